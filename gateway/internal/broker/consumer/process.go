package consumer

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

const (
	// minLease is the shortest time for which a message is hidden before that is renewed.
	minLease = 3 * time.Second
	// On a queue without a back-off, the wait after a failure doubles from firstRetry up to longestRetry.
	firstRetry   = time.Second
	longestRetry = time.Minute
	// processLimit bounds one worker's share of messages, should Redis stay away or full.
	processLimit = 10 * time.Minute
)

// process takes one worker's messages through the handler, a batch at a time. What was not tried goes back
// at no cost of an attempt: all that is left once stop has ended or the queue is paused, and the rest of a FIFO group after a failure.
func (c *Consumer) process(stop context.Context, q *queues.Queue, share []redisq.Delivery, batchSize int, lease time.Duration) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(stop), processLimit)
	defer cancel()
	release := keepHidden(ctx, q, share, lease)
	p := progress{fifo: q.Config.FIFO}
	for waiting := share; len(waiting) > 0; {
		var batch []Message
		paused := len(waiting) < len(share) && c.Definitions.IsPaused(ctx, q.Name)
		for ; len(waiting) > 0 && len(batch) < batchSize; waiting = waiting[1:] {
			if d := &waiting[0]; stop.Err() != nil || paused || p.interrupted || p.blocks(d) {
				p.untried = append(p.untried, *d)
			} else {
				batch = append(batch, Message{Delivery: d, Lease: lease})
			}
		}
		if len(batch) > 0 {
			c.processBatch(ctx, stop, q, batch, &p)
		}
	}
	if p.interrupted {
		background.Sleep(stop, retryPause) // The messages would come straight back.
	}
	release()
	c.Messages.GiveBack(ctx, q.Name, p.untried)
	for _, d := range p.failed {
		c.retryLater(ctx, q, d)
	}
}

// progress holds the messages of one worker that were not deleted or dead-lettered.
type progress struct {
	fifo    bool
	failed  []*redisq.Delivery
	untried []redisq.Delivery
	// interrupted means that a transient error has ended the work.
	interrupted bool
}

// blocks reports whether d must wait for an earlier message of its FIFO group.
func (p *progress) blocks(d *redisq.Delivery) bool {
	return p.fifo && (slices.ContainsFunc(p.failed, func(earlier *redisq.Delivery) bool { return earlier.Group == d.Group }) ||
		slices.ContainsFunc(p.untried, func(earlier redisq.Delivery) bool { return earlier.Group == d.Group }))
}

// processBatch calls the handler, and carries out its outcomes in order.
func (c *Consumer) processBatch(ctx, stop context.Context, q *queues.Queue, batch []Message, p *progress) {
	spans := make([]telemetry.Span, len(batch))
	for i := range batch {
		batch[i].Context, spans[i] = c.Telemetry.StartProcess(ctx, q.Name, batch[i].Delivery)
	}
	outcomes := c.Handler.Handle(ctx, q, batch)
	if len(outcomes) != len(batch) {
		err := fault.New(fault.Internal, "The handler gave %d outcomes for %d messages.", len(outcomes), len(batch))
		outcomes = slices.Repeat([]Outcome{{Err: err}}, len(batch))
	}
	for i, m := range batch {
		if p.blocks(m.Delivery) {
			// Deleting it would put it ahead of the one that is retried.
			p.untried = append(p.untried, *m.Delivery)
			spans[i].End(nil)
			continue
		}
		giveBack, err := c.finish(stop, q, m, outcomes[i])
		spans[i].End(fault.Translate(err))
		switch {
		case giveBack:
			p.untried, p.interrupted = append(p.untried, *m.Delivery), true
		case err != nil:
			p.failed = append(p.failed, m.Delivery)
		case outcomes[i].Done != nil:
			outcomes[i].Done()
		}
	}
}

// finish deletes or dead-letters a message, unless its outcome is a failure. giveBack means that the error is to cost no attempt.
func (c *Consumer) finish(stop context.Context, q *queues.Queue, m Message, outcome Outcome) (giveBack bool, err error) {
	if err = outcome.Err; err == nil && outcome.DeadLetterBy != "" {
		err = delivery.StartDeadLetter(m.Context, q, m.Receipt, outcome.DeadLetterBy)
	}
	if err != nil || outcome.DeadLetterBy != "" {
		return err != nil && fault.IsTransient(err), err
	}
	// From here on it must not be given back: that would forget the delivery that names what Commit stores.
	err = c.commit(m.Context, q, m.Delivery, outcome)
	for err != nil && fault.IsRetryable(err) && m.Context.Err() == nil && background.Sleep(stop, retryPause) {
		err = c.commit(m.Context, q, m.Delivery, outcome)
	}
	return false, err
}

// commit stores the handler's work, and only then deletes the message. It is safe to repeat.
func (c *Consumer) commit(ctx context.Context, q *queues.Queue, d *redisq.Delivery, outcome Outcome) error {
	if outcome.Commit != nil {
		if err := outcome.Commit(ctx); err != nil {
			return err
		}
	}
	span := c.Telemetry.StartFinish(ctx, q.Name, d)
	refusals, err := q.Delete(ctx, d.Receipt)
	err = errors.Join(append(refusals, err)...)
	span.End(fault.Translate(err))
	return err
}

// keepHidden renews the messages' lease until release is called, so that a slow
// handler keeps them while a dead gateway's return after one visibility timeout.
func keepHidden(ctx context.Context, q *queues.Queue, held []redisq.Delivery, lease time.Duration) (release func()) {
	done, released := make(chan struct{}), make(chan struct{})
	renewal := time.AfterFunc(lease/3, func() {
		defer close(released)
		changes := make([]redisq.VisibilityChange, len(held))
		for i := range held {
			changes[i] = redisq.VisibilityChange{Receipt: held[i].Receipt, Timeout: lease}
		}
		for {
			// A lease that is lost means a second delivery, which a handler must expect anyway.
			_, _ = q.ChangeVisibility(ctx, changes...)
			select {
			case <-done:
				return
			case <-time.After(lease / 3):
			}
		}
	})
	return func() {
		if !renewal.Stop() {
			close(done)
			<-released
		}
	}
}

// retryLater ends a failed attempt. If Redis is away, the visibility timeout does that instead.
func (c *Consumer) retryLater(ctx context.Context, q *queues.Queue, d *redisq.Delivery) {
	lastAttempt := q.Config.DeadLetterQueue != "" && d.Receives == q.Config.MaxReceives
	var err error
	wait := redisq.VisibilityChange{Receipt: d.Receipt, Timeout: min(firstRetry<<min(d.Receives-1, 16), longestRetry)}
	switch {
	case lastAttempt || q.BackoffAfter(d.Receives) > 0:
		_, err = q.Fail(ctx, d.Receipt)
	case q.LimitsInFlight(): // Left in flight, a few failing messages would hold up all the others.
		_, err = q.FailFor(ctx, wait)
	default:
		_, err = q.ChangeVisibility(ctx, wait)
	}
	if err != nil {
		c.Log.DebugContext(ctx, "a failed message waits out its visibility timeout", "queue", q.Name, "error", err)
	}
}
