// Package telemetry gives a gateway its traces and metrics. It carries a
// producer's trace context beside each message whether or not anything is
// exported, and uses none of OpenTelemetry's globals, so that several gateways
// can share a process.
package telemetry

import (
	"context"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/google/uuid"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/sdk"
	"go.opentelemetry.io/otel/sdk/resource"
	semconv "go.opentelemetry.io/otel/semconv/v1.44.0"

	"github.com/sluicemq/sluice/gateway/internal/platform/version"
)

const (
	scope = "github.com/sluicemq/sluice/gateway"
	// flushLimit is how long each signal may hold up a shutdown.
	flushLimit = 2 * time.Second
)

// Options configure a [Telemetry].
type Options struct {
	// Env, in the form of [os.Environ], supplies OTEL_*.
	Env []string
	// Logger is told of unusable variables and failed exports.
	Logger *slog.Logger
	// MaxQueues is how many queues get series of their own.
	MaxQueues int
	// Queues, unless empty, are patterns of the only queues that get them, the most wanted first.
	Queues []string
}

// Telemetry records what one gateway does. The zero value records nothing.
type Telemetry struct {
	tracing *tracing // nil unless spans are exported
	metrics *metrics // nil under OTEL_SDK_DISABLED
}

// New starts what the environment asks for. It waits for no collector.
func New(ctx context.Context, o Options) (*Telemetry, error) {
	t, env := new(Telemetry), readEnv(o.Env, o.Logger)
	if env.choice("OTEL_SDK_DISABLED", "false", "true") == "true" {
		return t, nil
	}
	identity := env.resource()
	var err error
	if t.metrics, err = newMetrics(ctx, env, identity, queueChoice{limit: o.MaxQueues, patterns: o.Queues}); err != nil {
		return nil, err
	}
	if to, ok := env.destination("traces"); ok {
		if t.tracing, err = newTracing(ctx, env, to, identity); err != nil {
			t.Close()
			return nil, err
		}
	}
	return t, nil
}

// StopMetrics exports the metrics a last time. Call it while the queues can still be read.
func (t *Telemetry) StopMetrics() {
	if t.metrics != nil {
		flush(t.metrics.provider.Shutdown)
	}
}

// Close exports what is left and releases everything.
func (t *Telemetry) Close() {
	t.StopMetrics()
	if t.tracing != nil {
		flush(t.tracing.provider.Shutdown)
		t.tracing.abandon()
	}
}

func flush(shutdown func(context.Context) error) {
	ctx, cancel := context.WithTimeout(context.Background(), flushLimit)
	defer cancel()
	_ = shutdown(ctx) // The exporters log their own failures.
}

// resource names this gateway. Of two values for a key, the later one wins.
func (e environment) resource() *resource.Resource {
	release, _ := version.Read()
	host, _ := os.Hostname()
	attributes := []attribute.KeyValue{
		semconv.ServiceName("sluice"), semconv.ServiceVersion(release), semconv.ServiceInstanceID(uuid.NewString()), semconv.HostName(host),
		semconv.TelemetrySDKName("opentelemetry"), semconv.TelemetrySDKLanguageGo, semconv.TelemetrySDKVersion(sdk.Version()),
	}
	for key, value := range e.pairs("OTEL_RESOURCE_ATTRIBUTES") {
		attributes = append(attributes, attribute.String(plain(key), plain(value)))
	}
	if name := e.values["OTEL_SERVICE_NAME"]; name != "" {
		attributes = append(attributes, semconv.ServiceName(plain(name)))
	}
	return resource.NewWithAttributes(semconv.SchemaURL, attributes...)
}

// plain makes users' text fit for OTLP, where one invalid byte loses a whole batch.
func plain(text string) string {
	const longest = 512
	return strings.ToValidUTF8(text[:min(len(text), longest)], "\uFFFD")
}
