package hooks

import (
	"context"
	"log/slog"
	"time"

	"golang.org/x/time/rate"

	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
)

// Runner runs the hooks of queues on messages. It stores no message.
type Runner struct {
	plugins     *deploy.Running
	store       *pluginstore.Store
	definitions *queues.Definitions
	rules       *message.Rules
	limits      config.Limits
	work        *background.Group
	telemetry   *telemetry.Telemetry
	log         *slog.Logger
	now         func() time.Time

	edges edgeSet
	// warn spaces out the failures in the gateway's own log.
	warn rate.Sometimes
	// started is closed once the deployed plugins are known.
	started chan struct{}
}

// Options are what a runner builds on.
type Options struct {
	Plugins     *deploy.Running
	Store       *pluginstore.Store
	Definitions *queues.Definitions
	Limits      config.Limits
	// Work is the gateway's background work. Once that stops, dead_letter hooks no longer run.
	Work      *background.Group
	Telemetry *telemetry.Telemetry
	Log       *slog.Logger
	Now       func() time.Time
}

// New gives a runner whose dead_letter hooks wait until it is started.
func New(o Options) *Runner {
	return &Runner{
		plugins: o.Plugins, store: o.Store, definitions: o.Definitions, rules: message.NewRules(o.Limits), limits: o.Limits,
		work: o.Work, telemetry: o.Telemetry, log: o.Log, now: o.Now,
		warn: rate.Sometimes{Interval: 10 * time.Second}, started: make(chan struct{}),
	}
}

// Start reads which plugins are deployed.
func (r *Runner) Start(ctx context.Context) error {
	if _, err := r.plugins.Refresh(ctx); err != nil {
		return fault.Translate(err)
	}
	close(r.started)
	return nil
}

// Report gives Redis what this gateway's plugins did. What fails is sent next time.
func (r *Runner) Report(ctx context.Context) {
	if err := r.plugins.Flush(ctx); err != nil {
		r.log.DebugContext(ctx, "plugin counts and logs were not stored yet", "error", err)
		return
	}
	r.edges.report(ctx, r.store)
}
