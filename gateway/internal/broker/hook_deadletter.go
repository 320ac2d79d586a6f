package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// deadLetterAttempts is how often a dead_letter hook is tried on a message
// before the message moves without it.
const deadLetterAttempts = 3

// beforeDeadLetter is the engine's question before each move to a dead-letter queue.
func (r *Runner) beforeDeadLetter(ctx context.Context, source *redisq.Queue, m *redisq.Delivery, attempt int) (redisq.DeadLetterChoice, error) {
	ctx, span := r.telemetry.StartDeadLetter(ctx, source.Name, m)
	choice, err := r.chooseDeadLetter(ctx, r.definitions.parsed(source), m, attempt)
	if err == nil && !choice.Discard {
		span.Set("sluice.dead_letter.queue", cmp.Or(choice.Queue, source.Config.DeadLetterQueue))
	}
	span.End(err)
	return choice, err
}

// chooseDeadLetter runs the dead_letter hooks, which may also edit m's attributes.
func (r *Runner) chooseDeadLetter(ctx context.Context, q *queue, m *redisq.Delivery, attempt int) (redisq.DeadLetterChoice, error) {
	if len(q.hooks) == 0 {
		return redisq.DeadLetterChoice{}, nil
	}
	if err := r.work.Await(ctx, r.started); err != nil {
		return redisq.DeadLetterChoice{}, err
	}
	run := storedRun(q, plugins.DeadLetter, m)
	run.skipFailures = attempt >= deadLetterAttempts
	if err := r.runUnlessStopping(ctx, &run); err != nil {
		return redisq.DeadLetterChoice{}, err
	}
	choice := redisq.DeadLetterChoice{Discard: run.verdict == plugins.Drop}
	if !choice.Discard && len(run.routes) > 0 {
		choice.Queue = run.routes[0]
		r.noteEdge(q.Name, choice.Queue, run.by, plugins.DeadLetter)
	}
	m.Attributes = run.message.Attributes
	return choice, nil
}

// runUnlessStopping fails once the gateway is stopping, so that the message stays and is moved
// later. Otherwise on_error: skip would move it past a plugin that has only been closed.
func (r *Runner) runUnlessStopping(ctx context.Context, run *chainRun) error {
	work := r.work.Ctx
	if work.Err() != nil {
		return fault.Stopping()
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(work, cancel)()
	err := r.runChain(ctx, run)
	if work.Err() != nil {
		return fault.Stopping()
	}
	return err
}

// checkDeadLetterChoice holds a hook's choice of queue to the rules for a RedrivePolicy's.
func (r *Runner) checkDeadLetterChoice(ctx context.Context, source *queue, name string) error {
	if name == source.Config.DeadLetterQueue {
		return nil
	}
	target, err := r.definitions.queue(ctx, name)
	switch {
	case errors.Is(err, redisq.ErrNoQueue):
		return fmt.Errorf("queue %q does not exist", fault.Clip(name))
	case err != nil:
		return err
	case name == source.Name:
		return errors.New("it chose the queue that the message is leaving")
	case target.Config.FIFO != source.Config.FIFO:
		return fmt.Errorf("queue %q: %w", name, redisq.ErrTypeMismatch)
	case target.attrs["RedriveAllowPolicy"] == "":
		return nil
	}
	allowed, err := attribute.ParseRedriveAllowPolicy(target.attrs["RedriveAllowPolicy"])
	if err == nil && !allowed(source.Name) {
		return fmt.Errorf("the RedriveAllowPolicy of %s does not allow %s", name, source.Name)
	}
	return err
}
