package broker

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/redisq"
)

// hooksChanged runs after the named queue's x-hooks was written, or the queue deleted.
func (b *Broker) hooksChanged(ctx context.Context, name string) {
	b.hooks.registry.Announce(context.WithoutCancel(ctx), name)
}

// hookWatcher keeps this gateway in step with the others: it compiles what is
// attached before a message needs it, and runs a consumer for each function.
type hookWatcher struct {
	*Broker
	hooked    map[string]*queue
	consumers map[string]context.CancelFunc
}

func (b *Broker) watchHooks(ctx context.Context) {
	w := hookWatcher{Broker: b, hooked: map[string]*queue{}, consumers: map[string]context.CancelFunc{}}
	b.hooks.registry.Watch(ctx, hookPoll, func(change pluginstore.Change) error { return w.follow(ctx, change) })
}

func (w *hookWatcher) follow(ctx context.Context, change pluginstore.Change) error {
	catalog, err := w.hooks.plugins.refresh(ctx)
	if err != nil {
		return err
	}
	// Without a deployed plugin there is no function to miss, so an idle gateway reads no queue.
	switch {
	case change.Missed:
		err = w.readAll(ctx, w.engine.Survey)
	case change.Poll && len(catalog) > 0:
		err = w.readAll(ctx, w.engine.Catalog)
	default:
		err = w.read(ctx, change.Queues)
	}
	if err != nil {
		return err
	}
	for _, q := range w.hooked {
		for _, link := range q.hooks {
			w.hooks.plugins.slot(link.Plugin).warm()
		}
	}
	w.matchConsumers()
	if len(w.hooked) == 0 || len(catalog) == 0 {
		return nil
	}
	return w.hooks.edges.read(ctx, w.hooks.registry)
}

func (w *hookWatcher) readAll(ctx context.Context, read allDefinitions) error {
	queues, err := w.hookedQueues(ctx, read)
	if err != nil {
		return err
	}
	clear(w.hooked)
	for _, q := range queues {
		w.hooked[q.Name] = q
	}
	return nil
}

func (w *hookWatcher) read(ctx context.Context, names []string) error {
	for _, name := range names {
		switch q, err := w.reload(ctx, name); {
		case err == nil && len(q.hooks) > 0:
			w.hooked[name] = q
		case err == nil, errors.Is(err, redisq.ErrNoQueue), isUnreadable(err):
			delete(w.hooked, name)
		case isTransient(err):
			return err
		}
	}
	return nil
}

func (w *hookWatcher) matchConsumers() {
	for name, stop := range w.consumers {
		if q := w.hooked[name]; q == nil || w.concurrency(q) == 0 {
			stop()
			delete(w.consumers, name)
		}
	}
	for name, q := range w.hooked {
		if w.consumers[name] == nil && w.concurrency(q) > 0 {
			w.consumers[name] = w.startConsumer(name)
		}
	}
}

// hookedQueues reads every queue that has hooks.
func (b *Broker) hookedQueues(ctx context.Context, read allDefinitions) ([]*queue, error) {
	snapshots, _, err := read(ctx)
	if err != nil {
		return nil, translate(err)
	}
	var queues []*queue
	for _, snapshot := range snapshots {
		if snapshot.Labels[attributeLabel+hooksAttribute] == "" {
			continue
		}
		if q := b.parsed(snapshot); len(q.hooks) > 0 {
			queues = append(queues, q)
		}
	}
	return queues, nil
}
