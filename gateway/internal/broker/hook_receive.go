package broker

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/budget"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

const (
	// leastHold hides a message while its hooks run, when the consumer asked for no
	// visibility timeout. A message whose hook failed stays hidden for this long.
	leastHold = 5 * time.Second
	// maxEmptyRounds bounds a short poll whose messages are all dead-lettered by a hook.
	maxEmptyRounds = 10
)

// receiveThroughHooks takes deliveries from q as its consumer is to see them.
// redisq.ErrOutdated makes the caller reload q and start again.
func (s *MessageService) receiveThroughHooks(ctx context.Context, q *queue, o redisq.ReceiveOptions) ([]redisq.Delivery, error) {
	if len(q.hooks) == 0 {
		_, span, taken, err := s.fetch(ctx, q, o)
		if err == nil {
			taken, err = s.keepWhatFits(ctx, q, o, taken)
		}
		span.End(fault.Translate(err))
		return taken, err
	}
	if err := s.hooks.prepare(ctx, q, plugins.Receive); err != nil {
		return nil, err
	}
	timeout := q.Config.VisibilityTimeout
	if o.VisibilityTimeout != nil {
		timeout = *o.VisibilityTimeout
	}
	// A hook can act only on a message that is in flight.
	var restore *time.Duration
	if timeout == 0 && s.hooks.hasHook(q, plugins.Receive) {
		o.VisibilityTimeout, restore = new(leastHold), &timeout
	}
	deadline := time.Now().Add(o.Wait)
	for round := 1; ; round++ {
		ctx, span, taken, err := s.fetch(ctx, q, o)
		if err == nil {
			taken, err = s.keepWhatFits(ctx, q, o, taken)
		}
		if err != nil || len(taken) == 0 || restore == nil && !s.hooks.hasHook(q, plugins.Receive) {
			span.End(fault.Translate(err))
			return taken, err
		}
		passed, err := s.screen(ctx, q, taken, restore)
		span.End(fault.Translate(err))
		if len(passed) > 0 {
			return passed, nil
		}
		budget.From(ctx).HoldReply(0) // the next round may park
		if o.Wait = max(time.Until(deadline), 0); err != nil || o.Wait == 0 && round >= maxEmptyRounds {
			return nil, err
		}
	}
}

// prepare waits for the plugins that have a hook, so that no message's
// visibility timeout or attempts are spent on a compile or a missing module.
func (r *Runner) prepare(ctx context.Context, q *queue, hook plugins.Hook) error {
	for _, link := range q.hooks {
		if slot := r.plugins.slot(link.Plugin); slot.has(hook) {
			if _, err := slot.current(ctx); err != nil && link.OnError != attribute.OnErrorSkip {
				return fault.FromPlugin(err)
			}
		}
	}
	return nil
}

// screen runs the receive hooks, and gives the deliveries that reach the consumer
// and the first failure. A message whose hook failed stays in flight: the receive
// counts, so it comes back later and reaches the dead-letter queue in the end.
func (s *MessageService) screen(ctx context.Context, q *queue, taken []redisq.Delivery, visibility *time.Duration) (passed []redisq.Delivery, failure error) {
	var unseen []redisq.Delivery
	var heldGroups []string
	var changes []redisq.VisibilityChange
	for _, d := range taken {
		if q.Config.FIFO && slices.Contains(heldGroups, d.Group) {
			unseen = append(unseen, d)
			continue
		}
		run := storedRun(q, plugins.Receive, &d)
		run.visibility = visibility
		err := s.hooks.runChain(ctx, &run)
		if err == nil && run.verdict == plugins.MoveToDeadLetter {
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
		if run.visibility != nil {
			changes = append(changes, redisq.VisibilityChange{Receipt: d.Receipt, Timeout: *run.visibility})
		}
		d.Body, d.Attributes = run.message.Body, run.message.Attributes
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
func (s *MessageService) deadLetterNow(ctx context.Context, run *chainRun, receipt string) error {
	err := startDeadLetter(ctx, run.queue, receipt, run.by)
	if err == nil {
		s.hooks.logDeadLetter(run)
	}
	return err
}

// startDeadLetter takes a message in flight on its way to q's dead-letter queue, as a plugin asked.
func startDeadLetter(ctx context.Context, q *queue, receipt, plugin string) error {
	refusals, err := q.StartDeadLetter(ctx, receipt)
	if err != nil {
		return err
	}
	if err = errors.Join(refusals...); err != nil {
		return fault.New(fault.HookFailed, "plugin %q dead-lettered a message that could not be moved: %v", plugin, err)
	}
	return nil
}

// logDeadLetter tells a plugin's log that the message was dead-lettered, as its hook asked.
func (r *Runner) logDeadLetter(run *chainRun) {
	r.logPlugin(run.by, run.queue.Name, run.hook, "info", "message "+run.meta.ID+" was dead-lettered: "+run.reason)
}
