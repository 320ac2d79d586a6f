package queues

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/redisq"
)

// Edit is what someone chose to change about a queue. The zero edit chooses nothing.
type Edit struct {
	// Labels changes the queue's labels in place. It runs again whenever another writer came first.
	Labels func(labels map[string]string) error
	// earlier are the policies before the chosen change, if that is a change of policy.
	earlier policy.Set
}

// Revision is a queue's next definition, and what storing it would do.
type Revision struct {
	next   redisq.Definition
	Effect QueueEffect
	// Withheld says, in sentences, what is left as it was because it would remove messages that nobody chose to.
	Withheld []string
}

func (p *Preview) addRevision(r Revision) {
	p.add(r.Effect)
	p.Warnings = append(p.Warnings, r.Withheld...)
}

// Revise works out q's next definition. Every preview and every write of a queue's settings comes through here.
func (ds *Definitions) Revise(ctx context.Context, q *redisq.Queue, policies policy.Set, change Edit) (Revision, error) {
	r := Revision{next: redisq.Definition{Config: q.Config, Labels: map[string]string{}}, Effect: QueueEffect{Queue: q.Name}}
	maps.Copy(r.next.Labels, q.Labels)
	if change.Labels != nil {
		if err := change.Labels(r.next.Labels); err != nil {
			return Revision{}, err
		}
	}
	attrs := attribute.FromLabels(r.next.Labels, attribute.LabelPrefix)
	if len(attrs) == 0 {
		return r, nil // A program made it with the engine alone, and owns its Config.
	}
	markFairByPolicy(r.next.Labels, policies, q.Name)
	format, err := ds.formatFor(ctx, q)
	if err != nil {
		return Revision{}, err
	}
	if r.next.Config, err = ds.configFor(policies, q.Name, attrs, format); err != nil {
		return Revision{}, err
	}
	if r.Effect.Impact, err = impactOf(ctx, q, r.next.Config); err != nil {
		return Revision{}, err
	}
	if r.Effect.Impact != (Impact{}) {
		if err := ds.withholdUnchosen(ctx, &r, q, policies, change, format); err != nil {
			return Revision{}, err
		}
	}
	ds.delayScope(q.Config.DeduplicatePerGroup, &r.next)
	r.Effect.Altered = ds.schema.Alterations(q.Definition, r.next)
	return r, nil
}

func impactOf(ctx context.Context, q *redisq.Queue, next redisq.Config) (Impact, error) {
	if reflect.DeepEqual(q.Config, next) {
		return Impact{}, nil
	}
	return q.Preview(ctx, next)
}

// withholdUnchosen takes out of r what would remove messages although no one asked for it: this
// gateway's limits, where they are tighter than those that the queue was last given, and whatever
// takes over from a damaged policy.
func (ds *Definitions) withholdUnchosen(ctx context.Context, r *Revision, q *redisq.Queue, policies policy.Set, change Edit, format int) error {
	try := func(gentler redisq.Config, cause, advice string) error {
		if reflect.DeepEqual(gentler, r.next.Config) {
			return nil
		}
		impact, err := impactOf(ctx, q, gentler)
		if full := r.Effect.Impact; err == nil && Exceeds(full, impact) {
			r.Withheld = append(r.Withheld, fmt.Sprintf("Queue %s keeps its settings where %s would remove %d messages and %d of rewind history. %s",
				q.Name, cause, full.Messages()+full.DeadLettered-impact.Messages()-impact.DeadLettered, full.History-impact.History, advice))
			r.next.Config, r.Effect.Impact = gentler, impact
		}
		return err
	}

	attrs := attribute.FromLabels(r.next.Labels, attribute.LabelPrefix)
	if _, set := attrs[attribute.Retention]; !set && q.Config.Retention > r.next.Config.Retention {
		attrs[attribute.Retention] = strconv.FormatInt(message.WholeSeconds(q.Config.Retention), 10)
	}
	gentler, err := ds.configFor(policies, q.Name, attrs, format)
	if err != nil {
		return err
	}
	if was := q.Config.MaxRewindBytes; was == 0 || gentler.MaxRewindBytes != 0 && was > gentler.MaxRewindBytes {
		gentler.MaxRewindBytes = was
	}
	err = try(gentler, "this gateway's limits.max_retention or limits.max_rewind_bytes", "To remove them, shorten its MessageRetentionPeriod or x-rewind-seconds.")
	if err != nil || !policies.AnyDamaged() {
		return err
	}

	// No one can tell which queues a damaged policy matched, but a queue that follows the others was none of them.
	if change.earlier == nil {
		change.earlier = policies
	}
	if obeyed, _ := ds.followsPolicies(change.earlier, q); obeyed {
		return nil
	}
	for name, value := range attribute.Enforced(q.Config) {
		if label := attribute.LabelPrefix + name; q.Labels[label] == r.next.Labels[label] {
			if attrs[name] = value; value == "" {
				delete(attrs, name)
			}
		}
	}
	if gentler, err = ds.configFor(nil, q.Name, attrs, format); err != nil {
		return err
	}
	gentler.MaxRewindBytes = r.next.Config.MaxRewindBytes
	return try(gentler, "doing without a damaged policy", "Set that policy again, or delete it.")
}

var errUnchanged = errors.New("nothing to write")

// Rewrite stores a queue's revision, if it differs, and logs what that removed.
func (ds *Definitions) Rewrite(ctx context.Context, name string, change Edit) (r Revision, err error) {
	if !access.ValidQueueName(name) {
		return r, fault.Translate(redisq.ErrNoQueue)
	}
	written, err := ds.engine.Update(ctx, name, func(d *redisq.Definition) error {
		policies, err := ds.policies.Load(ctx)
		if err != nil {
			return err
		}
		handle, err := ds.engine.Queue(ctx, name)
		if err != nil {
			return err
		}
		current := *handle
		current.Definition = *d
		if r, err = ds.Revise(ctx, &current, policies, change); err != nil {
			return err
		}
		if maps.Equal(r.next.Labels, d.Labels) && reflect.DeepEqual(r.next.Config, d.Config) {
			return errUnchanged
		}
		*d = r.next
		return nil
	})
	if errors.Is(err, errUnchanged) {
		return r, nil
	} else if err != nil {
		return Revision{}, fault.Translate(err)
	}
	ds.logRemoval(ctx, "a change of settings", r.Effect)
	if len(r.Withheld) > 0 {
		return r, nil // It is out of line on purpose; the repair looks at it again.
	}
	return r, ds.recheckPolicies(ctx, written)
}

// update edits a queue's labels, derives its Config again, and stores both if either changed.
func (ds *Definitions) update(ctx context.Context, name string, labels func(labels map[string]string) error) error {
	_, err := ds.Rewrite(ctx, name, Edit{Labels: labels})
	return err
}

// reconfigure brings a queue's Config in line with today's policies and profile.
func (ds *Definitions) reconfigure(ctx context.Context, name string) error {
	return ds.update(ctx, name, nil)
}
