// Command stamp is the plugin that the console's tests upload.
package main

import "github.com/sluicemq/sluice/sdk/hook"

func main() {}

func init() {
	hook.OnSend(func(m *hook.Message) error {
		if string(m.Body) == "forbidden" {
			return hook.Reject("<b>not</b> that word")
		}
		if string(m.Body) == "noise" {
			return hook.Drop()
		}
		hook.Logf("stamped %s", m.Body)
		m.SetAttribute("stamp", "approved")
		return nil
	})
	hook.OnProcess(func(m *hook.Message) error {
		m.Emit("archive", &hook.Message{Body: m.Body})
		return nil
	})
}
