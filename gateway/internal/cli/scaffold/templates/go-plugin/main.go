// A Sluice plugin that stamps each message as it is sent.
package main

import (
	"bytes"
	"cmp"

	"github.com/sluicemq/sluice/sdk/hook"
)

// A plugin runs init, never main.
func main() {}

// The other hooks are OnReceive, OnDeadLetter and OnProcess.
func init() { hook.OnSend(stamp) }

// settings is the "config" of a queue's x-hooks entry. One with another key is refused when it is attached.
type settings struct {
	Stamp string `json:"stamp"`
}

var config = hook.NewConfig(hook.JSON[settings])

func stamp(m *hook.Message) error {
	if len(bytes.TrimSpace(m.Body)) == 0 {
		return hook.Reject("the body is blank")
	}
	m.SetAttribute("stamp", cmp.Or(config.For(m).Stamp, "checked"))
	hook.Logf("stamped %d bytes for %s", len(m.Body), m.Queue)
	return nil
}
