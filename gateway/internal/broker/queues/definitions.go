package queues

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
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/redisq"
)

// Definitions reads, caches and rewrites the definitions of queues. It checks no rights unless a method says so.
type Definitions struct {
	engine   *redisq.Engine
	schema   *attribute.Schema
	policies *policy.Store
	account  access.Account
	limits   config.Limits
	// shared is false for the embedded store, which no other gateway can reach.
	shared bool
	log    *slog.Logger
	now    func() time.Time

	cache queueCache
	reads sharedReads
	// awaitsUpgrade means that the store had an older format at start-up. After that only the repair uses it.
	awaitsUpgrade bool
}

// NewDefinitions serves the queues of an engine.
func NewDefinitions(engine *redisq.Engine, policies *policy.Store, cfg config.Config, log *slog.Logger, now func() time.Time) *Definitions {
	return &Definitions{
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

// Get gives the named queue as this gateway last saw it, usually without I/O.
func (ds *Definitions) Get(ctx context.Context, name string) (*Queue, error) {
	if _, known := ds.cache.Load(name); !known {
		return ds.Reload(ctx, name)
	}
	return ds.load(ctx, name, time.Time{})
}

// IsPaused reports whether the named queue delivers nothing now, as far as this gateway knows.
func (ds *Definitions) IsPaused(ctx context.Context, name string) bool {
	q, err := ds.Get(ctx, name)
	return err == nil && q.Config.IsPaused(ds.now())
}

// Reload gives the named queue as it is in Redis now.
func (ds *Definitions) Reload(ctx context.Context, name string) (*Queue, error) {
	return ds.load(ctx, name, time.Now())
}

// Recheck gives the named queue fresh enough to refuse or drop a message by. However many
// callers ask, it reads Redis once in refusalTrust.
func (ds *Definitions) Recheck(ctx context.Context, name string) (*Queue, error) {
	since := time.Now().Add(-refusalTrust)
	q, err := ds.Get(ctx, name)
	if err != nil {
		return nil, err
	}
	if readAt := q.readAt.Load(); readAt != nil && readAt.After(since) {
		return q, nil
	}
	return ds.load(ctx, name, since)
}

// waitOutStaleRefusals ends a change to a queue. Once it returns, no gateway refuses by the old
// definition, even one that missed the announcement. The embedded store has no other gateway.
func (ds *Definitions) waitOutStaleRefusals(ctx context.Context) {
	if ds.shared {
		background.Sleep(ctx, refusalTrust)
	}
}

// load gives a queue from a read that began after since; with the zero time, from the engine's memory.
func (ds *Definitions) load(ctx context.Context, name string, since time.Time) (*Queue, error) {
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
				ds.Parse(snapshot).readAt.Store(&began)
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
	q := ds.Parse(snapshot)
	if q.scopeDue.IsZero() || ds.now().Before(q.scopeDue) {
		return q, nil
	}
	if err := ds.reconfigure(ctx, name); err != nil {
		return nil, err
	}
	if snapshot, err = ds.engine.Reload(ctx, name); err != nil {
		return nil, fault.Translate(err)
	}
	return ds.Parse(snapshot), nil
}

// open checks the caller's right to an action, then reloads its queue.
func (ds *Definitions) open(ctx context.Context, action, name string) (*Queue, error) {
	if err := ds.account.Allow(ctx, action, name); err != nil {
		return nil, err
	}
	return ds.Reload(ctx, name)
}

// Parse gives the cached reading of a snapshot.
func (ds *Definitions) Parse(snapshot *redisq.Queue) *Queue {
	if cached, ok := ds.cache.Load(snapshot.Name); ok && cached.(*Queue).Queue == snapshot {
		return cached.(*Queue)
	}
	attrs := attribute.FromLabels(snapshot.Labels, attribute.LabelPrefix)
	q := &Queue{
		Queue:      snapshot,
		Strict:     snapshot.Strict(),
		Attributes: attrs,
		Rules:      message.QueueRules{Config: &snapshot.Config, MaxSize: int(ds.schema.Number(attrs, "MaximumMessageSize"))},
		Wait:       ds.limits.DefaultWait,
		Hooks:      attribute.ParseHooks(attrs["x-hooks"]),
		scopeDue:   scopeDue(snapshot.Labels),
	}
	if _, set := attrs["ReceiveMessageWaitTimeSeconds"]; set {
		q.Wait = ds.schema.Seconds(attrs, "ReceiveMessageWaitTimeSeconds")
	}
	if ds.cache.stores.Add(1)%cacheTurnover == 0 {
		ds.cache.Clear()
	}
	ds.cache.Store(snapshot.Name, q)
	return q
}

// WithQueue calls use with the cached queue, and again with a fresh one for as
// long as use reports redisq.ErrOutdated.
func (ds *Definitions) WithQueue(ctx context.Context, name string, use func(q *Queue, fresh bool) error) error {
	const attempts = 20
	q, err := ds.Get(ctx, name)
	for attempt := 0; err == nil; attempt++ {
		if err = use(q, attempt > 0); !errors.Is(err, redisq.ErrOutdated) || attempt == attempts {
			break
		}
		if attempt == 0 {
			q, err = ds.Recheck(ctx, name)
		} else {
			q, err = ds.Reload(ctx, name)
		}
	}
	return fault.Translate(err)
}

// OpenAsAdmin reloads a queue for an operation that SQS has no action for, and that no limited key can be granted.
func (ds *Definitions) OpenAsAdmin(ctx context.Context, operation, name string) (*Queue, error) {
	if err := access.RequireAdmin(ctx, operation); err != nil {
		return nil, err
	}
	return ds.Reload(ctx, name)
}

func (ds *Definitions) exists(ctx context.Context, name string) bool {
	_, err := ds.Reload(ctx, name)
	return err == nil
}
