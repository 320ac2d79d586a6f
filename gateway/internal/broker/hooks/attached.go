package hooks

import (
	"context"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/plugins"
)

// Concurrency is how many of q's messages this gateway may process at once: 0 if
// it has no function or is paused, else the least that its functions ask for.
func (r *Runner) Concurrency(q *queues.Queue) (n int) {
	if queues.FunctionPaused(q.Queue) {
		return 0
	}
	for _, entry := range q.Hooks {
		// The catalog decides, since it can name a function before this gateway has compiled it.
		if !slices.Contains(r.plugins.Active(entry.Plugin).Hooks, plugins.Process.String()) {
			continue
		}
		asked := attribute.DefaultConcurrency
		if entry.Concurrency != nil {
			asked = *entry.Concurrency
		}
		if n == 0 || asked < n {
			n = asked
		}
	}
	return n
}

// Has reports whether one of q's plugins has a kind of hook. It does no I/O.
func (r *Runner) Has(q *queues.Queue, hook plugins.Hook) bool {
	for i := range q.Hooks {
		if r.plugins.Slot(q.Hooks[i].Plugin).Has(hook) {
			return true
		}
	}
	return false
}

// Prepare waits for the plugins that have a hook, so that no message's
// visibility timeout or attempts are spent on a compile or a missing module.
func (r *Runner) Prepare(ctx context.Context, q *queues.Queue, hook plugins.Hook) error {
	for _, entry := range q.Hooks {
		if slot := r.plugins.Slot(entry.Plugin); slot.Has(hook) {
			if _, err := slot.Current(ctx); err != nil && entry.OnError != attribute.OnErrorSkip {
				return fault.FromPlugin(err)
			}
		}
	}
	return nil
}

// Announce runs after the named queue's x-hooks was written, or the queue deleted.
func (r *Runner) Announce(ctx context.Context, name string) {
	r.store.Announce(context.WithoutCancel(ctx), name)
}
