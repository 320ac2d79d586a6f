package admin_test

import (
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/sqs"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// wantDeadLetters waits, because a move to another queue may follow the call that caused it.
func (q queue) wantDeadLetters(reason string, bodies ...string) {
	q.t.Helper()
	redistest.Eventually(q.t, "dead letters", func() bool { return q.show().at("messages_ready") == float64(len(bodies)) })
	q.get(q.path+"/messages").want("messages.0.dead_letter_reason", `"`+reason+`"`)
	q.wantDrained(bodies...)
}

func TestDropHeadIsTheDefault(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-max-length": "2"})
		q.send("a", "b", "c", "d")
		q.show().want("messages_ready", "2").want("counters.dropped", "2")
		q.wantDrained("c", "d")
	})
}

func TestDropHeadDeadLettersWhatItDrops(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		dead := s.create("dead"+suffix, nil)
		q := s.create("q"+suffix, attributes{"x-max-length": "1", "RedrivePolicy": dead.deadLetterAfter(5)})
		q.send("a", "b", "c")
		dead.wantDeadLetters("length_limit", "a", "b")
		q.wantDrained("c")
	})
}

func TestRejectPublishRefusesEntryByEntry(t *testing.T) {
	onBothTypes(t, func(t *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-max-length": "2", "x-overflow": "reject-publish"})
		out := q.sendBatch("a", "b", "c")
		if len(out.Successful) != 2 || len(out.Failed) != 1 || *out.Failed[0].Id != "2" || *out.Failed[0].Code != "OverLimit" {
			t.Fatalf("the batch gave %+v, want only its third entry refused with OverLimit", out)
		}
		q.wantFull("max-length limit of 2")
		q.show().want("counters.rejected", "2")
		q.wantDrained("a", "b")
	})
}

func TestRejectPublishDLXKeepsTheRefusedMessage(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		dead := s.create("dead"+suffix, nil)
		q := s.create("q"+suffix, attributes{"x-max-length": "1", "x-overflow": "reject-publish-dlx", "RedrivePolicy": dead.deadLetterAfter(5)})
		q.send("a")
		q.wantFull("max-length")
		dead.wantDeadLetters("length_limit", "refused")
		q.wantDrained("a")
	})
}

func TestWhicheverLimitIsReachedFirstApplies(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-max-length": "3", "x-max-length-bytes": "12", "x-overflow": "reject-publish"})
		q.send("123456")
		q.wantFull("max-length-bytes limit of 12")
		q.wantDrained("123456")
		q.send("a", "b", "c")
		q.wantFull("max-length limit of 3")
	})
}

func TestByteLimitCountsBodiesOnly(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-max-length-bytes": "6"})
		s.check(q.try("éé", withAttribute("large", strings.Repeat("x", 100))))
		q.send("bb")
		q.show().want("message_bytes_ready", "6").want("messages_ready", "2")
		q.send("c")
		q.wantDrained("bb", "c")
	})
}

func TestZeroIsALimit(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		s.create("rejects"+suffix, attributes{"x-max-length": "0", "x-overflow": "reject-publish"}).wantFull("limit of 0")
		drops := s.create("drops"+suffix, attributes{"x-max-length": "0"})
		drops.send("a")
		drops.wantDrained()
		s.check(drops.set(attributes{"x-max-length": ""}))
		drops.send("b")
		drops.wantDrained("b")
	})
}

func TestRejectModeKeepsMessagesThatReturnOrFallDue(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-max-length": "1", "x-overflow": "reject-publish", "VisibilityTimeout": "600"})
		q.send("returns")
		q.receive(1)
		s.check(q.set(attributes{"DelaySeconds": "300"}))
		q.send("due1", "due2")
		q.show().want("messages_ready", "0").want("messages_in_flight", "1").want("messages_delayed", "2")

		s.clock.Advance(601 * time.Second)
		s.check(q.set(attributes{"DelaySeconds": "0"}))
		q.wantFull("max-length")
		q.show().want("messages_ready", "3").want("counters.dropped", "0")
	})
}

func TestRefusedSendKeepsItsDeduplicationID(t *testing.T) {
	t.Parallel()
	q := start(t).create("q.fifo", attributes{"x-max-length": "1", "x-overflow": "reject-publish"})
	sameID := func(in *sqs.SendMessageInput) { in.MessageDeduplicationId = new("same") }
	q.send("first")
	q.wantFull("max-length", sameID)
	q.wantDrained("first")
	q.check(q.try("second", sameID))
	q.wantDrained("second")
}

func TestMaxRetainedCountsEveryState(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"x-max-retained": "2"})
		q.send("in flight")
		received := q.receive(1)
		s.check(q.set(attributes{"DelaySeconds": "600"}))
		q.send("delayed")
		q.wantFull("max-retained limit of 2")
		q.delete(received...)
		q.send("fits")
	})
}

func TestTooManyReceivesIsShownAsTheReason(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		dead := s.create("dead"+suffix, nil)
		q := s.create("q"+suffix, attributes{"RedrivePolicy": dead.deadLetterAfter(1)})
		q.send("poison")
		q.receive(1)
		s.clock.Advance(time.Minute)
		q.wantDrained()
		dead.wantDeadLetters("max_receives", "poison")
		q.show().want("counters.dead_lettered", "1")
	})
}

func TestBackoffDelaysEachRetry(t *testing.T) {
	onBothTypes(t, func(t *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"VisibilityTimeout": "100", "x-retry-backoff": "200,1000"})
		q.send("a")
		received := q.receive(1)
		for _, backoff := range []time.Duration{200, 1000, 1000} {
			s.clock.Advance((100 + backoff - 50) * time.Second)
			q.wantDrained()
			q.show().want("messages_delayed", "1").want("messages_in_flight", "0")
			s.clock.Advance(51 * time.Second)
			if received = q.receive(1); len(received) != 1 {
				t.Fatalf("no delivery after a back-off of %d s", backoff)
			}
		}
		q.hide(received[0], 5) // The consumer's own choice wins.
		s.clock.Advance(6 * time.Second)
		q.wantDrained("a")
	})
}

func TestDelayOfDays(t *testing.T) {
	t.Parallel()
	s := start(t, gatewaytest.WithConfig("limits: {max_delay: 7d}"))
	q := s.create("q", nil)
	s.check(q.try("later", func(in *sqs.SendMessageInput) { in.DelaySeconds = 3 * 24 * 3600 }))
	s.clock.Advance(71 * time.Hour)
	q.wantDrained()
	s.clock.Advance(time.Hour)
	q.wantDrained("later")
}

func TestBadControlsChangeNothing(t *testing.T) {
	t.Parallel()
	q := start(t).create("q", attributes{"x-max-length": "5"})
	for _, tc := range []struct{ name, value, mentions string }{
		{"x-max-length-bytes", "-1", "0 or more"},
		{"x-max-retained", "many", "whole number"},
		{"x-overflow", "drop-tail", "drop-head, reject-publish, reject-publish-dlx"},
		{"x-max-lengt", "1", "x-max-length-bytes, x-overflow"},
		{"x-rewind-seconds", "345601", "MessageRetentionPeriod"},
		{"x-retry-backoff", "1,-2", "1,10,60"},
	} {
		if err := q.set(attributes{tc.name: tc.value, "x-max-length": "9"}); err == nil || !strings.Contains(err.Error(), tc.mentions) {
			t.Errorf("%s=%s gave %v, want an error that mentions %q", tc.name, tc.value, err, tc.mentions)
		}
		q.call("PATCH", q.path, `{"attributes":{"x-max-length":9,"`+tc.name+`":"`+tc.value+`"}}`).refused(400, "attributes."+tc.name, tc.mentions)
	}
	q.show().want("arguments", `{"x-max-length":5}`)
}
