package admin_test

import (
	"fmt"
	"testing"
	"time"
)

func TestAQueueTellsWhyItDeliversNothing(t *testing.T) {
	t.Parallel()
	s := start(t)
	for _, tc := range []struct {
		name            string
		settings        attributes
		reason, message string
	}{
		{"rate", attributes{"x-delivery-rate": "1/h"}, "rate", "the queue is at its delivery rate of 1/h"},
		{"flight", attributes{"x-max-in-flight": "1"}, "in_flight_limit", "the queue is at its limit of 1 in flight"},
		{"group", attributes{"x-group-max-in-flight": "1"}, "group_limits", "each group with a ready message is at its delivery rate or its limit in flight"},
		{"order.fifo", nil, "fifo_order", "each ready message is behind one of its group that is in flight or delayed"},
	} {
		q := s.create(tc.name, tc.settings)
		q.send("a", "b")
		q.show().want("held", "null")
		q.receive(1)
		q.show().want("held.reason", `"`+tc.reason+`"`).want("held.message", `"`+tc.message+`"`)
		s.get("/queues?view=summary&name="+tc.name).want("0.held.reason", `"`+tc.reason+`"`)
	}
	if s.get("/queues/rate").text("held.until") == "" {
		t.Error("a queue at its rate does not say when the next delivery is due")
	}
}

// A list reuses what it measured of a queue that has not changed, but these holds end with nothing but the clock.
func TestAListForgetsAHoldThatTimeHasEnded(t *testing.T) {
	t.Parallel()
	s := start(t)
	for name, limit := range map[string]string{"group": "x-group-delivery-rate", "group.fifo": "x-group-delivery-rate", "rate": "x-delivery-rate"} {
		q := s.create(name, attributes{limit: "1/m"})
		q.send("a", "b")
		q.delete(q.receive(1)...)
	}
	s.create("paused", nil).send("a")
	s.ok("POST", "/queues/paused/pause", `{"for":"1m"}`)
	s.get("/queues").want("*.held.reason", `["group_limits","group_limits","paused","rate"]`)
	s.clock.Advance(61 * time.Second)
	s.get("/queues").want("*.held", "[null,null,null,null]")
}

func TestABlockedFIFOMessageIsMarkedAndStaysReady(t *testing.T) {
	t.Parallel()
	s := start(t)
	q := s.create("q.fifo", nil)
	q.send("a", "b")
	first := q.receive(1)
	s.ok("POST", q.path+"/messages", `{"messages":[{"body":"c","group":"other","deduplication_id":"c"}]}`)
	s.get(q.path+"/messages").want("messages.*.state", `["in_flight","ready","ready"]`).want("messages.*.blocked", `[null,true,null]`)
	s.get(q.path+"/messages?state=ready").want("messages.*.blocked", `[true,null]`)
	q.delete(first...)
	s.get(q.path+"/messages").want("messages.*.blocked", `[null,null]`)
}

func TestABreakdownCountsByPriorityAndByGroup(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-max-priority": "5"})
		s.get(q.path+"/breakdown").want("priorities", "[]").want("groups", "[]")
		for i, m := range []struct{ group, priority string }{{"<b>", "9"}, {"<b>", "5"}, {"<b>", "5"}, {"quiet", "1"}} {
			s.ok("POST", q.path+"/messages", fmt.Sprintf(`{"messages":[{"body":"m","group":%q,"attributes":{"priority":{"type":"Number","value":%q}}%s}]}`,
				m.group, m.priority, map[string]string{".fifo": fmt.Sprintf(`,"deduplication_id":"%d"`, i)}[suffix])).want("results.0.outcome", `"stored"`)
		}
		q.receive(1)
		s.get(q.path+"/breakdown").want("groups_estimated", "false").
			want("priorities", `[{"priority":5,"messages_ready":2},{"priority":1,"messages_ready":1}]`).
			want("groups.*.group", `["<b>","quiet"]`).want("groups.*.messages_ready", "[2,1]").want("groups.*.messages_in_flight", "[1,0]")
		s.get(q.path+"/breakdown?groups=1").want("groups.*.group", `["<b>"]`)
		s.get(q.path+"/breakdown?groups=0").want("groups", "[]").want("priorities.*.priority", "[5,1]")
		s.call("GET", q.path+"/breakdown?groups=101", "").refused(400, "groups", "100")
	})
}

func TestAPolicyTakesEverySchedulingSetting(t *testing.T) {
	t.Parallel()
	s := start(t)
	q := s.create("q", attributes{"x-delivery-rate": "10/s"})
	const definition = `{"max-priority":9,"priority-attribute":"rank","fair":true,"delivery-rate":"60/m","max-in-flight":8,
		"group-delivery-rate":"5/s","group-max-in-flight":2,"paused":true}`
	s.ok("PUT", "/policies/all", `{"pattern":".*","definition":`+definition+`}`).want("definition", definition)
	q.show().want("effective.x-delivery-rate", `"60/m"`).want("sources.x-delivery-rate", `"policy"`).want("effective.x-fair", "true").want("effective.x-max-priority", "9")
}
