// The suite's one guest. Its name picks the hook and its config picks the deed,
// so that every test shares one compile.
package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/sluicemq/sluice/sdk/hook"
)

type settings struct {
	If  string // acts only on bodies that contain this
	Do  string
	Arg string
	N   int
	To  []string
}

var config = hook.NewConfig(hook.JSON[settings])

func main() {}

func init() {
	switch os.Args[0] {
	case "sender":
		hook.OnSend(act)
	case "receiver":
		hook.OnReceive(act)
	case "undertaker":
		hook.OnDeadLetter(act)
	case "worker":
		hook.OnProcess(act)
	}
}

func act(m *hook.Message) error {
	s := config.For(m)
	if !strings.Contains(string(m.Body), s.If) {
		return nil
	}
	switch s.Do {
	case "append":
		m.Body = append(m.Body, strings.Repeat(s.Arg, max(s.N, 1))...)
	case "describe":
		m.SetAttribute("seen", fmt.Sprintf("%s|%s|%d|%s|%s", m.Queue, m.SourceQueue, m.ReceiveCount, m.DeadLetterReason, m.DeadLetterQueue))
	case "attribute":
		m.SetAttribute(s.Arg, "set")
	case "priority":
		m.SetAttribute("priority", string(m.Body))
	case "keys":
		m.GroupID, m.DeduplicationID = s.Arg, string(m.Body)
	case "delay":
		m.SetDelay(time.Duration(s.N) * time.Second)
	case "visibility":
		m.SetVisibilityTimeout(time.Duration(s.N) * time.Second)
	case "route":
		m.RouteTo(s.To...)
	case "log":
		hook.Logf("saw %s", m.Body)
	case "reject":
		return hook.Reject(s.Arg)
	case "drop":
		return hook.Drop()
	case "dead-letter":
		return hook.DeadLetter(s.Arg)
	case "fail": // on the first N deliveries, or always
		if s.N == 0 || m.ReceiveCount <= s.N {
			return errors.New("as configured")
		}
	case "panic":
		panic("as configured")
	case "spin":
		for {
		}
	case "sleep":
		start := time.Now()
		time.Sleep(time.Duration(s.N) * time.Millisecond)
		m.Body = fmt.Appendf(nil, "%d %d %d", start.UnixMicro(), time.Now().UnixMicro(), m.ReceiveCount)
		fallthrough
	case "emit":
		m.Body = append(m.Body, s.Arg...)
		for _, queue := range s.To {
			m.Emit(queue, m)
		}
	case "split":
		for i := range s.N {
			m.Body = []byte(strconv.Itoa(i))
			m.Emit(s.To[0], m)
		}
	}
	return nil
}
