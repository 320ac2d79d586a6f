package declare

import (
	"context"
	"errors"
	"maps"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

type declaredQueue struct {
	declaration
	name        string
	fifo        bool
	attrs, tags map[string]string
	// coolingDown means that its creation has to wait. After start-up only watchDeclarations uses it.
	coolingDown bool
}

// settings gives the attributes and tags by their labels.
func (d *declaredQueue) settings() map[string]string {
	settings := map[string]string{}
	attribute.SetLabels(settings, attribute.LabelPrefix, d.attrs)
	attribute.SetLabels(settings, attribute.TagLabelPrefix, d.tags)
	return settings
}

// setting gives the edit that applies some of a declaration's settings.
func (dc *Declarer) setting(settings map[string]string) queues.Edit {
	return queues.Edit{Labels: func(labels map[string]string) error {
		for key, value := range attribute.FromLabels(settings, attribute.TagLabelPrefix) {
			labels[attribute.TagLabelPrefix+key] = value
		}
		if err := attribute.CheckTags(attribute.FromLabels(labels, attribute.TagLabelPrefix)); err != nil {
			return err
		}
		return dc.schema.MergeLabels(labels, attribute.FromLabels(settings, attribute.LabelPrefix))
	}}
}

// declareQueue creates a queue that is missing, and otherwise applies what has changed
// in its declaration. Attributes and tags that it does not mention are left as they are.
func (dc *Declarer) declareQueue(ctx context.Context, d *declaredQueue) error {
	earlier, err := dc.readRecord(ctx, d.declaration)
	if err != nil {
		return err
	}
	for again := true; again; {
		var q *queues.Queue
		if q, err = dc.definitions.Reload(ctx, d.name); err == nil {
			err = dc.updateDeclared(ctx, d, q, earlier)
		} else if errors.Is(err, redisq.ErrNoQueue) {
			err = dc.createDeclared(ctx, d)
		}
		// Another gateway may create or delete it meanwhile.
		again = errors.Is(err, redisq.ErrQueueExists) || q != nil && errors.Is(err, redisq.ErrNoQueue)
	}
	if err != nil && fault.IsTransient(err) {
		return err
	}
	warned := d.coolingDown
	d.coolingDown = errors.Is(err, redisq.ErrDeletedRecently)
	switch {
	case err == nil:
		return dc.remember(ctx, d.declaration, earlier, d.settings())
	case !d.coolingDown:
		// The declaration passed its checks, so the fault is this queue's own.
		dc.log.WarnContext(ctx, "a declared queue is left as it is", "queue", d.name, "source", d.source, "error", err)
	case !warned:
		dc.log.WarnContext(ctx, "a declared queue was deleted less than 60 s ago, and is created once that time is up", "queue", d.name)
	}
	return dc.writeRecord(ctx, d.declaration, earlier)
}

// createDeclared leaves references to CheckAgainstRedis. That lets declared queues name each
// other in a cycle, and brings a lost queue back even if what it names is lost too.
func (dc *Declarer) createDeclared(ctx context.Context, d *declaredQueue) error {
	labels := map[string]string{attribute.LabelPrefix + "FifoQueue": strconv.FormatBool(d.fifo)}
	if err := dc.setting(d.settings()).Labels(labels); err != nil {
		return err
	}
	return dc.definitions.Insert(ctx, d.name, labels, func() {
		dc.logCreated(ctx, d.declaration)
		if d.attrs[attribute.Hooks] != "" {
			dc.hooks.Announce(ctx, d.name)
		}
	})
}

func (dc *Declarer) updateDeclared(ctx context.Context, d *declaredQueue, q *queues.Queue, earlier record) error {
	diff := earlier.compare(d.settings(), q.Labels)
	hooks := attribute.LabelPrefix + attribute.Hooks
	newHooks := attribute.ParseHooks(diff.pending()[hooks])
	for _, entry := range newHooks {
		// Other gateways run new hooks at once, so their plugins must be deployed first.
		if _, err := dc.plugins.Slot(entry.Plugin).Newest(ctx); err != nil {
			return fault.FromPlugin(err)
		}
	}
	consumed, err := dc.queues.BacklogFor(ctx, q, newHooks)
	if err != nil {
		return err
	}
	apply, err := dc.decide(ctx, d.declaration, diff, q.Labels, func(settings map[string]string) (queues.Impact, error) {
		policies, err := dc.policies.Load(ctx)
		if err != nil {
			return queues.Impact{}, err
		}
		r, err := dc.definitions.Revise(ctx, q.Queue, policies, dc.setting(settings))
		if _, attaches := settings[hooks]; attaches {
			r.Effect.Dropped += consumed // A function takes them from the queue's own consumers.
		}
		return r.Effect.Impact, err
	})
	if err != nil || len(apply) == 0 {
		return err
	}
	r, err := dc.definitions.Rewrite(ctx, d.name, dc.setting(apply))
	if err != nil {
		return err
	}
	dc.logApplied(ctx, d.declaration, apply, q.Labels)
	done := queues.Preview{Warnings: r.Withheld}
	if _, changed := apply[hooks]; changed {
		done.WarnOfBacklog(d.name, consumed)
		dc.hooks.Announce(ctx, d.name)
	}
	dc.definitions.LogWarnings(ctx, done.Warnings)
	return nil
}

// pending gives all the settings that may be applied.
func (d difference) pending() map[string]string {
	settings := maps.Clone(d.chosen)
	maps.Copy(settings, d.unsure)
	return settings
}
