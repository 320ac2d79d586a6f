package broker

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// limited declares a length limit and a back-off for the queue q, in one of the ways there are, and raises the limit by hand.
type limited struct {
	file  func(limit, backoff int) string
	raise func(s *site, b *Broker)
}

func eachWayToLimit(t *testing.T, test func(*site, limited)) {
	chosen := func(list string, kind policy.Kind) limited {
		return limited{func(limit, backoff int) string {
			return fmt.Sprintf("queues: [{name: q}]\n%s: [{name: p, pattern: q, definition: {max-length: %d, retry-backoff: %d}}]", list, limit, backoff)
		}, func(s *site, b *Broker) {
			_, err := b.Queues.SetPolicy(s.Context(), kind, policy.Policy{Name: "p", Pattern: "q", Definition: pairs("max-length", "1000", "retry-backoff", "1")})
			s.must(err)
		}}
	}
	for name, way := range map[string]limited{
		"queue": {func(limit, backoff int) string {
			return fmt.Sprintf("queues: [{name: q, attributes: {x-max-length: %d, x-retry-backoff: %d}}]", limit, backoff)
		}, func(s *site, b *Broker) { s.set(b, "q", "x-max-length", "1000", "x-retry-backoff", "1") }},
		"policy":          chosen("policies", policy.User),
		"operator policy": chosen("operator_policies", policy.Operator),
	} {
		t.Run(name, func(t *testing.T) { test(newSite(t), way) })
	}
}

func TestDeclarationIsAppliedOnlyWhereItChanged(t *testing.T) {
	eachWayToLimit(t, func(s *site, way limited) {
		b := s.start(way.file(10, 1))
		way.raise(s, b)
		s.fill(b, "q", 30)
		s.want(s.start(way.file(10, 1)), "q", 30, "x-max-length", "1000")
		s.wantLog("drifted", "max-length", "declared=10", "in_force=1000")

		s.want(s.start(way.file(10, 2)), "q", 30, "x-max-length", "1000", "x-retry-backoff", "2")
		s.wantLog("applied", "retry-backoff", "before=1", "after=2")

		s.want(s.start(way.file(20, 2)), "q", 20, "x-max-length", "20")
		s.wantLog("removed messages", "queue=q", "dropped=10")
	})
}

func TestDeclarationWithoutARecordDropsNothing(t *testing.T) {
	eachWayToLimit(t, func(s *site, way limited) {
		b := s.start("")
		s.create(b, "q")
		way.raise(s, b)
		s.fill(b, "q", 30)
		s.want(s.start(way.file(10, 2)), "q", 30, "x-max-length", "1000", "x-retry-backoff", "2")
		s.wantLog("not applied", "max-length", "dropped=20")
		s.want(s.start(way.file(10, 2)), "q", 30, "x-max-length", "1000")
	})
}

func TestDeclarationFromAnOlderFileDropsNothing(t *testing.T) {
	eachWayToLimit(t, func(s *site, way limited) {
		s.start(way.file(10, 1))
		s.fill(s.start(way.file(50, 2)), "q", 30)
		s.want(s.start(way.file(10, 1)), "q", 30, "x-max-length", "50", "x-retry-backoff", "1")
		s.wantLog("not applied", "dropped=20")
	})
}

func TestDeclarationsChangeTogether(t *testing.T) {
	s := newSite(t)
	const file = "queues: [{name: q, attributes: {x-overflow: %s}}]\npolicies: [{name: p, pattern: q, definition: {%s}}]"
	s.fill(s.start(fmt.Sprintf(file, "drop-head", "max-length: 50, retry-backoff: 1")), "q", 30)
	s.want(s.start(fmt.Sprintf(file, "reject-publish", "max-length: 5")), "q", 30, "x-max-length", "5", "x-retry-backoff", "")
}

func TestDeclarationRespelledIsUnchanged(t *testing.T) {
	s := newSite(t)
	b := s.start(`queues: [{name: q, tags: {team: a, bare: ""}, attributes: {VisibilityTimeout: 60, x-hooks: [{plugin: dedup, on_error: skip}]}}]`)
	s.set(b, "q", "VisibilityTimeout", "5", "x-hooks", "")
	s.must(b.Queues.Tag(t.Context(), "q", pairs("team", "b")))
	b = s.start(`queues: [{name: q, tags: {team: a, new: ""}, attributes: {visibility_timeout: 1m, X-Hooks: '[ {"on_error":"skip", "plugin":"dedup"} ]'}}]`)
	if tags := fmt.Sprint(s.want(b, "q", 0, "VisibilityTimeout", "5", "x-hooks", "").Tags); tags != "map[bare: new: team:b]" {
		t.Errorf("the tags are %s", tags)
	}
}

func TestDeclarationThatIsMissingIsCreated(t *testing.T) {
	s := newSite(t)
	const file = "queues: [{name: q, attributes: {DelaySeconds: 3}}]\npolicies: [{name: p, pattern: q, definition: {max-length: 5}}]"
	b := s.start(file)
	s.must(b.Queues.DeleteQueue(t.Context(), "q"))
	s.must(b.Queues.DeletePolicy(t.Context(), policy.User, "p"))
	s.want(s.start(file), "q", 0, "DelaySeconds", "3", "x-max-length", "5")
}

func TestDeclarationInItsCooldownStopsNoStart(t *testing.T) {
	s := newSite(t)
	const file = "profile: aws\nqueues: [{name: q}]"
	s.must(s.start(file).Queues.DeleteQueue(t.Context(), "q"))
	b := s.start(file)
	s.must(s.redis.Del(t.Context(), "sluice:{q}:cooldown").Err())
	redistest.Eventually(t, "the queue", func() bool { return s.exists(b, "q") })
	if s.logged("came back empty") {
		t.Error("the wait was logged as a loss of data")
	}
}

func TestDeclarationIsRecordedWhileRedisIsFull(t *testing.T) {
	s := newSite(t)
	s.create(s.start(""), "q")
	s.must(s.redis.ConfigSet(t.Context(), "maxmemory", "1").Err())
	const file = "queues: [{name: q, attributes: {DelaySeconds: 3}}]"
	s.set(s.start(file), "q", "DelaySeconds", "4")
	s.want(s.start(file), "q", 0, "DelaySeconds", "4")
}

func TestTighterLimitsRemoveNothing(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	s.create(b, "old")
	s.create(b, "empty")
	s.create(b, "rewinds", "MessageRetentionPeriod", "86400", "x-rewind-seconds", "86400")
	s.fill(b, "old", 3)
	s.fill(b, "rewinds", 4)
	s.consume(b, "rewinds", 4)
	s.skipped.Add(int64(2 * time.Hour))

	tight := s.start("limits: {max_retention: 1h, max_rewind_bytes: 1}")
	s.must(tight.Queues.Tag(t.Context(), "old", pairs("a", "b")))
	s.setPolicy(tight, "p", ".", 0, "max-length", "100")
	s.want(tight, "old", 3, "x-max-length", "100")
	s.wantLog("Queue old", "limits.max_retention", "3 messages")
	if kept := s.want(tight, "rewinds", 0).Stats.Rewindable; kept != 4 {
		t.Errorf("the history holds %d, want 4", kept)
	}
	if retention := s.want(tight, "empty", 0).Config.Retention; retention != time.Hour {
		t.Errorf("the empty queue's retention is %v", retention)
	}
	s.set(tight, "old", "MessageRetentionPeriod", "3600")
	s.want(tight, "old", 0)
	s.wantLog("removed messages", "expired=3")
}

// wrongDeclarations each follow a good queue in the list.
var wrongDeclarations = map[string]string{
	`did you mean "VisibilityTimeout"`: "{name: bad, attributes: {VisibilityTimout: 60}}",
	"from 0 to 43200":                  "{name: bad, attributes: {VisibilityTimeout: 13h}}",
	"alphanumeric":                     "{name: b a d}",
	"reserved":                         `{name: bad, tags: {"aws:x": y}}`,
	"at most the queue's":              "{name: bad, attributes: {MessageRetentionPeriod: 60, x-rewind-seconds: 61}}",
	"does not exist":                   "{name: bad, attributes: {RedrivePolicy: {deadLetterTargetArn: gone, maxReceiveCount: 1}}}",
	"same type":                        "{name: bad.fifo, attributes: {RedrivePolicy: {deadLetterTargetArn: good, maxReceiveCount: 1}}}",
	"does not allow": "{name: bad, attributes: {RedrivePolicy: {deadLetterTargetArn: shut, maxReceiveCount: 1}}}\n" +
		"  - {name: shut, attributes: {RedriveAllowPolicy: {redrivePermission: denyAll}}}",
	`did you mean "dedup"`: "{name: bad, attributes: {x-hooks: [{plugin: dedupe}]}}",
	"refused its config":   "{name: bad, attributes: {x-hooks: [{plugin: route, config: {rulez: []}}]}}",
	"RE2":                  "{name: fine}\noperator_policies: [{name: bad, pattern: (, definition: {max-length: 1}}]",
}

func wrongFile(entry string) string {
	return "policies: [{name: p, pattern: ., definition: {max-length: 1}}]\nqueues:\n  - {name: good}\n  - " + entry
}

func TestWrongDeclarationAppliesNothing(t *testing.T) {
	s := newSite(t)
	for want, entry := range wrongDeclarations {
		if _, err := s.tryStart(wrongFile(entry)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", entry, err, want)
		}
		if keys := s.redis.Keys(t.Context(), "*").Val(); len(keys) > 0 {
			t.Fatalf("%s left %v", entry, keys)
		}
	}
}

func TestDeclarationsReturnToAnEmptyRedis(t *testing.T) {
	const file = `policies: [{name: p, pattern: q, definition: {max-length: 5}}]
queues:
  - {name: q, attributes: {RedrivePolicy: {deadLetterTargetArn: dead, maxReceiveCount: 2}}}
  - {name: dead}
  - {name: old}`
	back := func(s *site, b *Broker) {
		redistest.Eventually(s.T, "the queues", func() bool { return s.exists(b, "q") && s.exists(b, "dead") })
		s.fill(b, "q", 6)
		s.want(b, "q", 5, "x-max-length", "5")
		s.wantLog("WARN", "came back empty")
	}
	t.Run("one node", func(t *testing.T) {
		s := newSite(t)
		b := s.start(file)
		s.must(s.redis.FlushAll(t.Context()).Err())
		back(s, b)
	})
	t.Run("one shard, beside a queue deleted on purpose", func(t *testing.T) {
		t.Parallel()
		node := redistest.StartCluster(t, 2)[0]
		cluster := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{node.Addr}})
		t.Cleanup(func() { cluster.Close() })
		s := &site{T: t, redis: cluster, url: node.URL}
		b := s.start(file)
		s.must(b.Queues.DeleteQueue(t.Context(), "old"))
		shard, err := cluster.MasterForKey(t.Context(), "{q}")
		s.must(err)
		if other, _ := cluster.MasterForKey(t.Context(), "{old}"); other == shard {
			t.Fatal("the test needs its queues on two shards")
		}
		s.must(shard.FlushAll(t.Context()).Err())
		back(s, b)
		if s.exists(b, "old") {
			t.Error("the deleted queue is back")
		}
	})
}
