package consumer

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// hookPoll bounds how long a gateway can miss a deploy or a new function.
const hookPoll = 30 * time.Second

// Functions keeps this gateway in step with the others: it compiles the plugins that are attached
// before a message needs them, and runs a consumer for each queue that has a function.
type Functions struct {
	definitions *queues.Definitions
	plugins     *deploy.Running
	hooks       *hooks.Runner
	// template lacks only a queue's name.
	template Consumer
	running  *background.Group

	// Only follow uses these.
	hooked    map[string]*queues.Queue
	consumers map[string]context.CancelFunc
}

// NewFunctions starts nothing yet.
func NewFunctions(d *queues.Definitions, set *deploy.Running, runner *hooks.Runner, messages *delivery.Service, t *telemetry.Telemetry, log *slog.Logger) *Functions {
	return &Functions{
		definitions: d, plugins: set, hooks: runner, running: background.New(),
		template: Consumer{Handler: function{runner, messages}, Definitions: d, Messages: messages, Telemetry: t, Log: log},
		hooked:   map[string]*queues.Queue{}, consumers: map[string]context.CancelFunc{},
	}
}

// Stop ends the consumers, and returns once they have finished the messages that they began.
func (w *Functions) Stop() { w.running.Stop() }

// Watch follows deploys and changes of hooks until ctx ends.
func (w *Functions) Watch(ctx context.Context) {
	w.plugins.Watch(ctx, hookPoll, func(change pluginstore.Change) error { return w.Follow(ctx, change) })
}

// Follow catches up with one change. Calls must not overlap.
func (w *Functions) Follow(ctx context.Context, change pluginstore.Change) error {
	catalog, err := w.plugins.Refresh(ctx)
	if err != nil {
		return err
	}
	// Without a deployed plugin there is no function to miss, so an idle gateway reads no queue.
	switch {
	case change.Missed:
		err = w.readAll(ctx, queues.ExactRead)
	case change.Poll && len(catalog) > 0:
		err = w.readAll(ctx, queues.CachedRead)
	default:
		err = w.read(ctx, change.Queues)
	}
	if err != nil {
		return err
	}
	for _, q := range w.hooked {
		for _, entry := range q.Hooks {
			w.plugins.Slot(entry.Plugin).Preload()
		}
	}
	w.matchConsumers()
	if len(w.hooked) == 0 || len(catalog) == 0 {
		return nil
	}
	return w.hooks.ReadEdges(ctx)
}

func (w *Functions) readAll(ctx context.Context, read queues.Freshness) error {
	queues, err := w.definitions.WithHooks(ctx, read)
	if err != nil {
		return err
	}
	clear(w.hooked)
	for _, q := range queues {
		w.hooked[q.Name] = q
	}
	return nil
}

func (w *Functions) read(ctx context.Context, names []string) error {
	for _, name := range names {
		switch q, err := w.definitions.Reload(ctx, name); {
		case err == nil && len(q.Hooks) > 0:
			w.hooked[name] = q
		case err == nil, errors.Is(err, redisq.ErrNoQueue), fault.IsUnreadable(err):
			delete(w.hooked, name)
		case fault.IsTransient(err):
			return err
		}
	}
	return nil
}

func (w *Functions) matchConsumers() {
	for name, stop := range w.consumers {
		if q := w.hooked[name]; q == nil || w.hooks.Concurrency(q) == 0 {
			stop()
			delete(w.consumers, name)
		}
	}
	for name, q := range w.hooked {
		if w.consumers[name] == nil && w.hooks.Concurrency(q) > 0 {
			w.consumers[name] = w.startConsumer(name)
		}
	}
}

func (w *Functions) startConsumer(name string) (stop context.CancelFunc) {
	c := w.template
	c.Queue = name
	ctx, stop := context.WithCancel(w.running.Ctx)
	w.running.Go(func(context.Context) { c.Run(ctx) })
	return stop
}
