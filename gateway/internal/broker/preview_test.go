package broker

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/declare"
	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

func redriveTo(queue string) string {
	return `{"deadLetterTargetArn":"arn:aws:sqs:us-east-1:000000000000:` + queue + `","maxReceiveCount":3}`
}

func routeTo(queue string) string {
	return `[{"plugin":"route","config":{"default":["` + queue + `"]}}]`
}

// change previews c twice, which would differ if a preview wrote, and then wants the same from applying it.
func (s *site) change(b *Broker, c queues.Change, want ...queues.QueueEffect) (warnings string) {
	s.Helper()
	first, err := b.Queues.Preview(s.Context(), c)
	s.must(err)
	second, err := b.Queues.Preview(s.Context(), c)
	s.must(err)
	done, err := b.Queues.Apply(s.Context(), c)
	s.must(err)
	if !reflect.DeepEqual(first.Queues, want) || !reflect.DeepEqual(first, second) || !reflect.DeepEqual(first, done) {
		s.Fatalf("%+v\nwant    %+v\npreview %+v\nagain   %+v\napplied %+v", c, want, first, second, done)
	}
	return strings.Join(done.Warnings, "\n")
}

func altered(name, before, after string) []attribute.Alteration {
	return []attribute.Alteration{{Attribute: name, Before: before, After: after}}
}

func TestPreviewOfAttributes(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	s.create(b, "q", "x-rewind-seconds", "600")
	s.create(b, "dead")
	s.fill(b, "q", 12)
	s.consume(b, "q", 2)
	set := func(attributes ...string) queues.Change {
		return queues.SetAttributesChange{Queue: "q", Attributes: pairs(attributes...)}
	}

	s.change(b, set("VisibilityTimeout", "30"))
	s.change(b, set("x-max-length", "7"), queues.QueueEffect{Queue: "q", Altered: altered("x-max-length", "", "7"), Impact: queues.Impact{Dropped: 3}})
	s.want(b, "q", 7)
	s.change(b, set("x-rewind-seconds", ""), queues.QueueEffect{Queue: "q", Altered: altered("x-rewind-seconds", "600", "0"), Impact: queues.Impact{History: 2}})
	s.set(b, "q", "RedrivePolicy", redriveTo("dead"))
	s.change(b, set("x-max-length", "5"), queues.QueueEffect{Queue: "q", Altered: altered("x-max-length", "7", "5"), Impact: queues.Impact{DeadLettered: 2}})
	s.skipped.Add(int64(time.Hour))
	s.change(b, set("MessageRetentionPeriod", "60"),
		queues.QueueEffect{Queue: "q", Altered: altered("MessageRetentionPeriod", "345600", "60"), Impact: queues.Impact{Expired: 5}})
	s.want(b, "q", 0)

	if _, err := b.Queues.Preview(t.Context(), set("x-rewind-seconds", "61")); err == nil || fault.From(err).Kind != fault.InvalidAttributeValue {
		t.Errorf("a change that would be refused gave %v", err)
	}
}

func TestPreviewOfPolicies(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	s.setPolicy(b, "low", "^q", 1, "max-length", "2")
	s.setPolicy(b, "high", "^q", 2, "max-length", "100")
	for queue, n := range map[string]int{"q1": 9, "q2": 1, "other": 8} {
		s.create(b, queue)
		s.fill(b, queue, n)
	}
	s.change(b, queues.SetPolicyChange{Kind: policy.User, Policy: policy.Policy{Name: "shadowed", Pattern: "^q", Definition: pairs("max-length", "0")}})
	s.change(b, queues.SetPolicyChange{Kind: policy.Operator, Policy: policy.Policy{Name: "cap", Pattern: "other|1", Definition: pairs("max-length", "6")}},
		queues.QueueEffect{Queue: "other", Altered: altered("x-max-length", "", "6"), Impact: queues.Impact{Dropped: 2}},
		queues.QueueEffect{Queue: "q1", Altered: altered("x-max-length", "100", "6"), Impact: queues.Impact{Dropped: 3}})
	s.change(b, queues.DeletePolicyChange{Kind: policy.User, Name: "high"},
		queues.QueueEffect{Queue: "q1", Altered: altered("x-max-length", "6", "2"), Impact: queues.Impact{Dropped: 4}},
		queues.QueueEffect{Queue: "q2", Altered: altered("x-max-length", "100", "2")})
	s.want(b, "q1", 2)
	s.wantLog("removed messages", "queue=q1", "dropped=4")
}

func TestPreviewOfPurgeAndDeletion(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	s.create(b, "q", "x-rewind-seconds", "600")
	s.fill(b, "q", 5)
	s.consume(b, "q", 1)
	_, err := b.Messages.Receive(t.Context(), "q", delivery.ReceiveRequest{})
	s.must(err)
	s.change(b, queues.PurgeChange{Queue: "q"}, queues.QueueEffect{Queue: "q", Impact: queues.Impact{Dropped: 4, History: 1}})

	s.fill(b, "q", 2)
	s.create(b, "source", "RedrivePolicy", redriveTo("q"))
	s.create(b, "entry", "x-hooks", routeTo("q"))
	warnings := s.change(b, queues.DeleteQueueChange{Queue: "q"},
		queues.QueueEffect{Queue: "q", Impact: queues.Impact{Dropped: 2}, UsedBy: []queues.QueueUse{{Queue: "entry", Kind: "route"}, {Queue: "source", Kind: "dead_letter"}}})
	warnings += s.change(b, queues.CreateQueueChange{Queue: "new", Attributes: pairs("x-hooks", routeTo("nowhere"))})
	warnings += s.change(b, queues.SetAttributesChange{Queue: "source", Attributes: pairs("DelaySeconds", "0")})
	s.store("new", "format", "99")
	p, err := b.Queues.Preview(t.Context(), queues.DeleteQueueChange{Queue: "new"})
	s.must(err)
	for _, want := range []string{
		"entry routes messages to q", "source uses q as its dead-letter queue", `"nowhere", the route target of new, does not exist`,
		`"q", the dead-letter queue of source, does not exist`, "could not be counted",
	} {
		if !strings.Contains(warnings+fmt.Sprint(p.Warnings), want) {
			t.Errorf("%q lacks %q", warnings, want)
		}
	}
}

func TestTheSQSActionsLogWhatTheyRemove(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	s.create(b, "q")
	s.fill(b, "q", 9)
	if s.set(b, "q", "x-max-length", "9"); s.logged("removed") {
		t.Error("a harmless change was logged")
	}
	s.set(b, "q", "x-max-length", "5")
	s.wantLog("settings removed messages", "dropped=4", "x-max-length")
	s.must(b.Queues.PurgeQueue(t.Context(), "q"))
	s.wantLog("purge removed messages", "dropped=5")
	s.fill(b, "q", 1)
	s.must(b.Queues.DeleteQueue(t.Context(), "q"))
	s.wantLog("deleting a queue removed messages", "dropped=1")
}

func TestCheckNeedsNoRedis(t *testing.T) {
	t.Parallel()
	check := func(yaml string) ([]string, error) {
		cfg, err := config.Load(config.Sources{YAML: yaml})
		if err != nil {
			t.Fatal(err)
		}
		return declare.Check(t.Context(), cfg)
	}
	for want, entry := range wrongDeclarations {
		if _, err := check(wrongFile(entry)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", entry, err, want)
		}
	}
	file := filepath.Join(t.TempDir(), "cut.wasm")
	if err := os.WriteFile(file, []byte("\x00asm\x01"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := check(fmt.Sprintf("plugins: [{name: cut, file: %q}]", file)); err == nil || !strings.Contains(err.Error(), "plugin cut") {
		t.Errorf("a module that does not compile gave %v", err)
	}
	warnings, err := check(`redis: {url: "redis://127.0.0.1:1"}
queues: [{name: q, attributes: {x-hooks: [{plugin: mine}], RedrivePolicy: {deadLetterTargetArn: dead, maxReceiveCount: 1}}}]`)
	if err != nil || len(warnings) != 2 || !strings.Contains(warnings[0], `"dead"`) || !strings.Contains(warnings[1], `"mine"`) {
		t.Errorf("what a Redis may hold gave %q, %v", warnings, err)
	}
}
