// Package broker wires Sluice's services together, starts and stops them, and holds the operator's reads.
//
// The services hold the use cases: they check the caller's rights, validate a request, run the queue's
// hooks and have the engine store the result. The fronts only translate to and from them, so each rule
// is written once.
//
// Each package below builds only on those after it: declare and consumer, delivery, hooks, deploy, queues,
// policy, and then attribute, message, access and fault, which do no I/O.
package broker

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/consumer"
	"github.com/sluicemq/sluice/gateway/internal/broker/declare"
	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// reportEvery is how often a gateway adds its plugins' counts and logs to Redis.
const reportEvery = time.Second

// policyRepairInterval is how soon a change of policy is finished when its gateway died halfway.
const policyRepairInterval = time.Minute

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

// Broker is the services of one Redis. Each front is given those that it uses.
type Broker struct {
	Queues    *queues.Service
	Messages  *delivery.Service
	Plugins   *deploy.Service
	Hooks     *hooks.Runner
	Inspector *Inspector

	engine      *redisq.Engine
	policies    *policy.Store
	definitions *queues.Definitions
	plugins     *deploy.Running
	functions   *consumer.Functions
	declarer    *declare.Declarer
	work        *background.Group
	telemetry   *telemetry.Telemetry
}

// New opens the engine, starts the background work, and creates or updates
// whatever the configuration declares, once all of that has passed its checks.
func New(ctx context.Context, o Options) (*Broker, error) {
	o.Logger, o.Telemetry = cmp.Or(o.Logger, slog.Default()), cmp.Or(o.Telemetry, new(telemetry.Telemetry))
	declared, err := declare.Read(ctx, o.Config)
	if err != nil {
		return nil, err
	}
	b, wired := &Broker{work: background.New(), telemetry: o.Telemetry}, make(chan struct{})
	b.engine, err = redisq.Open(ctx, o.Client, redisq.Options{
		Prefix:       o.Config.Redis.Prefix,
		Timeout:      o.Config.Redis.Timeout,
		WaitReplicas: o.Config.Redis.WaitReplicas,
		WaitTimeout:  o.Config.Redis.WaitTimeout,
		Logger:       o.Logger,
		Now:          o.Now,
		ObserveRedis: o.Telemetry.ObserveRedis,
		BeforeDeadLetter: func(ctx context.Context, source *redisq.Queue, m *redisq.Delivery, attempt int) (redisq.DeadLetterChoice, error) {
			// The engine may ask as soon as it is open, and the hooks are built on the open engine.
			select {
			case <-wired:
			default:
				if err := b.work.Await(ctx, wired); err != nil {
					return redisq.DeadLetterChoice{}, err
				}
			}
			return b.Hooks.BeforeDeadLetter(ctx, source, m, attempt)
		},
	})
	if err != nil {
		b.work.Stop()
		return nil, err
	}
	b.wire(o, declared)
	close(wired)
	if err := b.start(ctx); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// wire builds the services, each after those that it uses. It does no I/O.
func (b *Broker) wire(o Options, declared *declare.Declarations) {
	cfg, log, now := o.Config, o.Logger, o.Now
	if now == nil {
		now = time.Now
	}
	store := pluginstore.New(o.Client, cfg.Redis.Prefix, now)
	b.policies = policy.NewStore(o.Client, cfg.Redis.Prefix, log)
	b.definitions = queues.NewDefinitions(b.engine, b.policies, cfg, log, now)
	b.plugins = deploy.NewRunning(store, cfg, b.work, log)
	b.Plugins = deploy.NewService(b.plugins, b.definitions, b.report)
	b.Hooks = hooks.New(hooks.Options{
		Plugins: b.plugins, Store: store, Definitions: b.definitions, Limits: cfg.Limits,
		Work: b.work, Telemetry: b.telemetry, Log: log, Now: now,
	})
	b.Queues = queues.NewService(b.definitions, b.Hooks)
	b.Messages = delivery.New(b.definitions, b.Hooks, cfg, b.telemetry, log)
	b.functions = consumer.NewFunctions(b.definitions, b.plugins, b.Hooks, b.Messages, b.telemetry, log)
	b.declarer = declare.New(declared, declare.Options{
		Client: o.Client, Policies: b.policies, Definitions: b.definitions, Queues: b.Queues,
		Plugins: b.plugins, Deployer: b.Plugins, Hooks: b.Hooks, Work: b.work, Log: log,
	})
	b.Inspector = &Inspector{engine: b.engine, definitions: b.definitions, schema: attribute.NewSchema(cfg), policies: b.policies, hooks: b.Hooks, now: now}
}

func (b *Broker) start(ctx context.Context) error {
	if err := b.definitions.NoteFormat(ctx); err != nil {
		return err
	}
	if err := b.declarer.CheckAgainstRedis(ctx); err != nil {
		return err
	}
	if err := b.Hooks.Start(ctx); err != nil {
		return err
	}
	b.work.Go(b.functions.Watch)
	b.work.Go(func(ctx context.Context) {
		for background.Sleep(ctx, reportEvery) {
			b.report(ctx)
		}
	})
	if err := b.declarer.Apply(ctx); err != nil {
		return err
	}
	b.work.Go(func(ctx context.Context) { b.definitions.RepairPolicies(ctx, time.Tick(policyRepairInterval)) })
	b.telemetry.Watch(gauges{b.Inspector, b.Messages})
	return nil
}

// gauges are the sources of the metrics that are read at each scrape.
type gauges struct {
	*Inspector
	messages *delivery.Service
}

func (g gauges) LongPolls() int { return g.messages.LongPolls() }

// report gives Redis what this gateway's plugins did. What fails is sent next time.
func (b *Broker) report(ctx context.Context) {
	b.Messages.ReportCounts(ctx)
	b.Hooks.Report(ctx)
}

// Ready reports whether the store can serve requests now.
func (b *Broker) Ready(ctx context.Context) error {
	if err := b.declarer.Ready(); err != nil {
		return fault.Translate(err)
	}
	return fault.Translate(b.engine.Ready(ctx))
}

// Drain answers the long polls that are waiting, and lets no later one wait.
func (b *Broker) Drain() { b.engine.StopWaiting() }

// Close stops the background work.
func (b *Broker) Close() {
	b.functions.Stop() // They go first, since they need the plugins to finish their messages.
	b.work.Stop()
	b.plugins.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	b.report(ctx)
	b.engine.Close()
}
