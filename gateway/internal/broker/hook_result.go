package broker

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// accept validates a hook's result like a client's input, and applies it.
func (r *Runner) accept(ctx context.Context, run *chainRun, plugin string, result *plugins.Result) error {
	if err := r.checkResult(ctx, run, result); err != nil {
		if isTransient(err) {
			return err
		}
		return errorf(HookFailed, "plugin %q returned an invalid result: %v", plugin, err)
	}
	if result.Verdict != plugins.Continue {
		run.verdict, run.reason, run.by = result.Verdict, result.Reason, plugin
		return nil
	}
	if result.Changed {
		run.message = withEdits(run.message, &result.Message)
		run.message.Attributes = trimNumbers(run.message.Attributes)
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
		edited := withEdits(run.message, &result.Message)
		if err := r.rules.checkMessage(&edited); err != nil {
			return err
		}
		// A message that was sent before the queue's limit was lowered may stay as large as it is.
		if messageSize(edited.Body, edited.Attributes) > messageSize(run.message.Body, run.message.Attributes) {
			if err := q.rules.checkSize(&edited); err != nil {
				return err
			}
		}
	}
	if err := r.rules.checkRequests(result); err != nil {
		return err
	}
	if run.hook == plugins.DeadLetter && len(result.Routes) > 0 {
		return r.checkDeadLetterChoice(ctx, q, result.Routes[0])
	}
	return nil
}

// checkRequests vets what a hook asked for beyond its edits, as far as that does not depend on a queue.
func (r *messageRules) checkRequests(result *plugins.Result) error {
	if timeout := result.VisibilityTimeout; timeout != nil {
		if _, err := visibilityTimeout(wholeSeconds(*timeout)); err != nil {
			return err
		}
	}
	for i := range result.Emitted {
		emitted := withEdits(redisq.Message{}, &result.Emitted[i].Message)
		if err := cmp.Or(checkTargetName(result.Emitted[i].Queue), r.checkMessage(&emitted)); err != nil {
			return err
		}
	}
	for _, name := range result.Routes {
		if err := checkTargetName(name); err != nil {
			return err
		}
	}
	return nil
}

func checkTargetName(name string) error {
	if !validQueueName(name) {
		return errorf(InvalidParameter, "%q cannot be the name of a queue.", name)
	}
	return nil
}

// CheckResult applies to a hook's result the rules that no setting lifts, for authors who test with no server.
// Limits on size and delay, and whether a queue exists, are not among them.
func CheckResult(result plugins.Result) error {
	r, edited := newMessageRules(config.Limits{MaxDelay: math.MaxInt64}), withEdits(redisq.Message{}, &result.Message)
	return cmp.Or(r.checkRequests(&result), r.checkMessage(&edited))
}
