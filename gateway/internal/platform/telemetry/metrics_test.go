package telemetry_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

func TestMetricsCountWhatHappened(t *testing.T) {
	t.Parallel()
	clock := new(gatewaytest.Clock)
	u := start(t, gatewaytest.WithClock(clock))
	send := func(queue string, m sdk.Message, times int) {
		for range times {
			_, _ = u.sluice.Send(t.Context(), queue, m) // Refusals are among what is counted.
		}
	}
	u.create("jobs", pairs{"VisibilityTimeout": "3600"})
	u.create("brief", pairs{"MessageRetentionPeriod": "60"})
	u.create("full", pairs{"x-max-length": "1", "x-overflow": "reject-publish"})
	u.create("ring", pairs{"x-max-length": "1"})
	u.create("spill", pairs{"x-max-length": "1", "RedrivePolicy": `{"deadLetterTargetArn":"ring","maxReceiveCount":2}`})
	u.create("once.fifo", pairs{"FifoQueue": "true"})
	u.pollEmpty("jobs")
	send("jobs", sdk.Message{Body: "abcd"}, 5)
	send("jobs", sdk.Message{Body: "later", Delay: time.Hour}, 1)
	send("brief", sdk.Message{Body: "m"}, 2)
	send("full", sdk.Message{Body: "m"}, 4)
	send("spill", sdk.Message{Body: "m"}, 3)
	send("once.fifo", sdk.Message{Body: "m", GroupID: "g", DeduplicationID: "d"}, 5)
	clock.Advance(2 * time.Minute)
	u.delete("jobs", u.receive("jobs", 3)[0])
	get(u.URL + "/?Action=MadeUp")
	redistest.Eventually(t, "the dead letters to move", func() bool {
		return strings.Contains(u.scrape(), `sluice_queue_dead_lettered_total{queue="spill"} 2`)
	})

	u.shows(`sluice_redis_up 1`, `sluice_queues 6`,
		`sluice_queue_messages{queue="jobs",state="ready"} 2`, `sluice_queue_messages{queue="jobs",state="in_flight"} 2`,
		`sluice_queue_messages{queue="jobs",state="delayed"} 1`, `sluice_queue_ready_bytes{queue="jobs"} 8`,
		`sluice_queue_sent_total{queue="jobs"} 6`, `sluice_queue_received_total{queue="jobs"} 3`, `sluice_queue_deleted_total{queue="jobs"} 1`,
		`sluice_queue_expired_total{queue="brief"} 2`, `sluice_queue_rejected_total{queue="full"} 3`,
		`sluice_queue_dropped_total{queue="ring"} 1`, `sluice_queue_deduplicated_total{queue="once.fifo"} 4`,
		`sluice_queue_wait_seconds_bucket{queue="jobs",le="60"} 0`, `sluice_queue_wait_seconds_bucket{queue="jobs",le="300"} 3`,
		`sluice_queue_empty_receives_total{queue="jobs"} 1`,
		`sluice_request_duration_seconds_count{api="sqs",operation="DeleteMessage",outcome="ok"} 1`,
		`sluice_request_duration_seconds_count{api="sqs",operation="SendMessage",outcome="client_error"} 3`,
		`sluice_request_duration_seconds_count{api="sqs",operation="(unknown)",outcome="client_error"} 1`,
		`sluice_request_duration_seconds_count{api="admin",operation="PUT /queues/:name",outcome="ok"} 6`)
	equal(t, "the oldest is 100-odd seconds old", strings.Contains(u.scrape(), `sluice_queue_oldest_age_seconds{queue="jobs"} 1`), true)
}

func TestQueueSeriesAreBoundedAndEndWithTheirQueue(t *testing.T) {
	t.Parallel()
	u := start(t, gatewaytest.WithConfig("max_metric_queues: 1"))
	for _, name := range []string{"a", "b", "c"} {
		u.create(name, nil)
		u.pollEmpty(name)
		u.send(name, "m", nil)
	}
	u.shows(`sluice_queues 3`, `sluice_queue_messages{queue="a",state="ready"} 1`,
		`sluice_queue_messages{queue="(other)",state="ready"} 2`, `sluice_queue_empty_receives_total{queue="(other)"} 2`)
	equal(t, "b has series", strings.Contains(u.scrape(), `queue="b"`), false)

	must(t, u.sluice.DeleteQueue(t.Context(), "a"))
	equal(t, "a has series", strings.Contains(u.scrape(), `queue="a"`), false)
	u.receive("b", 1)
	u.shows(`sluice_queue_sent_total{queue="b"} 1`, `sluice_queue_wait_seconds_count{queue="b"} 1`)
}

func TestAScrapeReportsThatRedisIsAway(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	u := start(t, gatewaytest.WithRedis(redis.URL))
	u.create("jobs", nil)
	u.shows(`sluice_redis_up 1`)
	redis.Kill()
	u.shows(`sluice_redis_up 0`)
	equal(t, "stale depths are shown", strings.Contains(u.scrape(), "sluice_queue_messages{"), false)
}

func TestRefusedRequestsAreCounted(t *testing.T) {
	t.Parallel()
	u := start(t, gatewaytest.WithConfig("open_metrics: true\nkeys: [{id: ops, secret: ops-secret-for-tests, admin: true}]"))
	status, _ := get(u.URL + "/api/v1/queues")
	equal(t, "status", status, http.StatusUnauthorized)
	u.shows(`sluice_request_duration_seconds_count{api="gateway",operation="(refused)",outcome="client_error"} 1`)
}
