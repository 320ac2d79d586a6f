// The tests' plugin. It shows consumers the context that it read, and as a
// function it passes each message on to the queue "out", unless told to fail.
package main

import (
	"errors"

	"github.com/sluicemq/sluice/sdk/hook"
)

func main() {}

func init() {
	hook.OnReceive(func(m *hook.Message) error {
		m.SetAttribute("read", "context "+m.TraceParent)
		return nil
	})
	hook.OnDeadLetter(func(*hook.Message) error { return nil })
	hook.OnProcess(func(m *hook.Message) error {
		if string(m.Body) == "poison" {
			return errors.New("cannot digest it")
		}
		m.Emit("out", m)
		return nil
	})
}
