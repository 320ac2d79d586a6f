package broker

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
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// PluginTrial is a sample message for one hook of a plugin.
type PluginTrial struct {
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

// TryPlugin runs one hook on a sample, and checks the result as for a real
// message. It stores, counts and logs nothing. A hook's failure is a result, not an error.
func (r *Runner) TryPlugin(ctx context.Context, name string, trial PluginTrial) (TrialResult, error) {
	if err := r.plugins.mayManagePlugins(ctx, "Trying a plugin"); err != nil {
		return TrialResult{}, err
	}
	if _, err := r.plugins.findPlugin(ctx, name); err != nil {
		return TrialResult{}, err
	}
	slot := r.plugins.slot(name)
	plugin, err := slot.settle(ctx)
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
		return TrialResult{}, fault.From(refusedModule(err, "")).On("config")
	}

	result, took, _, err := slot.call(ctx, run.request(config))
	if err == nil {
		err = r.accept(ctx, &run, name, &result)
	}
	if err != nil && fault.IsTransient(err) {
		return TrialResult{}, fault.FromPlugin(err)
	}
	outcome := TrialResult{
		Hook: run.hook.String(), Outcome: run.verdict.String(), Reason: run.reason,
		Message: run.message, Routes: run.routes, Visibility: run.visibility, Duration: took,
	}
	if err != nil {
		outcome.Outcome, outcome.Reason = "error", failureForAuthor(err)
	}
	for _, emitted := range run.emitted {
		outcome.Emitted = append(outcome.Emitted, TrialOutput{emitted.Queue, message.WithEdits(redisq.Message{}, &emitted.Message)})
	}
	for _, line := range result.Logs {
		outcome.Logs = append(outcome.Logs, line.Text)
	}
	return outcome, nil
}

func (r *Runner) trialRun(ctx context.Context, plugin *plugins.Plugin, trial PluginTrial) (chainRun, error) {
	hooks, names := plugin.Hooks(), hookNames(plugin)
	at := slices.IndexFunc(names, func(name string) bool { return trial.Hook == "" || name == trial.Hook })
	if at < 0 {
		return chainRun{}, fault.Invalid("hook", trial.Hook, "Plugin %s has only these hooks: %s.", plugin.Name(), strings.Join(names, ", "))
	}
	if err := r.rules.Check(&trial.Message); err != nil {
		return chainRun{}, err
	}
	q, err := r.definitions.reload(ctx, trial.Queue)
	if errors.Is(err, redisq.ErrNoQueue) {
		imagined := &redisq.Queue{Name: cmp.Or(trial.Queue, "trial")}
		imagined.Config.DeadLetterQueue = "trial-dead-letters"
		q, err = &queue{Queue: imagined, rules: message.QueueRules{Config: &imagined.Config, MaxSize: int(r.limits.MaxMessageSize)}}, nil
	}
	if err == nil {
		err = q.rules.CheckSize(&trial.Message)
	}
	if err != nil {
		return chainRun{}, err
	}

	trial.Message.ID = uuid.NewString()
	if hooks[at] == plugins.Send {
		return sendRun(q, trial.Message, ""), nil
	}
	sample := redisq.Delivery{Message: trial.Message, SentAt: r.now(), Receives: 1}
	if hooks[at] == plugins.DeadLetter {
		sample.DeadLetterReason = redisq.ReasonMaxReceives
	}
	return storedRun(q, hooks[at], &sample), nil
}
