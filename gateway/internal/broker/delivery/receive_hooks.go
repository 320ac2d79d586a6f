package delivery

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/budget"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

const (
	// hookVisibilityTimeout hides a message while its hooks run, when the consumer asked for no
	// visibility timeout. A message whose hook failed stays hidden for this long.
	hookVisibilityTimeout = 5 * time.Second
	// maxEmptyRounds bounds a short poll whose messages are all dead-lettered by a hook.
	maxEmptyRounds = 10
)

// receiveThroughHooks takes deliveries from q as its consumer is to see them.
// redisq.ErrOutdated makes the caller reload q and start again.
func (s *Service) receiveThroughHooks(ctx context.Context, q *queues.Queue, o redisq.ReceiveOptions) ([]redisq.Delivery, error) {
	if len(q.Hooks) == 0 {
		_, span, taken, err := s.fetch(ctx, q, o)
		if err == nil {
			taken, err = s.keepWhatFits(ctx, q, o, taken)
		}
		span.End(fault.Translate(err))
		return taken, err
	}
	if err := s.hooks.Prepare(ctx, q, plugins.Receive); err != nil {
		return nil, err
	}
	timeout := q.Config.VisibilityTimeout
	if o.VisibilityTimeout != nil {
		timeout = *o.VisibilityTimeout
	}
	// A hook can act only on a message that is in flight.
	var restore *time.Duration
	if timeout == 0 && s.hooks.Has(q, plugins.Receive) {
		o.VisibilityTimeout, restore = new(hookVisibilityTimeout), &timeout
	}
	deadline := time.Now().Add(o.Wait)
	for round := 1; ; round++ {
		ctx, span, taken, err := s.fetch(ctx, q, o)
		if err == nil {
			taken, err = s.keepWhatFits(ctx, q, o, taken)
		}
		if err != nil || len(taken) == 0 || restore == nil && !s.hooks.Has(q, plugins.Receive) {
			span.End(fault.Translate(err))
			return taken, err
		}
		passed, err := s.runReceiveHooks(ctx, q, taken, restore)
		span.End(fault.Translate(err))
		if len(passed) > 0 {
			return passed, nil
		}
		// It is the hooks that have acted on this attempt's messages, not the consumer.
		o.RefuseSpentAttempt = false
		budget.From(ctx).HoldReply(0) // the next round may be a long wait
		if o.Wait = max(time.Until(deadline), 0); err != nil || o.Wait == 0 && round >= maxEmptyRounds {
			return nil, err
		}
	}
}

// runReceiveHooks runs the receive hooks, and gives the deliveries that reach the consumer
// and the first failure. A message whose hook failed stays in flight: the receive
// counts, so it comes back later and reaches the dead-letter queue in the end.
func (s *Service) runReceiveHooks(ctx context.Context, q *queues.Queue, taken []redisq.Delivery, visibility *time.Duration) (passed []redisq.Delivery, failure error) {
	var unseen []redisq.Delivery
	var heldGroups []string
	var changes []redisq.VisibilityChange
	for _, d := range taken {
		if q.Config.FIFO && slices.Contains(heldGroups, d.Group) {
			unseen = append(unseen, d)
			continue
		}
		run := hooks.ForDelivery(q, plugins.Receive, &d)
		run.Visibility = visibility
		err := s.hooks.Run(ctx, &run)
		if err == nil && run.Verdict == plugins.MoveToDeadLetter {
			if err = s.deadLetterNow(ctx, &run, d.Receipt); err == nil {
				continue
			}
		} else if err != nil && fault.IsTransient(err) {
			unseen = append(unseen, d)
		}
		if err != nil {
			heldGroups = append(heldGroups, d.Group)
			if failure == nil {
				failure = err
			}
			continue
		}
		if run.Visibility != nil {
			changes = append(changes, redisq.VisibilityChange{Receipt: d.Receipt, Timeout: *run.Visibility})
		}
		d.Body, d.Attributes = run.Message.Body, run.Message.Attributes
		passed = append(passed, d)
	}
	if len(changes) > 0 {
		// A message whose timeout ran out meanwhile is delivered all the same, as it would be without hooks.
		if _, err := q.ChangeVisibility(ctx, changes...); err != nil {
			passed, unseen, failure = nil, append(unseen, passed...), err
		}
	}
	s.GiveBack(ctx, q.Name, unseen)
	return passed, failure
}

// deadLetterNow does not wait for the move, whose own hooks would use up the other deliveries' visibility timeout.
func (s *Service) deadLetterNow(ctx context.Context, run *hooks.Run, receipt string) error {
	err := StartDeadLetter(ctx, run.Queue, receipt, run.By)
	if err == nil {
		s.hooks.LogDeadLetter(run)
	}
	return err
}

// StartDeadLetter takes a message in flight on its way to q's dead-letter queue, as a plugin asked.
func StartDeadLetter(ctx context.Context, q *queues.Queue, receipt, plugin string) error {
	refusals, err := q.StartDeadLetter(ctx, receipt)
	if err != nil {
		return err
	}
	if err = errors.Join(refusals...); err != nil {
		return fault.New(fault.HookFailed, "plugin %q dead-lettered a message that could not be moved: %v", plugin, err)
	}
	return nil
}
