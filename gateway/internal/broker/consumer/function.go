package consumer

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/plugins"
)

// function is the [Handler] that runs a queue's process hooks, and stores what they emit.
type function struct {
	hooks    *hooks.Runner
	messages *delivery.Service
}

func (f function) Prepare(ctx context.Context, q *queues.Queue) (Capacity, error) {
	if err := errors.Join(f.hooks.Prepare(ctx, q, plugins.Process), f.hooks.Prepare(ctx, q, plugins.Receive)); err != nil {
		return Capacity{}, err
	}
	if !f.hooks.Has(q, plugins.Process) {
		return Capacity{}, nil
	}
	return Capacity{Concurrency: f.hooks.Concurrency(q)}, nil
}

func (f function) Handle(_ context.Context, q *queues.Queue, batch []Message) []Outcome {
	outcomes := make([]Outcome, len(batch))
	for i, m := range batch {
		outcomes[i] = f.handle(q, m)
	}
	return outcomes
}

// handle runs the receive hooks first, since a function is the queue's consumer.
func (f function) handle(q *queues.Queue, m Message) Outcome {
	received := hooks.ForDelivery(q, plugins.Receive, m.Delivery)
	if err := f.hooks.Run(m.Context, &received); err != nil {
		return Outcome{Err: err}
	}
	if received.Verdict == plugins.MoveToDeadLetter {
		return Outcome{DeadLetterBy: received.By, Done: func() { f.hooks.LogDeadLetter(&received) }}
	}
	run := hooks.ForDelivery(q, plugins.Process, m.Delivery)
	run.Message = received.Message
	if err := f.hooks.Run(m.Context, &run); err != nil {
		return Outcome{Err: err}
	}
	var count func()
	return Outcome{
		Commit: func(ctx context.Context) (err error) {
			count, err = f.messages.SendOutputs(ctx, q, m.Delivery, run.Outputs, m.Lease)
			return err
		},
		Done: func() { count() },
	}
}
