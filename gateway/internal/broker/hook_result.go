package broker

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/plugins"
)

// accept validates a hook's result like a client's input, and applies it.
func (r *Runner) accept(ctx context.Context, run *chainRun, plugin string, result *plugins.Result) error {
	if err := r.checkResult(ctx, run, result); err != nil {
		if fault.IsTransient(err) {
			return err
		}
		return fault.New(fault.HookFailed, "plugin %q returned an invalid result: %v", plugin, err)
	}
	if result.Verdict != plugins.Continue {
		run.verdict, run.reason, run.by = result.Verdict, result.Reason, plugin
		return nil
	}
	if result.Changed {
		run.message = message.WithEdits(run.message, &result.Message)
		run.message.Attributes = message.TrimNumbers(run.message.Attributes)
	}
	if len(result.Routes) > 0 {
		run.routes, run.by = result.Routes, plugin
	}
	if result.VisibilityTimeout != nil {
		run.visibility = result.VisibilityTimeout
	}
	for _, emitted := range result.Emitted {
		run.emitted = append(run.emitted, emission{emitted, plugin})
	}
	return nil
}

func (r *Runner) checkResult(ctx context.Context, run *chainRun, result *plugins.Result) error {
	q := run.queue
	if result.Verdict == plugins.MoveToDeadLetter && q.Config.DeadLetterQueue == "" {
		return errors.New("it dead-lettered the message, but the queue has no RedrivePolicy")
	}
	if result.Changed {
		edited := message.WithEdits(run.message, &result.Message)
		if err := r.rules.Check(&edited); err != nil {
			return err
		}
		// A message that was sent before the queue's limit was lowered may stay as large as it is.
		if message.Size(edited.Body, edited.Attributes) > message.Size(run.message.Body, run.message.Attributes) {
			if err := q.rules.CheckSize(&edited); err != nil {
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
