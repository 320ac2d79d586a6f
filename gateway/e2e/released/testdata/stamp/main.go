// A send hook that marks each message. The tests build it against a release's own SDK.
package main

import "github.com/sluicemq/sluice/sdk/hook"

func main() {}

func init() {
	hook.OnSend(func(m *hook.Message) error {
		m.Body = append(m.Body, " stamped"...)
		return nil
	})
}
