package plugintest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// The outcomes of a trial that gave no other verdict.
const (
	OK     = "ok"
	Failed = "error"
)

// Trial is what one hook did with one sample.
type Trial struct {
	Sample         string    `json:"sample"`
	Hook           string    `json:"hook"`
	Outcome        string    `json:"outcome"`
	Reason         string    `json:"reason,omitempty"`
	Changes        []Change  `json:"changes,omitempty"`
	Routes         []string  `json:"routes,omitempty"`
	Emitted        []Emitted `json:"emitted,omitempty"`
	Logs           []Log     `json:"logs,omitempty"`
	Stack          []string  `json:"stack,omitempty"` // of a crash, where the logs lack it
	DurationMillis float64   `json:"duration_ms"`
}

// Emitted is a new message from a process hook.
type Emitted struct {
	Queue  string   `json:"queue"`
	Fields []Change `json:"fields"`
}

// Log is a line of a hook's output.
type Log struct {
	Level string `json:"level"`
	Text  string `json:"text"`
}

// Try runs the sample through one hook. Whatever goes wrong is in the trial.
func (s Sample) Try(ctx context.Context, plugin *plugins.Plugin, hook plugins.Hook) Trial {
	t := Trial{Sample: s.Name, Hook: hook.String()}
	if err := t.run(ctx, plugin, s.request(hook)); err != nil {
		t.Outcome, t.Reason = Failed, err.Error()
		if failure, ok := errors.AsType[*plugins.Error](err); ok {
			t.keepStack(failure.Stderr)
		}
	}
	return t
}

func (t *Trial) run(ctx context.Context, plugin *plugins.Plugin, request plugins.Request) error {
	if !plugin.Has(request.Hook) {
		return fmt.Errorf("the plugin has no %v hook, only %v", request.Hook, plugin.Hooks())
	}
	if err := message.CheckResult(plugins.Result{Message: request.Message}); err != nil {
		return fmt.Errorf("a gateway would refuse this sample: %w", err)
	}
	// As on attaching. It also starts an instance, which keeps that out of the call's time.
	if err := plugin.CheckConfig(ctx, request.Config); err != nil {
		return err
	}
	start := time.Now()
	result, err := plugin.Call(ctx, request)
	t.DurationMillis = float64(time.Since(start).Microseconds()) / 1000
	for _, log := range result.Logs {
		t.Logs = append(t.Logs, Log{strings.ToLower(log.Level.String()), log.Text})
	}
	if err != nil {
		return err
	}
	if t.Outcome = result.Verdict.String(); result.Verdict != plugins.Continue {
		t.Reason = result.Reason
		return nil
	}
	t.Changes, t.Routes = changesBetween(request.Message, result.Message), result.Routes
	if timeout := result.VisibilityTimeout; timeout != nil {
		t.Changes = append(t.Changes, Change{Field: "visibility_timeout", After: parse.FormatDuration(*timeout)})
	}
	for _, emitted := range result.Emitted {
		t.Emitted = append(t.Emitted, Emitted{emitted.Queue, changesBetween(plugins.Message{}, emitted.Message)})
	}
	if err := message.CheckResult(result); err != nil {
		return fmt.Errorf("a gateway would refuse the hook's result: %w", err)
	}
	return nil
}

func (t *Trial) keepStack(stderr string) {
	for line := range strings.SplitSeq(stderr, "\n") {
		if strings.TrimSpace(line) != "" && !slices.ContainsFunc(t.Logs, func(log Log) bool { return log.Text == line }) {
			t.Stack = append(t.Stack, line)
		}
	}
}

// request fills in a likely value for whatever a gateway always tells this hook and the sample leaves out.
func (s Sample) request(hook plugins.Hook) plugins.Request {
	request := s.Request
	request.Hook = hook
	m := &request.Metadata
	m.Queue = cmp.Or(m.Queue, "sample")
	m.ID = cmp.Or(m.ID, "00000000-0000-4000-8000-000000000000")
	if hook != plugins.Send {
		m.SentAt = cmp.Or(m.SentAt, time.Now())
		m.ReceiveCount = cmp.Or(m.ReceiveCount, 1)
	}
	if hook == plugins.DeadLetter {
		m.DeadLetterQueue = cmp.Or(m.DeadLetterQueue, m.Queue+"-dead")
		m.DeadLetterReason = cmp.Or(m.DeadLetterReason, string(redisq.ReasonMaxReceives))
	}
	return request
}
