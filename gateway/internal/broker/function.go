package broker

import (
	"context"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// pausedLabel is no attribute, so that declaring the queue again does not resume its function.
const pausedLabel = "function:paused"

// PauseFunction stops or resumes the consuming of a queue by its function, on
// every gateway. Messages already taken are finished.
func (s *QueueService) PauseFunction(ctx context.Context, name string, paused bool) error {
	if err := access.RequireAdmin(ctx, "Pausing or resuming a function"); err != nil {
		return err
	}
	q, err := s.definitions.reload(ctx, name)
	if err != nil {
		return err
	}
	if paused && !s.hooks.hasHook(q, plugins.Process) {
		return fault.New(fault.Conflict, "Queue %s has no function to pause. Attach a plugin with a process hook in x-hooks.", name)
	}
	err = s.definitions.update(ctx, name, func(labels map[string]string) error {
		if delete(labels, pausedLabel); paused {
			labels[pausedLabel] = "true"
		}
		return nil
	})
	if err == nil {
		s.hooks.hooksChanged(ctx, name)
	}
	return err
}

// FunctionPaused reports whether PauseFunction has stopped a queue's function.
func FunctionPaused(q *redisq.Queue) bool { return q.Labels[pausedLabel] != "" }

// concurrency is how many of q's messages this gateway may process at once: 0 if
// it has no function or is paused, else the least that its functions ask for.
func (r *Runner) concurrency(q *queue) (n int) {
	if FunctionPaused(q.Queue) {
		return 0
	}
	for _, link := range q.hooks {
		// The catalog decides, since it can name a function before this gateway has compiled it.
		if !slices.Contains(r.plugins.active(link.Plugin).Hooks, plugins.Process.String()) {
			continue
		}
		asked := attribute.DefaultConcurrency
		if link.Concurrency != nil {
			asked = *link.Concurrency
		}
		if n == 0 || asked < n {
			n = asked
		}
	}
	return n
}
