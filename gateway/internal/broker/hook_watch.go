package broker

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// hooksChanged runs after the named queue's x-hooks was written, or the queue deleted.
func (r *Runner) hooksChanged(ctx context.Context, name string) {
	r.registry.Announce(context.WithoutCancel(ctx), name)
}

// hookPoll bounds how long a gateway can miss a deploy or a new function.
const hookPoll = 30 * time.Second

// functions keeps this gateway in step with the others: it compiles the plugins that are attached
// before a message needs them, and runs a consumer for each queue that has a function.
type functions struct {
	definitions *definitions
	plugins     *pluginSet
	hooks       *Runner
	// template lacks only a queue's name.
	template consumer
	running  *background.Group

	// Only follow uses these.
	hooked    map[string]*queue
	consumers map[string]context.CancelFunc
}

// newFunctions starts nothing yet.
func newFunctions(d *definitions, set *pluginSet, runner *Runner, messages *MessageService, t *telemetry.Telemetry, log *slog.Logger) *functions {
	return &functions{
		definitions: d, plugins: set, hooks: runner, running: background.New(),
		template: consumer{Handler: function{runner, messages}, Definitions: d, Messages: messages, Telemetry: t, Log: log},
		hooked:   map[string]*queue{}, consumers: map[string]context.CancelFunc{},
	}
}

// stop ends the consumers, and returns once they have finished the messages that they began.
func (w *functions) stop() { w.running.Stop() }

// watch follows deploys and changes of hooks until ctx ends.
func (w *functions) watch(ctx context.Context) {
	w.plugins.watch(ctx, hookPoll, func(change pluginstore.Change) error { return w.follow(ctx, change) })
}

// follow catches up with one change. Calls must not overlap.
func (w *functions) follow(ctx context.Context, change pluginstore.Change) error {
	catalog, err := w.plugins.refresh(ctx)
	if err != nil {
		return err
	}
	// Without a deployed plugin there is no function to miss, so an idle gateway reads no queue.
	switch {
	case change.Missed:
		err = w.readAll(ctx, exactRead)
	case change.Poll && len(catalog) > 0:
		err = w.readAll(ctx, cachedRead)
	default:
		err = w.read(ctx, change.Queues)
	}
	if err != nil {
		return err
	}
	for _, q := range w.hooked {
		for _, link := range q.hooks {
			w.plugins.slot(link.Plugin).warm()
		}
	}
	w.matchConsumers()
	if len(w.hooked) == 0 || len(catalog) == 0 {
		return nil
	}
	return w.hooks.readEdges(ctx)
}

func (w *functions) readAll(ctx context.Context, read freshness) error {
	queues, err := w.definitions.hookedQueues(ctx, read)
	if err != nil {
		return err
	}
	clear(w.hooked)
	for _, q := range queues {
		w.hooked[q.Name] = q
	}
	return nil
}

func (w *functions) read(ctx context.Context, names []string) error {
	for _, name := range names {
		switch q, err := w.definitions.reload(ctx, name); {
		case err == nil && len(q.hooks) > 0:
			w.hooked[name] = q
		case err == nil, errors.Is(err, redisq.ErrNoQueue), fault.IsUnreadable(err):
			delete(w.hooked, name)
		case fault.IsTransient(err):
			return err
		}
	}
	return nil
}

func (w *functions) matchConsumers() {
	for name, stop := range w.consumers {
		if q := w.hooked[name]; q == nil || w.hooks.concurrency(q) == 0 {
			stop()
			delete(w.consumers, name)
		}
	}
	for name, q := range w.hooked {
		if w.consumers[name] == nil && w.hooks.concurrency(q) > 0 {
			w.consumers[name] = w.startConsumer(name)
		}
	}
}

func (w *functions) startConsumer(name string) (stop context.CancelFunc) {
	c := w.template
	c.Queue = name
	ctx, stop := context.WithCancel(w.running.Ctx)
	w.running.Go(func(context.Context) { c.Run(ctx) })
	return stop
}
