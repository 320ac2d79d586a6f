package broker

import (
	"context"
	"errors"
	"time"

	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

const (
	// leastLease is the shortest time for which a function's message is hidden before that is renewed.
	leastLease = 3 * time.Second
	// On a queue without a back-off, the wait after a failure doubles from firstRetry up to longestRetry.
	firstRetry   = time.Second
	longestRetry = time.Minute
	// processLimit bounds a run of messages, should Redis stay away or full.
	processLimit = 10 * time.Minute
)

// processAll takes messages through the function one after another. After a
// failure, or once stop has ended, the rest go back untouched.
func (b *Broker) processAll(stop context.Context, q *queue, run []redisq.Delivery, lease time.Duration) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(stop), processLimit)
	defer cancel()
	release := keepHidden(ctx, q, run, lease)
	var failed *redisq.Delivery
	for ; len(run) > 0 && failed == nil && stop.Err() == nil; run = run[1:] {
		d := &run[0]
		ctx, span := b.telemetry.StartProcess(ctx, q.Name, d)
		outputs, done, err := b.process(ctx, q, d)
		if err != nil && isTransient(err) {
			span.End(translate(err))
			// Not the message's fault, so it costs no attempt; the pause keeps that from spinning.
			pause(stop, functionRest)
			break
		}
		if err == nil && !done {
			// From here on it must not be given back: that would forget the delivery that names its outputs.
			err = b.commit(ctx, q, d, outputs, lease)
			for err != nil && passes(err) && ctx.Err() == nil && pause(stop, functionRest) {
				err = b.commit(ctx, q, d, outputs, lease)
			}
		}
		span.End(translate(err))
		if err != nil {
			failed = d
		}
	}
	release()
	b.GiveBack(ctx, q.Name, run)
	if failed != nil {
		b.retryLater(ctx, q, failed)
	}
}

// process runs one message's hooks. done means that a receive hook dead-lettered it.
func (b *Broker) process(ctx context.Context, q *queue, d *redisq.Delivery) (outputs []emission, done bool, err error) {
	seen := storedRun(q, plugins.Receive, d)
	if err := b.runChain(ctx, &seen); err != nil {
		return nil, false, err
	}
	if seen.verdict == plugins.MoveToDeadLetter {
		return nil, true, b.deadLetterNow(ctx, &seen, d.Receipt)
	}
	run := storedRun(q, plugins.Process, d)
	run.message = seen.message
	err = b.runChain(ctx, &run)
	return run.emitted, false, err
}

// commit stores a message's outputs, and only then deletes it. It is safe to repeat.
func (b *Broker) commit(ctx context.Context, q *queue, d *redisq.Delivery, outputs []emission, lease time.Duration) error {
	sending := b.newDispatch(len(outputs))
	if err := sending.storeOutputs(ctx, q, d, outputs, lease); err != nil {
		if !passes(err) {
			sending.countRejections()
		}
		return err
	}
	span := b.telemetry.StartFinish(ctx, q.Name, d)
	refusals, err := q.Delete(ctx, d.Receipt)
	err = errors.Join(append(refusals, err)...)
	span.End(translate(err))
	if err == nil {
		sending.count() // Until now, another attempt could send the same outputs.
	}
	return err
}

// passes tells a failure of commit that is worth waiting out.
func passes(err error) bool { return isTransient(err) || AsError(err).Kind == Throttled }

// keepHidden renews the messages' lease until release is called, so that a slow
// function keeps them while a dead gateway's return after one visibility timeout.
func keepHidden(ctx context.Context, q *queue, run []redisq.Delivery, lease time.Duration) (release func()) {
	done, released := make(chan struct{}), make(chan struct{})
	renewal := time.AfterFunc(lease/3, func() {
		defer close(released)
		changes := make([]redisq.VisibilityChange, len(run))
		for i := range run {
			changes[i] = redisq.VisibilityChange{Receipt: run[i].Receipt, Timeout: lease}
		}
		for {
			// A lease that is lost means a second delivery, whose outputs are not stored again.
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
func (b *Broker) retryLater(ctx context.Context, q *queue, d *redisq.Delivery) {
	lastAttempt := q.Config.DeadLetterQueue != "" && d.Receives == q.Config.MaxReceives
	var err error
	if lastAttempt || backoffAfter(q, d.Receives) > 0 {
		_, err = q.Fail(ctx, d.Receipt)
	} else {
		wait := min(firstRetry<<min(d.Receives-1, 16), longestRetry)
		_, err = q.ChangeVisibility(ctx, redisq.VisibilityChange{Receipt: d.Receipt, Timeout: wait})
	}
	if err != nil {
		b.log.DebugContext(ctx, "a failed message waits out its visibility timeout", "queue", q.Name, "error", err)
	}
}

// backoffAfter is the wait that the queue itself adds after so many deliveries.
func backoffAfter(q *queue, receives int) time.Duration {
	steps := q.Config.RetryBackoff
	if len(steps) == 0 {
		return 0
	}
	return steps[min(max(receives, 1), len(steps))-1]
}
