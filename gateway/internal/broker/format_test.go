package broker

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/redisq"
)

var needFormat2 = pairs("max-priority", "5", "priority-attribute", "rank", "fair", "true", "delivery-rate", "5/s", "max-in-flight", "5",
	"group-delivery-rate", "5/s", "group-max-in-flight", "5", "paused", "true", "paused-until", "2100-01-01T00:00:00Z")

func newFormat1Site(t *testing.T) *site {
	s := newSite(t)
	s.must(s.redis.Set(s.Context(), "sluice:format", 1, 0).Err())
	return s
}

func (s *site) wantUpgradeNeeded(err error, name string) {
	s.Helper()
	if !errors.Is(err, redisq.ErrUpgradeNeeded) || !strings.Contains(err.Error(), "sluice upgrade") || !strings.Contains(err.Error(), name) {
		s.Fatalf("got %v, want an error that names %s and sluice upgrade", err, name)
	}
}

func TestFormat1RefusesWhatNeedsFormat2UntilTheUpgrade(t *testing.T) {
	s := newFormat1Site(t)
	b := s.start("")
	s.wantLog("upgrade of the store is waiting", "sluice upgrade")
	s.create(b, "q")
	changes := func(key, value string) []queues.Change {
		p := policy.Policy{Name: "p", Pattern: "^none$", Definition: pairs(key, value)}
		return []queues.Change{
			queues.CreateQueueChange{Queue: "new-" + key, Attributes: pairs("x-"+key, value)},
			queues.SetAttributesChange{Queue: "q", Attributes: pairs("x-"+key, value, "DelaySeconds", "5")},
			queues.SetPolicyChange{Kind: policy.User, Policy: p}, queues.SetPolicyChange{Kind: policy.Operator, Policy: p},
		}
	}
	for key, value := range needFormat2 {
		for _, change := range changes(key, value) {
			_, err := b.Queues.Preview(s.Context(), change)
			s.wantUpgradeNeeded(err, key)
			_, err = b.Queues.Apply(s.Context(), change)
			s.wantUpgradeNeeded(err, key)
		}
		s.wantUpgradeNeeded(b.Queues.CreateQueue(s.Context(), "new", pairs("x-"+key, value), nil), key)
	}
	// The release would take this policy for damaged, but ignores these attributes.
	_, err := b.Queues.Apply(s.Context(), changes("fair", "false")[2])
	s.wantUpgradeNeeded(err, "fair")
	s.set(b, "q", "x-fair", "false", "x-paused", "false", "x-delivery-rate", "")
	s.want(b, "q", 0, "DelaySeconds", "0")
	if s.exists(b, "new") || s.redis.Exists(s.Context(), policiesKey).Val() > 0 {
		t.Fatal("a refused change was stored")
	}

	_, err = b.Queues.Upgrade(access.NewContext(s.Context(), access.NewCaller(config.Key{ID: "shop"})))
	if err == nil || fault.From(err).Kind != fault.Denied {
		t.Fatalf("an upgrade without an admin key gives %v", err)
	}
	for _, want := range []string{"{1 2 1 []}", "{2 2 0 []}"} {
		done, err := b.Queues.Upgrade(s.Context())
		if s.must(err); fmt.Sprint(done) != want {
			t.Fatalf("the upgrade gives %v, want %s", done, want)
		}
	}
	for key, value := range needFormat2 {
		for _, change := range changes(key, value) {
			_, err := b.Queues.Apply(s.Context(), change)
			s.must(err)
		}
		s.want(b, "new-"+key, 0, "x-"+key, value)
	}
}

func TestADeclarationThatNeedsFormat2StopsTheStartBeforeAnyWrite(t *testing.T) {
	s := newFormat1Site(t)
	const harmless = "policies: [{name: p, pattern: x, definition: {max-length: 1}}]\nqueues:\n- {name: first}\n"
	for key, value := range needFormat2 {
		for _, more := range []string{"- {name: q, attributes: {x-%s: %s}}", "operator_policies: [{name: o, pattern: x, definition: {%s: %s}}]"} {
			_, err := s.tryStart(harmless + fmt.Sprintf(more, key, value))
			s.wantUpgradeNeeded(err, key)
		}
	}
	if keys := s.redis.Keys(s.Context(), "*").Val(); len(keys) != 1 {
		t.Fatalf("Redis holds %q", keys)
	}
}

func TestFairQueuesWaitsForTheUpgrade(t *testing.T) {
	s := newFormat1Site(t)
	b := s.start("profile: aws")
	s.create(b, "q")
	s.create(b, "opted-out", "x-fair", "false")
	s.create(b, "q.fifo", "FifoQueue", "true")
	s.fill(b, "q", 3)
	s.want(b, "q", 3, "x-fair", "false")
	_, err := b.Queues.Upgrade(s.Context())
	s.must(err)
	s.create(b, "later")
	if r := s.want(b, "q", 3, "x-fair", "true"); r.Sources["x-fair"] != policy.FromDefault || r.Attributes["x-fair"] != "" {
		t.Errorf("x-fair comes from %q, and reads back as %q", r.Sources["x-fair"], r.Attributes["x-fair"])
	}
	s.want(b, "later", 0, "x-fair", "true")
	s.want(b, "opted-out", 0, "x-fair", "false")
	s.want(b, "q.fifo", 0, "x-fair", "false")
}

// repair returns once one round of the repair is over.
func (s *site) repair(b *Broker) {
	ctx, stop := context.WithCancel(s.Context())
	defer stop()
	ticks := make(chan time.Time)
	go b.definitions.RepairPolicies(ctx, ticks)
	ticks <- time.Time{}
	ticks <- time.Time{}
}

func TestTheRepairAppliesDefaultsAfterAnUpgradeThatWasCutShort(t *testing.T) {
	s := newFormat1Site(t)
	b := s.start("limits: {fair_queues: true}")
	s.create(b, "q")
	s.must(s.redis.Set(s.Context(), "sluice:format", 2, 0).Err())
	s.repair(b)
	s.want(b, "q", 0, "x-fair", "true")
}
