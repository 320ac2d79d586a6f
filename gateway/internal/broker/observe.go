package broker

import (
	"context"
	"errors"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// QueueStats gives the metrics every queue's figures, in order of name. It fails
// only if Redis does: a queue that is damaged is marked, and leaves the others alone.
func (in *Inspector) QueueStats(ctx context.Context) ([]telemetry.QueueStats, error) {
	names, err := in.engine.Names(ctx, "", "", 0)
	if err != nil {
		return nil, fault.Translate(err)
	}
	counted, err := in.engine.StatsOf(ctx, names)
	if err != nil {
		return nil, fault.Translate(err)
	}
	all := make([]telemetry.QueueStats, 0, len(names))
	for i := range counted {
		if q := &counted[i]; q.Err == nil {
			all = append(all, telemetry.QueueStats{Name: names[i], Created: q.Queue.Created, Stats: q.Stats})
		} else if !errors.Is(q.Err, redisq.ErrNoQueue) {
			all = append(all, telemetry.QueueStats{Name: names[i], Err: q.Err})
		}
	}
	return all, nil
}

func producerOf(ctx context.Context, m *message.Input) telemetry.Origin {
	return telemetry.Producer(ctx, m.Attributes, m.SystemAttributes)
}

// fetch is the engine's receive for a consumer. The caller ends the span, once any hooks have run.
func (s *MessageService) fetch(ctx context.Context, q *queue, o redisq.ReceiveOptions) (context.Context, telemetry.Span, []redisq.Delivery, error) {
	start := time.Now()
	taken, err := q.strict.Receive(ctx, o)
	if err == nil {
		s.telemetry.ObserveReceive(q.Name, taken)
	}
	// Neither a consumer that left nor a change of settings is a failure.
	failed := err != nil && ctx.Err() == nil && !errors.Is(err, redisq.ErrOutdated)
	ctx, span := s.telemetry.StartReceive(ctx, q.Name, start, taken, failed)
	return ctx, span, taken, err
}

// endSend fails the span if any of its messages was refused.
func endSend(span telemetry.Span, sent []Sent, err error) {
	if span.Recording() {
		results := make([]redisq.SendResult, len(sent))
		for i := range sent {
			results[i] = sent[i].SendResult
		}
		span.Stored(results...)
	}
	span.End(err)
}

// endSettle fails the span if any of its messages was refused.
func endSettle(span telemetry.Span, failures []error, err error) {
	for _, failure := range failures {
		span.Fail(failure)
	}
	span.End(err)
}

// noteHookFailure tells the plugin's log, and now and then the gateway's, under the message's trace.
func (r *Runner) noteHookFailure(ctx context.Context, run *chainRun, plugin string, err error) {
	ctx = telemetry.WithMessage(ctx, &run.message)
	subject := "message " + run.meta.ID
	if trace := telemetry.TraceID(ctx); trace != "" {
		subject += " (trace " + trace + ")"
	}
	r.logPlugin(plugin, run.queue.Name, run.hook, "error", subject+": "+failureForAuthor(err))
	r.warn.Do(func() {
		r.log.WarnContext(ctx, "a hook failed; sluice plugin logs lists every failure", "plugin", plugin, "queue", run.queue.Name, "error", err)
	})
}
