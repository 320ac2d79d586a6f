package broker

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/redisq"
)

// queue is one version of a queue's definition, parsed once for all the requests that see it.
type queue struct {
	*redisq.Queue
	// strict fails with redisq.ErrOutdated once this version is replaced.
	strict *redisq.Queue
	// attrs are the attributes that were set, without defaults. Read-only.
	attrs map[string]string
	rules message.QueueRules
	// wait is how long a receive waits when it does not say.
	wait  time.Duration
	hooks attribute.Chain
	// scopeDue is when a changed DeduplicationScope takes effect, if one is waiting.
	scopeDue time.Time
	// readAt is when the latest read began that found this version in Redis.
	readAt atomic.Pointer[time.Time]
}

// definitions reads, caches and rewrites the definitions of queues. It checks no rights unless a method says so.
type definitions struct {
	engine   *redisq.Engine
	schema   *attribute.Schema
	policies *policyStore
	account  access.Account
	limits   config.Limits
	// shared is false for the embedded store, which no other gateway can reach.
	shared bool
	log    *slog.Logger
	now    func() time.Time

	cache queueCache
	reads sharedReads
}

// newDefinitions serves the queues of an engine.
func newDefinitions(engine *redisq.Engine, policies *policyStore, cfg config.Config, log *slog.Logger, now func() time.Time) *definitions {
	return &definitions{
		engine: engine, schema: attribute.NewSchema(cfg), policies: policies, account: access.AccountOf(cfg),
		limits: cfg.Limits, shared: cfg.Redis.URL != "", log: log, now: now,
	}
}

// queueCache maps a name to its *queue. It starts afresh now and then, because
// nothing reports the queues that other gateways delete.
type queueCache struct {
	sync.Map
	stores atomic.Int64
}

const (
	cacheTurnover = 50_000
	// refusalTrust is how long one read of a queue's definition backs refusals. A change waits as
	// long before it is answered, so it must stay short, and no release may lengthen it.
	refusalTrust = 20 * time.Millisecond
)

// queue gives the named queue as this gateway last saw it, usually without I/O.
func (ds *definitions) queue(ctx context.Context, name string) (*queue, error) {
	if _, known := ds.cache.Load(name); !known {
		return ds.reload(ctx, name)
	}
	return ds.load(ctx, name, time.Time{})
}

// reload gives the named queue as it is in Redis now.
func (ds *definitions) reload(ctx context.Context, name string) (*queue, error) {
	return ds.load(ctx, name, time.Now())
}

// recheck gives the named queue fresh enough to refuse or drop a message by. However many
// callers ask, it reads Redis once in refusalTrust.
func (ds *definitions) recheck(ctx context.Context, name string) (*queue, error) {
	since := time.Now().Add(-refusalTrust)
	q, err := ds.queue(ctx, name)
	if err != nil {
		return nil, err
	}
	if readAt := q.readAt.Load(); readAt != nil && readAt.After(since) {
		return q, nil
	}
	return ds.load(ctx, name, since)
}

// outwaitRefusals ends a change to a queue. Once it returns, no gateway refuses by the old
// definition, even one that missed the announcement. The embedded store has no other gateway.
func (ds *definitions) outwaitRefusals(ctx context.Context) {
	if ds.shared {
		background.Sleep(ctx, refusalTrust)
	}
}

// load gives a queue from a read that began after since; with the zero time, from the engine's memory.
func (ds *definitions) load(ctx context.Context, name string, since time.Time) (*queue, error) {
	if !access.ValidQueueName(name) {
		return nil, fault.Translate(redisq.ErrNoQueue)
	}
	var snapshot *redisq.Queue
	var err error
	if since.IsZero() {
		snapshot, err = ds.engine.Queue(ctx, name)
	} else {
		snapshot, err = ds.reads.share(ctx, name, since, func(began time.Time) (*redisq.Queue, error) {
			snapshot, err := ds.engine.Reload(ctx, name)
			if err == nil {
				ds.parsed(snapshot).readAt.Store(&began)
			}
			return snapshot, err
		})
	}
	if err != nil {
		if !fault.IsTransient(err) {
			ds.cache.Delete(name)
		}
		return nil, fault.Translate(err)
	}
	q := ds.parsed(snapshot)
	if q.scopeDue.IsZero() || ds.now().Before(q.scopeDue) {
		return q, nil
	}
	if err := ds.reconfigure(ctx, name); err != nil {
		return nil, err
	}
	if snapshot, err = ds.engine.Reload(ctx, name); err != nil {
		return nil, fault.Translate(err)
	}
	return ds.parsed(snapshot), nil
}

// open checks the caller's right to an action, then reloads its queue.
func (ds *definitions) open(ctx context.Context, action, name string) (*queue, error) {
	if err := ds.account.Allow(ctx, action, name); err != nil {
		return nil, err
	}
	return ds.reload(ctx, name)
}

// parsed gives the cached reading of a snapshot.
func (ds *definitions) parsed(snapshot *redisq.Queue) *queue {
	if cached, ok := ds.cache.Load(snapshot.Name); ok && cached.(*queue).Queue == snapshot {
		return cached.(*queue)
	}
	attrs := attribute.FromLabels(snapshot.Labels, attribute.LabelPrefix)
	q := &queue{
		Queue:    snapshot,
		strict:   snapshot.Strict(),
		attrs:    attrs,
		rules:    message.QueueRules{Config: &snapshot.Config, MaxSize: int(ds.schema.Number(attrs, "MaximumMessageSize"))},
		wait:     ds.limits.DefaultWait,
		hooks:    attribute.ParseHooks(attrs["x-hooks"]),
		scopeDue: scopeDue(snapshot.Labels),
	}
	if _, set := attrs["ReceiveMessageWaitTimeSeconds"]; set {
		q.wait = ds.schema.Seconds(attrs, "ReceiveMessageWaitTimeSeconds")
	}
	if ds.cache.stores.Add(1)%cacheTurnover == 0 {
		ds.cache.Clear()
	}
	ds.cache.Store(snapshot.Name, q)
	return q
}

// withQueue calls use with the cached queue, and again with a fresh one for as
// long as use reports redisq.ErrOutdated.
func (ds *definitions) withQueue(ctx context.Context, name string, use func(q *queue, fresh bool) error) error {
	const attempts = 20
	q, err := ds.queue(ctx, name)
	for attempt := 0; err == nil; attempt++ {
		if err = use(q, attempt > 0); !errors.Is(err, redisq.ErrOutdated) || attempt == attempts {
			break
		}
		if attempt == 0 {
			q, err = ds.recheck(ctx, name)
		} else {
			q, err = ds.reload(ctx, name)
		}
	}
	return fault.Translate(err)
}

// backoffAfter is the wait that the queue itself adds after so many deliveries.
func (q *queue) backoffAfter(receives int) time.Duration {
	steps := q.Config.RetryBackoff
	if len(steps) == 0 {
		return 0
	}
	return steps[min(max(receives, 1), len(steps))-1]
}
