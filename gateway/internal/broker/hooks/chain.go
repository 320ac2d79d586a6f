package hooks

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Run is one message's way through one kind of hook on one queue.
type Run struct {
	Queue *queues.Queue
	hook  plugins.Hook
	meta  plugins.Metadata
	// skipFailures treats every entry as on_error: skip.
	skipFailures bool

	// Message takes each hook's edits, so that the next hook sees them.
	Message redisq.Message
	// Verdict is the first that is not Continue, and ends the chain.
	Verdict plugins.Verdict
	Reason  string
	// Routes and visibility are those of the last hook to set them.
	Routes     []string
	Visibility *time.Duration
	Outputs    []Output
	// By names the plugin that gave the verdict, or else the routes.
	By string
}

// Output is a message that a function emitted, and the plugin that did.
type Output struct {
	plugins.Emitted
	By string
}

// Run calls the queue's hooks in order. An error is an [*fault.Error].
func (r *Runner) Run(ctx context.Context, run *Run) error {
	var skipped error
	succeeded := false
	for i := range run.Queue.Hooks {
		entry := &run.Queue.Hooks[i]
		slot := r.plugins.Slot(entry.Plugin)
		if !slot.Has(run.hook) {
			continue
		}
		called, err := r.runHook(ctx, run, entry, slot)
		switch {
		case err == nil:
			if succeeded = succeeded || called; run.Verdict != plugins.Continue {
				return nil
			}
		case ctx.Err() == nil && (run.skipFailures || entry.OnError == attribute.OnErrorSkip):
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

// runHook calls one hook, and applies its result to run only if all of it is valid.
func (r *Runner) runHook(ctx context.Context, run *Run, entry *attribute.Hook, slot *deploy.Slot) (called bool, err error) {
	ctx, span := r.telemetry.StartHook(ctx, entry.Plugin, run.hook.String(), run.Queue.Name, &run.Message)
	result, took, called, err := slot.Call(ctx, run.request(entry.Config))
	if err == nil && called {
		err = r.applyResult(ctx, run, entry.Plugin, &result)
	}
	if result.Verdict != plugins.Continue {
		span.Set("sluice.hook.verdict", result.Verdict.String())
	}
	span.Set("sluice.hook.reason", result.Reason)
	span.End(fault.FromPlugin(err))
	for _, line := range result.Logs {
		r.LogPlugin(entry.Plugin, run.Queue.Name, run.hook, strings.ToLower(line.Level.String()), line.Text)
	}
	if err != nil && ctx.Err() != nil {
		return called, err // The caller left, which is no fault of the plugin.
	}
	if called || err != nil {
		slot.Tally.Count(took, err != nil)
		r.telemetry.ObservePlugin(entry.Plugin, run.hook.String(), took, err != nil)
	}
	if err != nil {
		r.noteHookFailure(ctx, run, entry.Plugin, err)
	}
	return called, err
}

// LogPlugin adds a line to a plugin's own log, which sluice plugin logs shows.
func (r *Runner) LogPlugin(plugin, queue string, hook plugins.Hook, level, text string) {
	r.plugins.Slot(plugin).Tally.Log(pluginstore.Line{Time: r.now(), Queue: queue, Hook: hook.String(), Level: level, Text: text})
}

// failureForAuthor adds the guest's stack, which a queue's clients are not shown.
func failureForAuthor(err error) string {
	if failure, ok := errors.AsType[*plugins.Error](err); ok && failure.Stderr != "" {
		return err.Error() + "\n" + failure.Stderr
	}
	return err.Error()
}

// LogDeadLetter tells a plugin's log that the message was dead-lettered, as its hook asked.
func (r *Runner) LogDeadLetter(run *Run) {
	r.LogPlugin(run.By, run.Queue.Name, run.hook, "info", "message "+run.meta.ID+" was dead-lettered: "+run.Reason)
}

// noteHookFailure tells the plugin's log, and now and then the gateway's, under the message's trace.
func (r *Runner) noteHookFailure(ctx context.Context, run *Run, plugin string, err error) {
	ctx = telemetry.WithMessage(ctx, &run.Message)
	subject := "message " + run.meta.ID
	if trace := telemetry.TraceID(ctx); trace != "" {
		subject += " (trace " + trace + ")"
	}
	r.LogPlugin(plugin, run.Queue.Name, run.hook, "error", subject+": "+failureForAuthor(err))
	r.warn.Do(func() {
		r.log.WarnContext(ctx, "a hook failed; sluice plugin logs lists every failure", "plugin", plugin, "queue", run.Queue.Name, "error", err)
	})
}
