package admin_test

import (
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestAQueueWithoutAFunctionHasItsDeliveriesPaused(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, nil)
		s.ok("POST", q.path+"/resume", "").want("function", "false").want("deliveries", "false")
		s.ok("POST", q.path+"/pause", "").want("function", "false").want("deliveries", "true").
			want("queue.held", `{"reason":"paused","message":"deliveries are paused"}`).want("queue.arguments", `{"x-paused":true}`)
		q.send("a")
		q.wantDrained()
		s.get("/queues?view=summary").want("0.held.reason", `"paused"`)
		s.ok("POST", q.path+"/resume", "").want("deliveries", "true").want("queue.held", "null").want("queue.arguments", "{}")
		q.wantDrained("a")
	})
}

func TestATimedPauseEndsByItself(t *testing.T) {
	t.Parallel()
	s := start(t)
	q := s.create("q", nil)
	q.send("a")
	s.ok("POST", q.path+"/pause", "")
	until := must(time.Parse(time.RFC3339, s.ok("POST", q.path+"/pause", `{"for":"30m"}`).text("queue.held.until")))
	if left := until.Sub(s.clock.Now()); left < 29*time.Minute || left > 30*time.Minute {
		t.Errorf("the pause ends in %v", left)
	}
	s.clock.Advance(29 * time.Minute)
	q.wantDrained()
	s.clock.Advance(time.Minute)
	q.show().want("held", "null").want("effective.x-paused", "null").want("effective.x-paused-until", "null")
	q.wantDrained("a")
	s.ok("POST", q.path+"/resume", "").want("deliveries", "false").want("queue.arguments", "{}")

	s.ok("POST", q.path+"/pause", `{"for":"1m"}`)
	s.ok("POST", q.path+"/pause", "")
	s.clock.Advance(time.Hour)
	q.show().want("held.reason", `"paused"`).want("held.until", "null")
}

func TestABadPauseChangesNothing(t *testing.T) {
	t.Parallel()
	s := start(t)
	q := s.create("q", nil)
	for _, length := range []string{`"soon"`, `""`, `"0s"`, `"-5m"`, `30`} {
		s.call("POST", q.path+"/pause", `{"for":`+length+`}`).refused(400, "for")
	}
	s.call("POST", q.path+"/resume", `{"for":"5m"}`).refused(400, "", "no options")
	s.call("POST", "/queues/none/pause", "").refused(404, "")
	q.show().want("held", "null")
}

func TestAQueueWithAFunctionHasOnlyThatPausedUnlessAllIsAsked(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.ok("PUT", "/plugins/consume", logger(processHook, "done"))
	q := s.create("q", attributes{"x-hooks": `[{"plugin":"consume"}]`})
	s.ok("POST", q.path+"/pause", "").want("function", "true").want("deliveries", "false").want("queue.function_paused", "true").want("queue.held", "null")
	s.ok("POST", q.path+"/pause", `{"all":true}`).want("deliveries", "true")
	q.send("a")
	q.wantDrained()
	s.ok("POST", q.path+"/resume", "").want("function", "true").want("deliveries", "true").want("queue.function_paused", "null")
	redistest.Eventually(t, "the function", func() bool { return q.show().at("counters.deleted") == 1.0 })

	s.ok("POST", q.path+"/pause", `{"for":"1h"}`).want("deliveries", "true").want("queue.function_paused", "null")
}

func TestResumeLeavesAPolicysPauseAndNamesIt(t *testing.T) {
	t.Parallel()
	s := start(t)
	q := s.create("q", nil)
	s.ok("PUT", "/policies/freeze", `{"pattern":"^q","definition":{"paused":true}}`)
	s.ok("POST", q.path+"/pause", `{"for":"1m"}`).want("queue.held.until", "null")
	s.ok("POST", q.path+"/resume", "").want("deliveries", "true").want("queue.held.message", `"deliveries are paused by policy freeze"`)
	s.ok("DELETE", "/policies/freeze", "")
	s.ok("PUT", "/operator-policies/night", `{"pattern":"^q","definition":{"paused-until":"2999-01-01T06:00:00Z"}}`)
	q.show().want("held", `{"reason":"paused","until":"2999-01-01T06:00:00Z","message":"deliveries are paused by operator policy night"}`)
}

func TestAPauseOutlastsTheRestartOfAGatewayThatDeclaresTheQueue(t *testing.T) {
	t.Parallel()
	options := []gatewaytest.Option{gatewaytest.WithRedis(redistest.Start(t).URL), gatewaytest.WithConfig("queues: [{name: a}, {name: b}]")}
	first := start(t, options...)
	first.ok("POST", "/queues/a/pause", "")
	first.ok("POST", "/queues/b/pause", `{"for":"1h"}`)
	start(t, options...).get("/queues").want("*.held.reason", `["paused","paused"]`)
}

func TestBeforeAnUpgradeOnlyAFunctionCanBePaused(t *testing.T) {
	t.Parallel()
	s := startOnFormat1(t)
	s.ok("PUT", "/plugins/consume", logger(processHook, "done"))
	q := s.create("q", attributes{"x-hooks": `[{"plugin":"consume"}]`})
	s.ok("POST", q.path+"/pause", "").want("function", "true")
	s.ok("POST", q.path+"/resume", "").want("function", "true")
	s.call("POST", q.path+"/pause", `{"all":true}`).refused(409, "x-paused", "sluice upgrade")
}
