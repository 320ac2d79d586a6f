package hooks

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// deadLetterAttempts is how often a dead_letter hook is tried on a message
// before the message moves without it.
const deadLetterAttempts = 3

// BeforeDeadLetter is the engine's question before each move to a dead-letter queue.
func (r *Runner) BeforeDeadLetter(ctx context.Context, source *redisq.Queue, m *redisq.Delivery, attempt int) (redisq.DeadLetterChoice, error) {
	ctx, span := r.telemetry.StartDeadLetter(ctx, source.Name, m)
	choice, err := r.chooseDeadLetter(ctx, r.definitions.Parse(source), m, attempt)
	if err == nil && !choice.Discard {
		span.Set("sluice.dead_letter.queue", cmp.Or(choice.Queue, source.Config.DeadLetterQueue))
	}
	span.End(err)
	return choice, err
}

// chooseDeadLetter runs the dead_letter hooks, which may also edit m's attributes.
func (r *Runner) chooseDeadLetter(ctx context.Context, q *queues.Queue, m *redisq.Delivery, attempt int) (redisq.DeadLetterChoice, error) {
	if len(q.Hooks) == 0 {
		return redisq.DeadLetterChoice{}, nil
	}
	if err := r.work.Await(ctx, r.started); err != nil {
		return redisq.DeadLetterChoice{}, err
	}
	run := ForDelivery(q, plugins.DeadLetter, m)
	run.skipFailures = attempt >= deadLetterAttempts
	if err := r.runUnlessStopping(ctx, &run); err != nil {
		return redisq.DeadLetterChoice{}, err
	}
	choice := redisq.DeadLetterChoice{Discard: run.Verdict == plugins.Drop}
	if !choice.Discard && len(run.Routes) > 0 {
		choice.Queue = run.Routes[0]
		r.NoteEdge(q.Name, choice.Queue, run.By, plugins.DeadLetter)
	}
	m.Attributes = run.Message.Attributes
	return choice, nil
}

// runUnlessStopping fails once the gateway is stopping, so that the message stays and is moved
// later. Otherwise on_error: skip would move it past a plugin that has only been closed.
func (r *Runner) runUnlessStopping(ctx context.Context, run *Run) error {
	work := r.work.Ctx
	if work.Err() != nil {
		return fault.Stopping()
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(work, cancel)()
	err := r.Run(ctx, run)
	if work.Err() != nil {
		return fault.Stopping()
	}
	return err
}

// checkDeadLetterChoice holds a hook's choice of queue to the rules for a RedrivePolicy's.
func (r *Runner) checkDeadLetterChoice(ctx context.Context, source *queues.Queue, name string) error {
	if name == source.Config.DeadLetterQueue {
		return nil
	}
	target, err := r.definitions.Get(ctx, name)
	switch {
	case errors.Is(err, redisq.ErrNoQueue):
		return fmt.Errorf("queue %q does not exist", fault.Clip(name))
	case err != nil:
		return err
	case name == source.Name:
		return errors.New("it chose the queue that the message is leaving")
	case target.Config.FIFO != source.Config.FIFO:
		return fmt.Errorf("queue %q: %w", name, redisq.ErrTypeMismatch)
	case target.Attributes["RedriveAllowPolicy"] == "":
		return nil
	}
	allowed, err := attribute.ParseRedriveAllowPolicy(target.Attributes["RedriveAllowPolicy"])
	if err == nil && !allowed(source.Name) {
		return fmt.Errorf("the RedriveAllowPolicy of %s does not allow %s", name, source.Name)
	}
	return err
}
