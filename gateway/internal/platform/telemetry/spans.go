package telemetry

import (
	"context"
	"time"

	"go.opentelemetry.io/otel/attribute"
	semconv "go.opentelemetry.io/otel/semconv/v1.44.0"
	"go.opentelemetry.io/otel/trace"

	"github.com/sluicemq/sluice/redisq"
)

var (
	opSend       = &operation{"send", "send", trace.SpanKindProducer, false}
	opForward    = &operation{"send", "send", trace.SpanKindProducer, true}
	opReceive    = &operation{"receive", "receive", trace.SpanKindClient, false}
	opProcess    = &operation{"process", "process", trace.SpanKindConsumer, false}
	opSettle     = &operation{"settle", "settle", trace.SpanKindClient, false}
	opFinish     = &operation{"settle", "settle", trace.SpanKindClient, true}
	opDeadLetter = &operation{"dead_letter", "settle", trace.SpanKindInternal, false}
	opHook       = &operation{"hook", "", trace.SpanKindInternal, true}
)

// usualBatch is how many messages' contexts fit on the stack.
const usualBatch = 10

// The values of sluice.settlement.
const (
	Delete           = "delete"
	ChangeVisibility = "change_visibility"
)

// StartSend starts the span of a client's send of count messages.
func (t *Telemetry) StartSend(ctx context.Context, queue string, count int, producer func(i int) Origin) (context.Context, Span) {
	if t.tracing == nil {
		return ctx, Span{}
	}
	messages := make([]Origin, 0, usualBatch)
	for i := range count {
		messages = append(messages, producer(i))
	}
	return t.tracing.start(ctx, opSend, queue, messages, time.Time{})
}

// Stored tells a send's span what became of its messages. One refusal fails it.
func (s Span) Stored(results ...redisq.SendResult) {
	if s.span == nil {
		return
	}
	duplicates := 0
	for _, result := range results {
		if s.Fail(result.Err); result.Duplicate {
			duplicates++
		}
	}
	if duplicates > 0 {
		s.span.SetAttributes(attribute.Int("sluice.deduplicated", duplicates))
	}
	if len(results) == 1 {
		s.Set(string(semconv.MessagingMessageIDKey), results[0].ID)
	}
}

// StartForward starts the span of a copy that a hook routed, or a function emitted, to queue.
func (t *Telemetry) StartForward(ctx context.Context, queue string, m *redisq.Message) (context.Context, Span) {
	return t.startFor(ctx, opForward, queue, m)
}

// StartHook starts the span of one call to a plugin.
func (t *Telemetry) StartHook(ctx context.Context, plugin, hook, queue string, m *redisq.Message) (context.Context, Span) {
	ctx, span := t.startFor(ctx, opHook, plugin, m)
	span.Set("sluice.plugin", plugin)
	span.Set("sluice.hook", hook)
	span.Set(string(semconv.MessagingDestinationNameKey), queue)
	return ctx, span
}

// StartProcess starts the span of one attempt by a function.
func (t *Telemetry) StartProcess(ctx context.Context, queue string, d *redisq.Delivery) (context.Context, Span) {
	ctx, span := t.startFor(ctx, opProcess, queue, &d.Message)
	span.describe(d)
	return ctx, span
}

// StartFinish starts the span in which a function deletes its input.
func (t *Telemetry) StartFinish(ctx context.Context, queue string, d *redisq.Delivery) Span {
	_, span := t.startFor(ctx, opFinish, queue, &d.Message)
	span.Set("sluice.settlement", Delete)
	return span
}

// StartDeadLetter starts the span in which a message's dead-letter queue is chosen.
func (t *Telemetry) StartDeadLetter(ctx context.Context, queue string, d *redisq.Delivery) (context.Context, Span) {
	ctx, span := t.startFor(ctx, opDeadLetter, queue, &d.Message)
	span.describe(d)
	return ctx, span
}

func (t *Telemetry) startFor(ctx context.Context, op *operation, subject string, m *redisq.Message) (context.Context, Span) {
	if t.tracing == nil {
		return ctx, Span{}
	}
	return t.tracing.start(ctx, op, subject, []Origin{{storedIn(m), m.ID}}, time.Time{})
}

func (s Span) describe(d *redisq.Delivery) {
	if s.span != nil {
		s.span.SetAttributes(attribute.Int("sluice.receive_count", d.Receives))
		s.Set("sluice.dead_letter.source", d.DeadLetterSource)
		s.Set("sluice.dead_letter.reason", string(d.DeadLetterReason))
	}
}

// StartReceive starts the span of a receive that began at since, once it has
// messages or has failed. An empty poll gets none.
func (t *Telemetry) StartReceive(ctx context.Context, queue string, since time.Time, taken []redisq.Delivery, failed bool) (context.Context, Span) {
	if t.tracing == nil || len(taken) == 0 && !failed {
		return ctx, Span{}
	}
	messages := make([]Origin, 0, usualBatch)
	for i := range taken {
		messages = append(messages, Origin{storedIn(&taken[i].Message), taken[i].ID})
	}
	// In the producer's trace, a long poll's wait would show as work done before the send.
	if len(taken) > 0 && taken[0].SentAt.After(since) && time.Since(taken[0].SentAt) > 0 {
		since = taken[0].SentAt
	}
	ctx, span := t.tracing.start(ctx, opReceive, queue, messages, since)
	if !span.Recording() {
		return ctx, span
	}
	if len(taken) == 1 {
		span.describe(&taken[0])
	}
	for i, m := range messages {
		if !m.context.IsValid() {
			m.context = span.span.SpanContext()
		}
		t.tracing.receipts.remember(taken[i].Receipt, m)
	}
	return ctx, span
}

// StartSettle starts the span of a consumer's [Delete] or [ChangeVisibility] of count messages.
func (t *Telemetry) StartSettle(ctx context.Context, settlement, queue string, count int, receipt func(i int) string) Span {
	if t.tracing == nil {
		return Span{}
	}
	messages := make([]Origin, 0, usualBatch)
	for i := range count {
		messages = append(messages, t.tracing.receipts.recall(receipt(i)))
	}
	_, span := t.tracing.start(ctx, opSettle, queue, messages, time.Time{})
	span.Set("sluice.settlement", settlement)
	return span
}
