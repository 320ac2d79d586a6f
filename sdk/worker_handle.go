package sdk

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
)

const (
	tracerName   = "github.com/sluicemq/sluice/sdk"
	deleteLinger = 10 * time.Millisecond
)

var (
	errStopping = errors.New("the worker is stopping, and its StopTimeout has run out")
	errExited   = errors.New("the handler ended its goroutine without returning")
)

// handle runs the handler on one message, deletes or releases it, and frees its slot.
func (w *worker) handle(handling context.Context, d Delivery) {
	ctx, span := w.startSpan(handling, d)
	ctx, cancel := context.WithCancelCause(ctx)
	held := w.leases.hold(d, cancel)

	err := errExited
	defer func() { // deferred, so that it also follows a panic or runtime.Goexit
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
		cancel(nil)
		if err == nil {
			w.done <- held
		} else {
			span.RecordError(err)
			span.SetStatus(codes.Error, "the handler failed")
			w.Logger.ErrorContext(ctx, "handler failed; the message will be delivered again",
				"message_id", d.ID, "receive_count", d.ReceiveCount, "error", err)
			w.abandon(handling, held)
		}
		span.End()
		<-w.slots
	}()
	err = w.handler(ctx, d)
}

// abandon lets a failed message time out, which is what starts the queue's
// back-off. One that the stop interrupted is released at once for another worker.
func (w *worker) abandon(handling context.Context, held *lease) {
	w.leases.drop(held)
	if handling.Err() == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(handling), longestPause)
	defer cancel()
	if err := w.client.ChangeVisibility(ctx, w.queue, 0, held.receipt); err != nil {
		w.Logger.WarnContext(ctx, "cannot release an interrupted message; it will time out", "message_id", held.id, "error", err)
	}
}

// startSpan continues the producer's trace, through whatever provider the program installed.
func (w *worker) startSpan(ctx context.Context, d Delivery) (context.Context, trace.Span) {
	carrier := propagation.MapCarrier(d.System)
	if carrier["traceparent"] == "" {
		carrier = propagation.MapCarrier{"traceparent": d.Attributes["traceparent"].Value, "tracestate": d.Attributes["tracestate"].Value}
	}
	// Without a producer's trace, a message starts its own rather than joining the worker's.
	ctx = trace.ContextWithSpanContext(ctx, trace.SpanContext{})
	ctx = propagation.TraceContext{}.Extract(ctx, carrier)
	return otel.Tracer(tracerName).Start(ctx, "process "+w.queue, trace.WithSpanKind(trace.SpanKindConsumer), trace.WithAttributes(
		attribute.String("messaging.system", "sluice"),
		attribute.String("messaging.operation.name", "process"),
		attribute.String("messaging.operation.type", "process"),
		attribute.String("messaging.destination.name", w.queue),
		attribute.String("messaging.message.id", d.ID),
	))
}

// deleteDone deletes handled messages, in batches.
func (w *worker) deleteDone(ctx context.Context) {
	for first := range w.done {
		batch := w.gather(first)
		for i, err := range w.client.actOnReceipts(ctx, w.queue, nil, receiptsOf(batch)) {
			w.leases.drop(batch[i])
			if err != nil {
				w.Logger.ErrorContext(ctx, "cannot delete a handled message; it may be delivered again", "message_id", batch[i].id, "error", err)
			}
		}
	}
}

// gather fills a batch. On a FIFO queue it takes only what is there already,
// since a group's next message waits for the delete.
func (w *worker) gather(first *lease) []*lease {
	batch, linger := []*lease{first}, time.After(deleteLinger)
	for len(batch) < maxBatchEntries && (len(w.done) > 0 || !isFIFO(w.queue)) {
		select {
		case next, open := <-w.done:
			if !open {
				return batch
			}
			batch = append(batch, next)
		case <-linger:
			return batch
		}
	}
	return batch
}
