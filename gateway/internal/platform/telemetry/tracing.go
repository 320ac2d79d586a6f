package telemetry

import (
	"context"
	"log/slog"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	semconv "go.opentelemetry.io/otel/semconv/v1.44.0"
	"go.opentelemetry.io/otel/trace"
)

type tracing struct {
	provider *sdktrace.TracerProvider
	tracer   trace.Tracer
	sampler  sampler
	receipts receipts
	log      *slog.Logger
	abandon  func()
}

func newTracing(ctx context.Context, env environment, to destination, identity *resource.Resource) (*tracing, error) {
	exporter, err := newSpanExporter(ctx, to, env.log)
	if err != nil {
		return nil, err
	}
	held := env.number("OTEL_BSP_MAX_QUEUE_SIZE", sdktrace.DefaultMaxQueueSize)
	provider := sdktrace.NewTracerProvider(
		sdktrace.WithResource(identity),
		sdktrace.WithSampler(sdktrace.AlwaysSample()), // Only sampled spans get this far.
		sdktrace.WithIDGenerator(ids{}),
		// The batcher drops spans when it is full, so no request waits for a collector.
		sdktrace.WithBatcher(exporter,
			sdktrace.WithMaxQueueSize(held),
			sdktrace.WithMaxExportBatchSize(min(held, env.number("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", sdktrace.DefaultMaxExportBatchSize))),
			sdktrace.WithBatchTimeout(env.millis("OTEL_BSP_SCHEDULE_DELAY", sdktrace.DefaultScheduleDelay)),
			sdktrace.WithExportTimeout(env.millis("OTEL_BSP_EXPORT_TIMEOUT", sdktrace.DefaultExportTimeout))),
	)
	tracer := provider.Tracer(scope, trace.WithSchemaURL(semconv.SchemaURL))
	return &tracing{provider: provider, tracer: tracer, sampler: env.sampler(), log: env.log, abandon: exporter.abandon}, nil
}

// operation is a kind of span.
type operation struct {
	name string
	// conventional is its messaging.operation.type; a hook call has none.
	conventional string
	kind         trace.SpanKind
	// nested operations happen only as part of another.
	nested bool
}

// start gives a span named "<operation> <subject>", or the zero Span if it is not sampled.
func (t *tracing) start(ctx context.Context, op *operation, subject string, messages []Origin, since time.Time) (context.Context, Span) {
	around := current(ctx)
	at, sampled := t.sampler.place(around, messages, op.nested)
	if !sampled {
		return ctx, Span{}
	}
	subject = plain(subject)
	var attributes []attribute.KeyValue
	if op.conventional != "" {
		attributes = append(make([]attribute.KeyValue, 0, 6), semconv.MessagingSystemKey.String("sluice"), semconv.MessagingDestinationName(subject),
			semconv.MessagingOperationName(op.name), semconv.MessagingOperationTypeKey.String(op.conventional))
	}
	if len(messages) > 1 {
		attributes = append(attributes, semconv.MessagingBatchMessageCount(len(messages)))
	} else if len(messages) == 1 && messages[0].id != "" {
		attributes = append(attributes, semconv.MessagingMessageID(messages[0].id))
	}
	var links []trace.Link
	for _, m := range messages {
		if link := (trace.Link{SpanContext: m.context}); m.context.IsValid() && !op.nested {
			if m.id != "" {
				link.Attributes = []attribute.KeyValue{semconv.MessagingMessageID(m.id)}
			}
			links = append(links, link)
		}
	}
	if around.IsValid() && !around.Equal(at.parent) {
		links = append(links, trace.Link{SpanContext: around})
	}
	if ctx = trace.ContextWithSpanContext(ctx, at.parent); !at.parent.IsValid() {
		ctx = context.WithValue(ctx, rootKey{}, at.root)
	}
	name := op.name + " " + subject
	ctx, span := t.tracer.Start(ctx, name,
		trace.WithSpanKind(op.kind), trace.WithAttributes(attributes...), trace.WithLinks(links...), trace.WithTimestamp(since))
	t.log.DebugContext(ctx, "span", "name", name)
	return ctx, Span{span}
}

// Span is work in progress. The zero Span, which an unsampled request gets, does nothing.
type Span struct{ span trace.Span }

// Recording reports whether anything that is told to s is kept.
func (s Span) Recording() bool { return s.span != nil }

// Set adds an attribute, unless its value is empty.
func (s Span) Set(key, value string) {
	if s.span != nil && value != "" {
		s.span.SetAttributes(attribute.String(key, plain(value)))
	}
}

// Fail marks the span as failed, unless err is nil. An error may name its
// error.type with a method ErrorType() string.
func (s Span) Fail(err error) {
	if s.span != nil && err != nil {
		s.span.SetAttributes(semconv.ErrorType(err))
		s.span.SetStatus(codes.Error, plain(err.Error()))
	}
}

// End ends the span, as failed unless err is nil.
func (s Span) End(err error) {
	if s.span != nil {
		s.Fail(err)
		s.span.End()
	}
}
