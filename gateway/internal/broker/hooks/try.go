package hooks

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Trial is a sample message for one hook of a plugin.
type Trial struct {
	// Hook is by default the first that the plugin has.
	Hook string
	// Queue is the name that the hook sees. If the queue exists, its limits apply to the result.
	Queue   string
	Config  json.RawMessage
	Message redisq.Message
}

// TrialResult is what a hook asked for.
type TrialResult struct {
	Hook string
	// Outcome is ok, reject, drop, dead_letter or error; Reason is the hook's own, or the failure's text.
	Outcome, Reason string
	// Message is the sample as the hook left it.
	Message    redisq.Message
	Routes     []string
	Visibility *time.Duration
	Emitted    []TrialOutput
	Logs       []string
	Duration   time.Duration
}

// TrialOutput is a message that a function would have sent.
type TrialOutput struct {
	Queue   string
	Message redisq.Message
}

// Try runs one hook on a sample, and checks the result as for a real
// message. It stores, counts and logs nothing. A hook's failure is a result, not an error.
func (r *Runner) Try(ctx context.Context, name string, trial Trial) (TrialResult, error) {
	if err := r.plugins.AllowManaging(ctx, "Trying a plugin"); err != nil {
		return TrialResult{}, err
	}
	if _, err := r.plugins.Find(ctx, name); err != nil {
		return TrialResult{}, err
	}
	slot := r.plugins.Slot(name)
	plugin, err := slot.AwaitLoaded(ctx)
	if err != nil {
		return TrialResult{}, fault.FromPlugin(err)
	}
	run, err := r.trialRun(ctx, plugin, trial)
	if err != nil {
		return TrialResult{}, err
	}
	var config attribute.JSONText
	_ = config.UnmarshalJSON(trial.Config)
	// This also starts an instance, so that the time shown is the hook's own.
	if err := plugin.CheckConfig(ctx, string(config)); err != nil {
		return TrialResult{}, fault.From(deploy.RefusedModule(err, "")).On("config")
	}

	result, took, _, err := slot.Call(ctx, run.request(config))
	if err == nil {
		err = r.applyResult(ctx, &run, name, &result)
	}
	if err != nil && fault.IsTransient(err) {
		return TrialResult{}, fault.FromPlugin(err)
	}
	outcome := TrialResult{
		Hook: run.hook.String(), Outcome: run.Verdict.String(), Reason: run.Reason,
		Message: run.Message, Routes: run.Routes, Visibility: run.Visibility, Duration: took,
	}
	if err != nil {
		outcome.Outcome, outcome.Reason = "error", failureForAuthor(err)
	}
	for _, emitted := range run.Outputs {
		outcome.Emitted = append(outcome.Emitted, TrialOutput{emitted.Queue, message.WithEdits(redisq.Message{}, &emitted.Message)})
	}
	for _, line := range result.Logs {
		outcome.Logs = append(outcome.Logs, line.Text)
	}
	return outcome, nil
}

func (r *Runner) trialRun(ctx context.Context, plugin *plugins.Plugin, trial Trial) (Run, error) {
	hooks, names := plugin.Hooks(), deploy.HookNames(plugin)
	at := slices.IndexFunc(names, func(name string) bool { return trial.Hook == "" || name == trial.Hook })
	if at < 0 {
		return Run{}, fault.Invalid("hook", trial.Hook, "Plugin %s has only these hooks: %s.", plugin.Name(), strings.Join(names, ", "))
	}
	if err := r.rules.Check(&trial.Message); err != nil {
		return Run{}, err
	}
	q, err := r.definitions.Reload(ctx, trial.Queue)
	if errors.Is(err, redisq.ErrNoQueue) {
		imagined := &redisq.Queue{Name: cmp.Or(trial.Queue, "trial")}
		imagined.Config.DeadLetterQueue = "trial-dead-letters"
		q, err = &queues.Queue{Queue: imagined, Rules: message.QueueRules{Config: &imagined.Config, MaxSize: int(r.limits.MaxMessageSize)}}, nil
	}
	if err == nil {
		err = q.Rules.CheckSize(&trial.Message)
	}
	if err != nil {
		return Run{}, err
	}

	trial.Message.ID = uuid.NewString()
	if hooks[at] == plugins.Send {
		return ForSend(q, trial.Message, ""), nil
	}
	sample := redisq.Delivery{Message: trial.Message, SentAt: r.now(), Receives: 1}
	if hooks[at] == plugins.DeadLetter {
		sample.DeadLetterReason = redisq.ReasonMaxReceives
	}
	return ForDelivery(q, hooks[at], &sample), nil
}
