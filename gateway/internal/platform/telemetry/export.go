package telemetry

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracegrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"golang.org/x/time/rate"
)

// exportLog puts failed exports in the gateway's log, at most one a minute. The
// SDK would hand every one of them to its global handler.
type exportLog struct {
	log  *slog.Logger
	warn rate.Sometimes
}

func newExportLog(log *slog.Logger, signal string, to destination) *exportLog {
	log = log.With("signal", signal, "collector", to.url.Host)
	log.Info("exporting over OTLP")
	return &exportLog{log: log, warn: rate.Sometimes{Interval: time.Minute}}
}

func (l *exportLog) note(err error) {
	if err != nil {
		l.warn.Do(func() {
			l.log.Warn("an export failed; messages are not affected. Check the collector, OTEL_EXPORTER_OTLP_ENDPOINT and OTEL_EXPORTER_OTLP_PROTOCOL", "error", err)
		})
	}
}

type spanExporter struct {
	sdktrace.SpanExporter
	failures *exportLog
	// abandoned ends the retries that the SDK lets outlive a shutdown.
	abandoned context.Context
	abandon   context.CancelFunc
}

func newSpanExporter(ctx context.Context, to destination, log *slog.Logger) (*spanExporter, error) {
	e := &spanExporter{failures: newExportLog(log, "traces", to)}
	var err error
	if address := to.url.String(); to.grpc {
		e.SpanExporter, err = otlptracegrpc.New(ctx,
			otlptracegrpc.WithEndpointURL(address), otlptracegrpc.WithHeaders(to.headers), otlptracegrpc.WithTimeout(to.timeout))
	} else {
		e.SpanExporter, err = otlptracehttp.New(ctx,
			otlptracehttp.WithEndpointURL(address), otlptracehttp.WithHeaders(to.headers), otlptracehttp.WithTimeout(to.timeout),
			otlptracehttp.WithEncoding(otlptracehttp.EncodingProtobuf))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot export traces; check OTEL_EXPORTER_OTLP_*: %w", err)
	}
	e.abandoned, e.abandon = context.WithCancel(context.Background())
	return e, nil
}

func (e *spanExporter) ExportSpans(ctx context.Context, spans []sdktrace.ReadOnlySpan) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(e.abandoned, cancel)()
	if err := e.SpanExporter.ExportSpans(ctx, spans); e.abandoned.Err() == nil {
		e.failures.note(err)
	}
	return nil
}

type metricExporter struct {
	sdkmetric.Exporter
	failures *exportLog
}

func newMetricExporter(ctx context.Context, to destination, log *slog.Logger) (*metricExporter, error) {
	e := &metricExporter{failures: newExportLog(log, "metrics", to)}
	var err error
	if address := to.url.String(); to.grpc {
		e.Exporter, err = otlpmetricgrpc.New(ctx,
			otlpmetricgrpc.WithEndpointURL(address), otlpmetricgrpc.WithHeaders(to.headers), otlpmetricgrpc.WithTimeout(to.timeout))
	} else {
		e.Exporter, err = otlpmetrichttp.New(ctx,
			otlpmetrichttp.WithEndpointURL(address), otlpmetrichttp.WithHeaders(to.headers), otlpmetrichttp.WithTimeout(to.timeout))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot export metrics; check OTEL_EXPORTER_OTLP_*: %w", err)
	}
	return e, nil
}

func (e *metricExporter) Export(ctx context.Context, data *metricdata.ResourceMetrics) error {
	e.failures.note(e.Exporter.Export(ctx, data))
	return nil
}
