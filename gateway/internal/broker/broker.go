// Package broker holds Sluice's use cases. It checks the caller's rights,
// validates a request, runs the queue's hooks and has the engine store the
// result. The fronts only translate to and from it, so each rule is written once.
package broker

import (
	"cmp"
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// Options configure a [Broker].
type Options struct {
	// Client stays the caller's to close.
	Client redis.UniversalClient
	Config config.Config
	// Logger is slog's default when nil.
	Logger *slog.Logger
	// Now replaces Redis's clock, for tests.
	Now func() time.Time
	// Telemetry stays the caller's to close. Nil records nothing.
	Telemetry *telemetry.Telemetry
}

// Broker serves the queues of one Redis. Its methods return an [*Error].
type Broker struct {
	engine   *redisq.Engine
	client   redis.UniversalClient
	cfg      config.Config
	limits   config.Limits
	log      *slog.Logger
	now      func() time.Time
	settings []Setting
	cache    queueCache
	reads    sharedReads
	parked   atomic.Int64

	telemetry *telemetry.Telemetry
	policies  policyState
	hooks     hookState
	declared  declarations
}

// New opens the engine, starts the background work, and creates or updates
// whatever the configuration declares, once all of that has passed its checks.
func New(ctx context.Context, o Options) (*Broker, error) {
	b := &Broker{client: o.Client, cfg: o.Config, limits: o.Config.Limits, log: o.Logger, now: o.Now}
	if b.log == nil {
		b.log = slog.Default()
	}
	if b.now == nil {
		b.now = time.Now
	}
	b.telemetry = cmp.Or(o.Telemetry, new(telemetry.Telemetry))
	b.settings = settingsFor(b.limits)
	if err := b.readDeclarations(ctx); err != nil {
		return nil, err
	}
	b.initHooks()
	var err error
	b.engine, err = redisq.Open(ctx, o.Client, redisq.Options{
		Prefix:           b.cfg.Redis.Prefix,
		Timeout:          b.cfg.Redis.Timeout,
		WaitReplicas:     b.cfg.Redis.WaitReplicas,
		WaitTimeout:      b.cfg.Redis.WaitTimeout,
		Logger:           b.log,
		Now:              o.Now,
		BeforeDeadLetter: b.beforeDeadLetter,
		ObserveRedis:     b.telemetry.ObserveRedis,
	})
	if err != nil {
		b.stopHooks()
		return nil, err
	}
	for _, start := range []func(context.Context) error{b.checkAgainstStore, b.startHooks, b.declareAll, b.startPolicies} {
		if err := start(ctx); err != nil {
			b.Close()
			return nil, err
		}
	}
	b.telemetry.Watch(b)
	return b, nil
}

// Ready reports whether the store can serve requests now.
func (b *Broker) Ready(ctx context.Context) error {
	if err := b.hooksReady(); err != nil {
		return translate(err)
	}
	return translate(b.engine.Ready(ctx))
}

// Drain answers parked long polls, and lets no later one wait.
func (b *Broker) Drain() { b.engine.StopWaiting() }

// Close stops the background work.
func (b *Broker) Close() {
	b.stopHooks()
	b.stopPolicies()
	b.engine.Close()
}
