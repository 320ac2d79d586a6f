package admin_test

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// mark gives a time that lies clearly between the sends before it and those after.
func (s *server) mark() string {
	s.clock.Advance(time.Second)
	defer s.clock.Advance(time.Second)
	return s.clock.Now().Format(time.RFC3339Nano)
}

func (q queue) rewind(to string, want int) {
	q.t.Helper()
	if q.ok("POST", q.path+"/rewind", `{"to":"`+to+`"}`).want("messages", strconv.Itoa(want)).at("remaining") != 0.0 {
		redistest.Eventually(q.t, "the rewind", func() bool { return q.get(q.path+"/rewind").at("remaining") == 0.0 })
	}
}

func TestRewindBringsBackExactlyWhatFollowedTheTime(t *testing.T) {
	t.Parallel()
	s := start(t, gatewaytest.WithRedis(redistest.Start(t).URL))
	for _, name := range []string{"q", "q.fifo"} {
		q := s.create(name, attributes{"x-rewind-seconds": "3600"})
		q.send(numbered(0, 637)...)
		chosen := s.mark()
		q.send(numbered(637, 1000)...)
		q.wantDrained(numbered(0, 1000)...)
		q.show().want("messages_rewindable", "1000").want("messages_ready", "0")
		q.rewind(chosen, 363)
		q.wantDrained(numbered(637, 1000)...)
	}
}

func TestRewindIgnoresTheOrderOfDeletionAndKeepsAttributes(t *testing.T) {
	onBothTypes(t, func(t *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-rewind-seconds": "3600"})
		from := s.mark()
		s.check(q.try("a", withAttribute("tenant", "é")))
		q.send("b", "c")
		for _, m := range slices.Backward(q.receive(3)) {
			q.delete(m)
		}
		q.rewind(from, 3)
		first := q.receive(1)
		if len(first) != 1 || *first[0].Body != "a" || *first[0].MessageAttributes["tenant"].StringValue != "é" {
			t.Fatalf("the first message came back as %+v", first)
		}
		q.delete(first...)
		q.wantDrained("b", "c")
	})
}

func TestRewindNeitherSkipsNorRepeatsUnconsumedMessages(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-rewind-seconds": "3600"})
		q.send("older")
		from := s.mark()
		q.send("deleted", "waiting")
		received := q.receive(2)
		q.delete(received[1])
		q.hide(received[0], 0)
		q.rewind(from, 1)
		q.rewind(from, 0)
		q.wantDrained("older", "deleted", "waiting")
	})
}

func TestRewindWindow(t *testing.T) {
	onBothTypes(t, func(t *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, nil)
		s.get(q.path+"/rewind").want("enabled", "false").want("earliest", "null")
		s.call("POST", q.path+"/rewind", `{"to":"1m"}`).refused(400, "", "x-rewind-seconds")

		s.ok("PUT", "/policies/replay", `{"pattern":"^q","definition":{"rewind-seconds":"1h"}}`)
		q.send("too old")
		s.clock.Advance(50 * time.Minute)
		q.send("recent")
		q.wantDrained("too old", "recent")
		s.clock.Advance(20 * time.Minute)

		window := s.get(q.path+"/rewind").want("enabled", "true").want("window_seconds", "3600").want("messages_rewindable", "1")
		earliest := must(time.Parse(time.RFC3339, window.text("earliest")))
		if age := s.clock.Now().Sub(earliest); age < time.Hour || age > time.Hour+time.Minute {
			t.Errorf("the window reaches back %v, want an hour", age)
		}
		s.call("POST", q.path+"/rewind", `{"to":"2h ago"}`).refused(400, "to", "earliest", earliest.Format("2006-"))
		s.call("POST", q.path+"/rewind", `{"to":"2999-01-01T00:00:00Z"}`).refused(400, "to", "time zone")
		s.call("POST", q.path+"/rewind", `{"to":"soon"}`).refused(400, "to", "not a time")
		s.call("POST", q.path+"/rewind", `{}`).refused(400, "to")
		q.rewind("55m", 1)
		q.wantDrained("recent")
	})
}

func TestTurningRewindOffDropsTheHistory(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-rewind-seconds": "3600"})
		from := s.mark()
		q.send("a")
		q.wantDrained("a")
		s.check(q.set(attributes{"x-rewind-seconds": "0"}))
		q.show().want("messages_rewindable", "0")
		s.check(q.set(attributes{"x-rewind-seconds": "3600"}))
		s.call("POST", q.path+"/rewind", `{"to":"`+from+`"}`)
		q.wantDrained()
	})
}
