package broker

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
	"github.com/sluicemq/sluice/redisq"
)

// edit is what someone chose to change about a queue. The zero edit chooses nothing.
type edit struct {
	// labels changes the queue's labels in place. It runs again whenever another writer came first.
	labels func(labels map[string]string) error
	// earlier are the policies before the chosen change, if that is a change of policy.
	earlier policySet
}

// revision is a queue's next definition, and what storing it would do.
type revision struct {
	next   redisq.Definition
	effect QueueEffect
	// withheld says, in sentences, what is left as it was because it would remove messages that nobody chose to.
	withheld []string
}

func (p *Preview) addRevision(r revision) {
	p.add(r.effect)
	p.Warnings = append(p.Warnings, r.withheld...)
}

// revise works out q's next definition. Every preview and every write of a queue's settings comes through here.
func (ds *definitions) revise(ctx context.Context, q *redisq.Queue, policies policySet, change edit) (revision, error) {
	r := revision{next: redisq.Definition{Config: q.Config, Labels: map[string]string{}}, effect: QueueEffect{Queue: q.Name}}
	maps.Copy(r.next.Labels, q.Labels)
	if change.labels != nil {
		if err := change.labels(r.next.Labels); err != nil {
			return revision{}, err
		}
	}
	attrs := attribute.FromLabels(r.next.Labels, attribute.LabelPrefix)
	if len(attrs) == 0 {
		return r, nil // A program made it with the engine alone, and owns its Config.
	}
	var err error
	if r.next.Config, err = ds.configFor(policies, q.Name, attrs); err != nil {
		return revision{}, err
	}
	if r.effect.Impact, err = impactOf(ctx, q, r.next.Config); err != nil {
		return revision{}, err
	}
	if r.effect.Impact != (Impact{}) {
		if err := ds.withholdUnchosen(ctx, &r, q, policies, change); err != nil {
			return revision{}, err
		}
	}
	ds.delayScope(q.Config.DeduplicatePerGroup, &r.next)
	r.effect.Altered = ds.schema.Alterations(q.Definition, r.next)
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
func (ds *definitions) withholdUnchosen(ctx context.Context, r *revision, q *redisq.Queue, policies policySet, change edit) error {
	try := func(gentler redisq.Config, cause, advice string) error {
		if reflect.DeepEqual(gentler, r.next.Config) {
			return nil
		}
		impact, err := impactOf(ctx, q, gentler)
		if full := r.effect.Impact; err == nil && exceeds(full, impact) {
			r.withheld = append(r.withheld, fmt.Sprintf("Queue %s keeps its settings where %s would remove %d messages and %d of rewind history. %s",
				q.Name, cause, full.Messages()+full.DeadLettered-impact.Messages()-impact.DeadLettered, full.History-impact.History, advice))
			r.next.Config, r.effect.Impact = gentler, impact
		}
		return err
	}

	attrs := attribute.FromLabels(r.next.Labels, attribute.LabelPrefix)
	if _, set := attrs[attribute.Retention]; !set && q.Config.Retention > r.next.Config.Retention {
		attrs[attribute.Retention] = strconv.FormatInt(message.WholeSeconds(q.Config.Retention), 10)
	}
	gentler, err := ds.configFor(policies, q.Name, attrs)
	if err != nil {
		return err
	}
	if was := q.Config.MaxRewindBytes; was == 0 || gentler.MaxRewindBytes != 0 && was > gentler.MaxRewindBytes {
		gentler.MaxRewindBytes = was
	}
	err = try(gentler, "this gateway's limits.max_retention or limits.max_rewind_bytes", "To remove them, shorten its MessageRetentionPeriod or x-rewind-seconds.")
	if err != nil || !policies.anyDamaged() {
		return err
	}

	// No one can tell which queues a damaged policy matched, but a queue that obeys the others was none of them.
	if change.earlier == nil {
		change.earlier = policies
	}
	if obeyed, _ := ds.obeys(change.earlier, q); obeyed {
		return nil
	}
	for name, value := range attribute.Enforced(q.Config) {
		if label := attribute.LabelPrefix + name; q.Labels[label] == r.next.Labels[label] {
			if attrs[name] = value; value == "" {
				delete(attrs, name)
			}
		}
	}
	if gentler, err = ds.configFor(nil, q.Name, attrs); err != nil {
		return err
	}
	gentler.MaxRewindBytes = r.next.Config.MaxRewindBytes
	return try(gentler, "doing without a damaged policy", "Set that policy again, or delete it.")
}

var errUnchanged = errors.New("nothing to write")

// rewrite stores a queue's revision, if it differs, and logs what that removed.
func (ds *definitions) rewrite(ctx context.Context, name string, change edit) (r revision, err error) {
	if !access.ValidQueueName(name) {
		return r, fault.Translate(redisq.ErrNoQueue)
	}
	written, err := ds.engine.Update(ctx, name, func(d *redisq.Definition) error {
		policies, err := ds.policies.loadPolicies(ctx)
		if err != nil {
			return err
		}
		handle, err := ds.engine.Queue(ctx, name)
		if err != nil {
			return err
		}
		current := *handle
		current.Definition = *d
		if r, err = ds.revise(ctx, &current, policies, change); err != nil {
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
		return revision{}, fault.Translate(err)
	}
	ds.logRemoval(ctx, "a change of settings", r.effect)
	if len(r.withheld) > 0 {
		return r, nil // It is out of line on purpose; the repair looks at it again.
	}
	return r, ds.recheckPolicies(ctx, written)
}

// update edits a queue's labels, derives its Config again, and stores both if either changed.
func (ds *definitions) update(ctx context.Context, name string, labels func(labels map[string]string) error) error {
	_, err := ds.rewrite(ctx, name, edit{labels: labels})
	return err
}

// reconfigure brings a queue's Config in line with today's policies and profile.
func (ds *definitions) reconfigure(ctx context.Context, name string) error {
	return ds.update(ctx, name, nil)
}
