package broker

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/broker/consumer"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/redisq"
)

func TestDamagedQueueHarmsOnlyItself(t *testing.T) {
	for name, damage := range map[string][2]string{
		"config":         {"config", "{"},
		"labels":         {"labels", "[1"},
		"format":         {"format", "99"},
		"redrive policy": {"labels", `{"attribute:RedrivePolicy":"{"}`},
		"length limit":   {"labels", `{"attribute:x-max-length":"many"}`},
		"retention":      {"labels", `{"attribute:MessageRetentionPeriod":"long"}`},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			const file = `queues:
  - {name: bad, attributes: {VisibilityTimeout: %[1]d}}
  - {name: good, attributes: {VisibilityTimeout: %[1]d, RedrivePolicy: {deadLetterTargetArn: bad, maxReceiveCount: %[1]d}}}`
			s.fill(s.start(fmt.Sprintf(file, 1)), "bad", 3)
			s.store("bad", damage[0], damage[1])

			b := s.start(fmt.Sprintf(file, 2))
			s.wantLog("WARN", "left as it is", "bad")
			s.setPolicy(b, "p", ".", 0, "max-length", "7")
			s.want(b, "good", 0, "VisibilityTimeout", "2", "x-max-length", "7")
			if held := s.redis.HLen(t.Context(), "sluice:{bad}:payloads").Val(); held != 3 {
				t.Errorf("the damaged queue holds %d messages, want 3", held)
			}
			watcher := consumer.NewFunctions(b.definitions, b.plugins, b.Hooks, b.Messages, b.telemetry, slog.Default())
			s.must(watcher.Follow(t.Context(), pluginstore.Change{Queues: []string{"bad"}}))
			s.must(watcher.Follow(t.Context(), pluginstore.Change{Missed: true}))
			s.must(b.Ready(t.Context()))
			s.must(b.Queues.DeleteQueue(t.Context(), "bad"))
			s.create(b, "bad")
		})
	}
}

func TestErrorsForDamageNameTheFix(t *testing.T) {
	for _, row := range []struct {
		err  error
		kind fault.Kind
		fix  string
	}{
		{&redisq.UnreadableError{Queue: "q", Err: redisq.ErrNewerFormat}, fault.Conflict, "can only delete the queue"},
		{redisq.ErrNeedsRepair, fault.Unavailable, "sluice queue check --repair"},
	} {
		if got := fault.From(row.err); got.Kind != row.kind || !strings.Contains(got.Message, row.fix) {
			t.Errorf("got kind %d, %q; want kind %d and %q", got.Kind, got.Message, row.kind, row.fix)
		}
	}
}

func TestDamagedAttributeCanBeSetAgain(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	s.create(b, "q")
	s.fill(b, "q", 3)
	s.store("q", "labels", `{"attribute:x-max-length":"many"}`)
	if err := b.Queues.Tag(t.Context(), "q", pairs("a", "b")); err == nil || fault.From(err).Field != "x-max-length" {
		t.Errorf("got %v, want the attribute named", err)
	}
	s.set(b, "q", "x-max-length", "9")
	s.want(b, "q", 3, "x-max-length", "9")
}

func TestDamagedPolicyHarmsOnlyItself(t *testing.T) {
	for _, damage := range []string{"{", `{"pattern":"("}`, `{"pattern":"^q","priority":2,"definition":{"max-length":"many"}}`} {
		t.Run(damage, func(t *testing.T) {
			s := newSite(t)
			b := s.start("")
			s.setPolicy(b, "low", "^q", 1, "max-length", "2")
			s.setPolicy(b, "high", "^q", 2, "max-length", "100")
			for _, queue := range []string{"q", "other"} {
				s.create(b, queue)
				s.fill(b, queue, 5)
			}
			s.must(s.redis.HSet(t.Context(), policiesKey, "policy:high", damage).Err())

			b = s.start("")
			s.wantLog("damaged", "policy:high")
			s.create(b, "new")
			s.set(b, "q", "DelaySeconds", "1")
			s.setPolicy(b, "short", "^other", 0, "max-length", "4")
			s.want(b, "other", 4)
			s.want(b, "q", 5, "x-max-length", "100", "DelaySeconds", "1")

			s.must(b.Queues.DeletePolicy(t.Context(), policy.User, "high"))
			s.want(b, "q", 2)
		})
	}
}
