// Command guest is the host's test plugin. A message's body says what it does, in any hook.
package main

import (
	"bufio"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/sluicemq/sluice/sdk/hook"
)

var (
	parses int
	hoard  [][]byte
	config = hook.NewConfig(func(raw []byte) (struct{ Name string }, error) {
		parses++
		return hook.JSON[struct{ Name string }](raw)
	})
)

func main() {}

func init() {
	if os.Args[0] == "panics-at-start" {
		panic("no start")
	}
	hook.OnSend(obey)
	hook.OnReceive(obey)
	hook.OnDeadLetter(obey)
	hook.OnProcess(obey)
}

func recurse(n int) int { return recurse(n+1) + 1 }

func obey(m *hook.Message) error {
	switch string(m.Body) {
	case "body":
		m.Body[0] = 'B'
		m.Body = append(m.Body, " edited at length"...)
	case "attributes":
		m.DeleteAttribute("old")
		m.SetTypedAttribute("new", "Binary.raw", "\x00\xff")
	case "no attributes":
		m.Attributes = nil
	case "delivery":
		m.GroupID, m.DeduplicationID = "", "d2"
		m.SetDelay(0)
	case "no delay":
		m.ClearDelay()
	case "route":
		m.RouteTo("a", "a")
	case "route twice":
		m.RouteTo("a", "b")
	case "visibility":
		m.SetVisibilityTimeout(90 * time.Second)
	case "emit":
		m.Emit("a", m)
		m.Body[0] = 'E'
		m.Emit("b", &hook.Message{Body: m.Body})
	case "reject":
		m.RouteTo("ignored")
		return fmt.Errorf("wrapped: %w", hook.Reject("why"))
	case "drop":
		return hook.Drop()
	case "dead-letter":
		return hook.DeadLetter("why")
	case "fail":
		hook.Warnf("about to fail")
		return errors.New("no\nluck")

	case "metadata":
		delay, _ := m.Delay()
		m.Body = fmt.Appendln(nil, m.Queue, m.ID, m.SentAt.UnixMilli(), m.ReceiveCount, m.TraceParent, m.TraceState,
			m.SourceQueue, m.DeadLetterReason, m.DeadLetterQueue, m.GroupID, m.DeduplicationID, delay, m.Attributes)
	case "config":
		m.Body = fmt.Append(nil, config.For(m).Name, " ", parses)
	case "world":
		_, fileErr := os.ReadDir("/")
		_, readErr := bufio.NewReader(os.Stdin).ReadByte()
		m.Body = fmt.Appendln(nil, time.Now().Unix(), rand.Text(), len(os.Environ()), fileErr != nil, readErr)
	case "print":
		hook.Debugf("one %d", 1)
		fmt.Print("two\nthr")
		fmt.Fprintln(os.Stderr, "bad \xff")
		fmt.Print("ee")
	case "chatter":
		for range 1000 {
			fmt.Println("chatter")
		}
	case "nap":
		time.Sleep(time.Millisecond)

	case "loop":
		for {
		}
	case "sleep":
		time.Sleep(time.Hour)
	case "doze":
		for {
			time.Sleep(5 * time.Millisecond)
		}
	case "read":
		for {
			_, _ = os.Stdin.Read(make([]byte, 1))
		}
	case "block":
		<-make(chan int)
	case "hoard":
		for {
			hoard = append(hoard, make([]byte, 4<<20))
		}
	case "nest": // as deep as encoding/json goes
		var document any
		return json.Unmarshal([]byte(strings.Repeat(`{"a":[`, 5000)+strings.Repeat("]}", 5000)), &document)
	case "recurse":
		recurse(0)
	case "panic":
		panic("boom")
	case "exit":
		os.Exit(0)
	case "flood":
		for line := strings.Repeat("x", 5000); ; {
			hook.Logf("%s", line)
			fmt.Fprintln(os.Stderr, line)
		}
	}
	return nil
}
