package telemetry_test

import (
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

func (u user) sendMany(queue string, count int) {
	u.Helper()
	for range count {
		u.send(queue, "m", nil)
	}
}

func TestPatternsChooseTheQueuesWithSeries(t *testing.T) {
	t.Parallel()
	var log logBuffer
	u := start(t, log.option(), gatewaytest.WithConfig("max_metric_queues: 2\nmetric_queues: ['*-dead', 'cust-*']"))
	for _, name := range []string{"audit", "cust-1", "orders-dead"} {
		u.create(name, nil)
		u.pollEmpty(name)
		u.send(name, "m", nil)
	}
	u.shows(`sluice_queues_past_limit 0`, `sluice_queue_sent_total{queue="(other)"} 1`, `sluice_queue_empty_receives_total{queue="(other)"} 1`)
	equal(t, "warned of a queue that was left out on purpose", log.has("level=WARN", "metric_queues"), false)

	u.create("cust-2", nil)
	u.pollEmpty("cust-2")
	u.shows(`sluice_queues_past_limit 1`, `sluice_queue_sent_total{queue="orders-dead"} 1`, `sluice_queue_sent_total{queue="cust-1"} 1`,
		`sluice_queue_empty_receives_total{queue="orders-dead"} 1`, `sluice_queue_empty_receives_total{queue="(other)"} 2`)
	equal(t, "warned", log.has("choose queues with metric_queues", "queues=1 first=cust-2"), true)
}

func TestTheTotalsOfOtherRiseOnlyWithTraffic(t *testing.T) {
	t.Parallel()
	u := start(t, gatewaytest.WithConfig("max_metric_queues: 1"))
	for _, name := range []string{"b", "c", "d"} {
		u.create(name, nil)
		u.sendMany(name, 2)
	}
	u.shows(`sluice_queue_sent_total{queue="(other)"} 4`)
	for line := range strings.Lines(u.scrape()) {
		if name, _, ok := strings.Cut(line, `_total{queue="b"}`); ok {
			equal(t, name+" is kept for the others", strings.Contains(u.scrape(), name+`_total{queue="(other)"}`), true)
		}
	}

	must(t, u.sluice.DeleteQueue(t.Context(), "d"))
	u.create("a", nil) // It takes b's place.
	u.shows(`sluice_queue_sent_total{queue="(other)"} 4`)

	must(t, u.sluice.DeleteQueue(t.Context(), "c"))
	for _, name := range []string{"c", "e"} {
		u.create(name, nil)
		u.sendMany(name, 3)
	}
	u.send("b", "m", nil)
	u.shows(`sluice_queue_sent_total{queue="(other)"} 11`)
}

func TestTheReadyAgeRunsFromWhenAMessageFellDue(t *testing.T) {
	t.Parallel()
	clock := new(gatewaytest.Clock)
	u := start(t, gatewaytest.WithClock(clock))
	u.create("jobs", nil)
	_, err := u.sluice.Send(t.Context(), "jobs", sdk.Message{Body: "m", Delay: time.Hour})
	must(t, err)
	clock.Advance(30 * time.Minute)
	u.shows(`sluice_queue_oldest_ready_age_seconds{queue="jobs"} 0`)
	clock.Advance(30*time.Minute + 2000*time.Second)
	equal(t, "it is 2,000-odd seconds", strings.Contains(u.scrape(), `sluice_queue_oldest_ready_age_seconds{queue="jobs"} 20`), true)
}

func TestCancelledAndPurgedMessagesAreNotDeletedOnes(t *testing.T) {
	t.Parallel()
	u := start(t)
	u.create("jobs", nil)
	u.sendMany("jobs", 2)
	must(t, u.sluice.CancelMessage(t.Context(), "jobs", u.send("jobs", "m", nil)))
	must(t, u.sluice.PurgeQueue(t.Context(), "jobs"))
	u.shows(`sluice_queue_cancelled_total{queue="jobs"} 1`, `sluice_queue_purged_total{queue="jobs"} 2`, `sluice_queue_deleted_total{queue="jobs"} 0`)
}

func TestADamagedQueueHidesNoOther(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		damage []any
		metric string
	}{
		"config":      {[]any{"HSET", "sluice:{bad}:queue", "config", "{"}, "unreadable"},
		"format":      {[]any{"HSET", "sluice:{bad}:queue", "format", "99"}, "unreadable"},
		"state":       {[]any{"HSET", "sluice:{bad}:queue", "state", "{"}, "inconsistent"}, // a repair rebuilds it
		"wrong type":  {[]any{"SET", "sluice:{bad}:queue", "text"}, "unreadable"},
		"evicted key": {[]any{"DEL", "sluice:{bad}:fresh"}, "inconsistent"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			redis := redistest.Start(t)
			u := start(t, gatewaytest.WithRedis(redis.URL), gatewaytest.WithConfig("redis: {prefix: sluice}"))
			for _, name := range []string{"bad", "good"} {
				u.create(name, nil)
				u.send(name, "m", nil)
			}
			u.shows(`sluice_queue_` + tc.metric + `{queue="bad"} 0`)
			must(t, redis.Client().Do(t.Context(), tc.damage...).Err())
			u.shows(`sluice_redis_up 1`, `sluice_queues 2`, `sluice_queue_messages{queue="good",state="ready"} 1`,
				`sluice_queue_`+tc.metric+`{queue="bad"} 1`, `sluice_queue_`+tc.metric+`{queue="good"} 0`)
		})
	}
}

func TestMetricsTellWhatHoldsAQueueBack(t *testing.T) {
	t.Parallel()
	u := start(t, gatewaytest.WithConfig("max_metric_queues: 3"))
	for name, settings := range map[string]pairs{
		"a": {"x-paused": "true"}, "b": {"x-delivery-rate": "36/h"}, "c": {"x-max-in-flight": "1"},
		"x": {"x-paused": "true"}, "y": {"x-paused": "true"}, "z": nil,
	} {
		u.create(name, settings)
		u.sendMany(name, 2)
	}
	u.receive("b", 1)
	u.receive("c", 1)
	u.shows(`sluice_queue_paused{queue="a"} 1`, `sluice_queue_held{queue="a",reason="paused"} 1`,
		`sluice_queue_paused{queue="b"} 0`, `sluice_queue_held{queue="b",reason="rate"} 1`, `sluice_queue_delivery_rate_limit{queue="b"} 0.01`,
		`sluice_queue_held{queue="c",reason="in_flight_limit"} 1`, `sluice_queue_in_flight_limit{queue="c"} 1`,
		`sluice_queue_paused{queue="(other)"} 2`, `sluice_queue_held{queue="(other)",reason="paused"} 2`)

	_, err := u.sluice.ResumeQueue(t.Context(), "a")
	must(t, err)
	u.shows(`sluice_queue_paused{queue="a"} 0`)
	equal(t, "a reason outlives its hold", strings.Contains(u.scrape(), `sluice_queue_held{queue="a"`), false)
}
