package broker

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/plugins"
)

// function is the [Handler] that runs a queue's process hooks, and stores what they emit.
type function struct {
	hooks    *Runner
	messages *MessageService
}

func (f function) Prepare(ctx context.Context, q *queue) (Capacity, error) {
	if err := errors.Join(f.hooks.prepare(ctx, q, plugins.Process), f.hooks.prepare(ctx, q, plugins.Receive)); err != nil {
		return Capacity{}, err
	}
	if !f.hooks.hasHook(q, plugins.Process) {
		return Capacity{}, nil
	}
	return Capacity{Concurrency: f.hooks.concurrency(q)}, nil
}

func (f function) Handle(_ context.Context, q *queue, batch []Job) []Result {
	outcomes := make([]Result, len(batch))
	for i, m := range batch {
		outcomes[i] = f.handle(q, m)
	}
	return outcomes
}

// handle runs the receive hooks first, since a function is the queue's consumer.
func (f function) handle(q *queue, m Job) Result {
	received := storedRun(q, plugins.Receive, m.Delivery)
	if err := f.hooks.runChain(m.Context, &received); err != nil {
		return Result{Err: err}
	}
	if received.verdict == plugins.MoveToDeadLetter {
		return Result{DeadLetterBy: received.by, Done: func() { f.hooks.logDeadLetter(&received) }}
	}
	run := storedRun(q, plugins.Process, m.Delivery)
	run.message = received.message
	if err := f.hooks.runChain(m.Context, &run); err != nil {
		return Result{Err: err}
	}
	var count func()
	return Result{
		Commit: func(ctx context.Context) (err error) {
			count, err = f.messages.sendOutputs(ctx, q, m.Delivery, run.emitted, m.Lease)
			return err
		},
		Done: func() { count() },
	}
}
