package hooks

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/plugins"
)

// applyResult validates a hook's result like a client's input, and applies it.
func (r *Runner) applyResult(ctx context.Context, run *Run, plugin string, result *plugins.Result) error {
	if err := r.checkResult(ctx, run, result); err != nil {
		if fault.IsTransient(err) {
			return err
		}
		return fault.New(fault.HookFailed, "plugin %q returned an invalid result: %v", plugin, err)
	}
	if result.Verdict != plugins.Continue {
		run.Verdict, run.Reason, run.By = result.Verdict, result.Reason, plugin
		return nil
	}
	if result.Changed {
		run.Message = message.WithEdits(run.Message, &result.Message)
		run.Message.Attributes = message.TrimNumbers(run.Message.Attributes)
	}
	if len(result.Routes) > 0 {
		run.Routes, run.By = result.Routes, plugin
	}
	if result.VisibilityTimeout != nil {
		run.Visibility = result.VisibilityTimeout
	}
	for _, emitted := range result.Emitted {
		run.Outputs = append(run.Outputs, Output{emitted, plugin})
	}
	return nil
}

func (r *Runner) checkResult(ctx context.Context, run *Run, result *plugins.Result) error {
	q := run.Queue
	if result.Verdict == plugins.MoveToDeadLetter && q.Config.DeadLetterQueue == "" {
		return errors.New("it dead-lettered the message, but the queue has no RedrivePolicy")
	}
	if result.Changed {
		edited := message.WithEdits(run.Message, &result.Message)
		if err := r.rules.Check(&edited); err != nil {
			return err
		}
		// A message that was sent before the queue's limit was lowered may stay as large as it is.
		if message.Size(edited.Body, edited.Attributes) > message.Size(run.Message.Body, run.Message.Attributes) {
			if err := q.Rules.CheckSize(&edited); err != nil {
				return err
			}
		}
	}
	if err := r.rules.CheckRequests(result); err != nil {
		return err
	}
	if run.hook == plugins.DeadLetter && len(result.Routes) > 0 {
		return r.checkDeadLetterChoice(ctx, q, result.Routes[0])
	}
	return nil
}
