package broker

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Runner runs the hooks of queues on messages. It stores no message.
type Runner struct {
	plugins     *pluginSet
	registry    *pluginstore.Registry
	definitions *definitions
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

// runnerOptions are what a runner builds on.
type runnerOptions struct {
	Plugins     *pluginSet
	Store       *pluginstore.Registry
	Definitions *definitions
	Limits      config.Limits
	// Work is the gateway's background work. Once that stops, dead_letter hooks no longer run.
	Work      *background.Group
	Telemetry *telemetry.Telemetry
	Log       *slog.Logger
	Now       func() time.Time
}

// newRunner gives a runner whose dead_letter hooks wait until it is started.
func newRunner(o runnerOptions) *Runner {
	return &Runner{
		plugins: o.Plugins, registry: o.Store, definitions: o.Definitions, rules: message.NewRules(o.Limits), limits: o.Limits,
		work: o.Work, telemetry: o.Telemetry, log: o.Log, now: o.Now,
		warn: rate.Sometimes{Interval: 10 * time.Second}, started: make(chan struct{}),
	}
}

// start reads which plugins are deployed.
func (r *Runner) start(ctx context.Context) error {
	if _, err := r.plugins.refresh(ctx); err != nil {
		return fault.Translate(err)
	}
	close(r.started)
	return nil
}

// report gives Redis what this gateway's plugins did. What fails is sent next time.
func (r *Runner) report(ctx context.Context) {
	if err := r.plugins.flush(ctx); err != nil {
		r.log.DebugContext(ctx, "plugin counts and logs were not stored yet", "error", err)
		return
	}
	r.edges.report(ctx, r.registry)
}

// chainRun is one message's way through one kind of hook on one queue.
type chainRun struct {
	queue *queue
	hook  plugins.Hook
	meta  plugins.Metadata
	// skipFailures treats every entry as on_error: skip.
	skipFailures bool

	// message takes each hook's edits, so that the next hook sees them.
	message redisq.Message
	// verdict is the first that is not Continue, and ends the chain.
	verdict plugins.Verdict
	reason  string
	// routes and visibility are those of the last hook to set them.
	routes     []string
	visibility *time.Duration
	emitted    []emission
	// by names the plugin that gave the verdict, or else the routes.
	by string
}

type emission struct {
	plugins.Emitted
	by string
}

// runChain calls the queue's hooks in order. An error is an [*Error].
func (r *Runner) runChain(ctx context.Context, run *chainRun) error {
	var skipped error
	succeeded := false
	for i := range run.queue.hooks {
		link := &run.queue.hooks[i]
		slot := r.plugins.slot(link.Plugin)
		if !slot.has(run.hook) {
			continue
		}
		called, err := r.runLink(ctx, run, link, slot)
		switch {
		case err == nil:
			if succeeded = succeeded || called; run.verdict != plugins.Continue {
				return nil
			}
		case ctx.Err() == nil && (run.skipFailures || link.OnError == attribute.OnErrorSkip):
			skipped = fault.FromPlugin(err)
		default:
			return fault.FromPlugin(err)
		}
	}
	// Success deletes a function's input, so it takes one function that really succeeded.
	if run.hook == plugins.Process && !succeeded {
		if skipped == nil {
			skipped = fault.New(fault.Unavailable, "The queue no longer has a function.")
		}
		return skipped
	}
	return nil
}

// runLink calls one hook, and applies its result to run only if all of it is valid.
func (r *Runner) runLink(ctx context.Context, run *chainRun, link *attribute.Hook, slot *pluginSlot) (called bool, err error) {
	ctx, span := r.telemetry.StartHook(ctx, link.Plugin, run.hook.String(), run.queue.Name, &run.message)
	result, took, called, err := slot.call(ctx, run.request(link.Config))
	if err == nil && called {
		err = r.accept(ctx, run, link.Plugin, &result)
	}
	if result.Verdict != plugins.Continue {
		span.Set("sluice.hook.verdict", result.Verdict.String())
	}
	span.Set("sluice.hook.reason", result.Reason)
	span.End(fault.FromPlugin(err))
	for _, line := range result.Logs {
		r.logPlugin(link.Plugin, run.queue.Name, run.hook, strings.ToLower(line.Level.String()), line.Text)
	}
	if err != nil && ctx.Err() != nil {
		return called, err // The caller left, which is no fault of the plugin.
	}
	if called || err != nil {
		slot.tally.Count(took, err != nil)
		r.telemetry.ObservePlugin(link.Plugin, run.hook.String(), took, err != nil)
	}
	if err != nil {
		r.noteHookFailure(ctx, run, link.Plugin, err)
	}
	return called, err
}

// call runs a hook on the current version, unless that turns out not to have it.
func (s *pluginSlot) call(ctx context.Context, request plugins.Request) (result plugins.Result, took time.Duration, called bool, err error) {
	plugin, err := s.current(ctx)
	for err == nil && plugin.Has(request.Hook) {
		start := time.Now()
		result, err = plugin.Call(ctx, request)
		took = time.Since(start)
		// A deploy has closed this version, or the config was written for one that is still compiling here.
		var next *plugins.Plugin
		if errors.Is(err, plugins.ErrClosed) {
			next, _ = s.current(ctx)
		} else if errors.Is(err, plugins.ErrInvalidConfig) {
			next, _ = s.newest(ctx)
		}
		if next == nil || next == plugin {
			return result, took, true, err
		}
		plugin, err = next, nil
	}
	return plugins.Result{}, 0, false, err
}

func (r *Runner) logPlugin(plugin, queue string, hook plugins.Hook, level, text string) {
	r.plugins.slot(plugin).tally.Log(pluginstore.Line{Time: r.now(), Queue: queue, Hook: hook.String(), Level: level, Text: text})
}
