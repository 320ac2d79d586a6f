package queues

import (
	"context"
	"errors"
	"maps"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/redisq"
)

// CreateQueueChange is [Service.CreateQueue]. It removes nothing, but may give warnings.
type CreateQueueChange struct {
	Queue            string
	Attributes, Tags map[string]string
}

func (c CreateQueueChange) plan(ctx context.Context, s *Service) (plan, error) {
	if err := s.account.Allow(ctx, sqsaction.CreateQueue, c.Queue); err != nil {
		return plan{}, err
	}
	fifo := strings.EqualFold(c.Attributes["FifoQueue"], "true")
	existing, err := s.definitions.Reload(ctx, c.Queue)
	if err != nil && !errors.Is(err, redisq.ErrNoQueue) {
		return plan{}, err
	}
	if _, given := c.Attributes["FifoQueue"]; !given && existing != nil {
		fifo = existing.Config.FIFO
	}
	changes, err := s.schema.CheckNewQueue(ctx, c.Queue, fifo, c.Attributes, c.Tags)
	if err != nil {
		return plan{}, err
	}
	if existing != nil {
		err = s.schema.CheckSame(existing.Attributes, changes)
	} else if err = s.schema.Merge(map[string]string{}, changes); err == nil {
		err = s.checkAgainstStore(ctx, c.Queue, fifo, changes)
	}
	return plan{
		advise: func(p *Preview) error {
			return s.definitions.WarnOfMissing(ctx, p, c.Queue, TargetsOf(c.Queue, changes))
		},
		count: func(*Preview) error { return nil },
		apply: func(*Preview) error { return s.CreateQueue(ctx, c.Queue, c.Attributes, c.Tags) },
	}, err
}

// SetAttributesChange merges attributes into a queue's. If one is refused, none is set.
type SetAttributesChange struct {
	Queue      string
	Attributes map[string]string
}

func (c SetAttributesChange) plan(ctx context.Context, s *Service) (plan, error) {
	q, err := s.definitions.open(ctx, sqsaction.SetQueueAttributes, c.Queue)
	if err != nil {
		return plan{}, err
	}
	if len(c.Attributes) == 0 {
		return plan{}, fault.Missing("Attribute.Name")
	}
	changes, err := s.schema.CheckChanges(ctx, c.Queue, q.Config.FIFO, c.Attributes)
	if err != nil {
		return plan{}, err
	}
	if err := s.checkAgainstStore(ctx, c.Queue, q.Config.FIFO, changes); err != nil {
		return plan{}, err
	}
	change := Edit{Labels: func(labels map[string]string) error { return s.schema.MergeLabels(labels, changes) }}
	var consumed int64
	tell := func(p *Preview, r Revision) {
		r.Effect.Consumed = consumed
		p.addRevision(r)
		p.warnOfScheduling(c.Queue, changes, r.next.Config, s.definitions.now())
	}
	return plan{
		advise: func(p *Preview) (err error) {
			after := maps.Clone(q.Attributes)
			maps.Copy(after, changes)
			if consumed, err = s.BacklogFor(ctx, q, attribute.ParseHooks(after[attribute.Hooks])); err != nil {
				return err
			}
			p.WarnOfBacklog(c.Queue, consumed)
			return s.definitions.WarnOfMissing(ctx, p, c.Queue, TargetsOf(c.Queue, after))
		},
		count: func(p *Preview) error {
			policies, err := s.policies.Load(ctx)
			if err != nil {
				return err
			}
			r, err := s.definitions.Revise(ctx, q.Queue, policies, change)
			if err != nil {
				return err
			}
			tell(p, r)
			return nil
		},
		apply: func(p *Preview) error {
			r, err := s.definitions.Rewrite(ctx, c.Queue, change)
			if err != nil {
				return err
			}
			tell(p, r)
			if _, hooks := changes[attribute.Hooks]; hooks {
				s.hooks.Announce(ctx, c.Queue)
			}
			s.definitions.waitOutStaleRefusals(ctx)
			return nil
		},
	}, nil
}

// PurgeChange drops a queue's messages, whatever their state, and its rewind history.
type PurgeChange struct{ Queue string }

func (c PurgeChange) plan(ctx context.Context, s *Service) (plan, error) {
	q, err := s.definitions.open(ctx, sqsaction.PurgeQueue, c.Queue)
	return plan{
		count: func(p *Preview) error { return p.countAll(ctx, q) },
		apply: func(p *Preview) error {
			removed, err := q.PurgeAndCount(ctx)
			if errors.Is(err, redisq.ErrPurgedRecently) {
				return fault.New(fault.PurgedRecently, "Only one PurgeQueue operation on %s is allowed every 60 seconds.", c.Queue).Hint(fault.CooldownHint)
			} else if err != nil {
				return err
			}
			s.definitions.logRemoval(ctx, "a purge", p.addRemoved(c.Queue, removed))
			return nil
		},
	}, err
}

// DeleteQueueChange removes a queue with its messages, even one that is unreadable.
type DeleteQueueChange struct{ Queue string }

func (c DeleteQueueChange) plan(ctx context.Context, s *Service) (plan, error) {
	q, err := s.definitions.open(ctx, sqsaction.DeleteQueue, c.Queue)
	if err != nil && !fault.IsUnreadable(err) {
		return plan{}, err
	}
	return plan{
		advise: func(p *Preview) error { return s.warnOfUsers(ctx, p, c.Queue) },
		count: func(p *Preview) error {
			if q != nil {
				if err := p.countAll(ctx, q); err == nil || fault.IsTransient(err) {
					return err
				}
			}
			p.addRemoved(c.Queue, redisq.Removed{})
			p.warn("Queue %s is unreadable, so its messages could not be counted. All of them would go.", c.Queue)
			return nil
		},
		apply: func(p *Preview) error {
			removed, err := s.engine.DeleteAndCount(ctx, c.Queue)
			if err != nil {
				return err
			}
			s.definitions.logRemoval(ctx, "deleting a queue", p.addRemoved(c.Queue, removed))
			s.definitions.cache.Delete(c.Queue)
			s.hooks.Announce(ctx, c.Queue)
			s.definitions.waitOutStaleRefusals(ctx)
			return nil
		},
	}, nil
}

// countAll adds everything that q holds.
func (p *Preview) countAll(ctx context.Context, q *Queue) error {
	stats, err := q.Stats(ctx)
	if err == nil {
		p.addRemoved(q.Name, redisq.Removed{Messages: stats.Ready + stats.InFlight + stats.Delayed, History: stats.Rewindable})
	}
	return err
}

func (p *Preview) addRemoved(queue string, removed redisq.Removed) QueueEffect {
	effect := QueueEffect{Queue: queue, Impact: Impact{Dropped: max(removed.Messages, 0), History: max(removed.History, 0)}, UsedBy: p.usedBy}
	p.Queues = append(p.Queues, effect)
	return effect
}
