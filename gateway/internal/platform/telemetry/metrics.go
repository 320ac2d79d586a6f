package telemetry

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/attribute"
	otelprometheus "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/metric"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/exemplar"
	"go.opentelemetry.io/otel/sdk/resource"
)

// Bucket bounds, in seconds.
var (
	requestBuckets = []float64{.0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 30}
	callBuckets    = []float64{.00005, .0001, .00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, 1, 5}
)

type metrics struct {
	provider *sdkmetric.MeterProvider
	handler  http.Handler
	queues   *queueMetrics

	requestTime, pluginTime, redisTime metric.Float64Histogram
	pluginCalls, pluginErrors          metric.Int64Counter
	requestLabels, pluginLabels        labelCache
}

func newMetrics(ctx context.Context, env environment, identity *resource.Resource, choice queueChoice) (*metrics, error) {
	m := &metrics{queues: newQueueMetrics(choice, env.log)}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
	scraped, err := otelprometheus.New(otelprometheus.WithRegisterer(registry), otelprometheus.WithoutScopeInfo(),
		otelprometheus.WithProducer(m.queues.newProducer(sdkmetric.DefaultTemporalitySelector)))
	if err != nil {
		return nil, err
	}
	options := []sdkmetric.Option{
		sdkmetric.WithResource(identity), sdkmetric.WithReader(scraped), sdkmetric.WithExemplarFilter(exemplar.AlwaysOffFilter),
		sdkmetric.WithCardinalityLimit(0), // Each label is bounded here, in a way that keeps alerts working.
	}
	if to, ok := env.destination("metrics"); ok {
		exporter, err := newMetricExporter(ctx, to, env.log)
		if err != nil {
			return nil, err
		}
		options = append(options, sdkmetric.WithReader(sdkmetric.NewPeriodicReader(exporter, sdkmetric.WithProducer(m.queues.newProducer(exporter.Temporality)),
			sdkmetric.WithInterval(env.millis("OTEL_METRIC_EXPORT_INTERVAL", 60_000)), sdkmetric.WithTimeout(env.millis("OTEL_METRIC_EXPORT_TIMEOUT", 30_000)))))
	}
	m.provider = sdkmetric.NewMeterProvider(options...)
	return m, m.register(m.provider.Meter(scope))
}

func (m *metrics) register(meter metric.Meter) error {
	var failures [5]error
	seconds := func(name, help string, buckets []float64) (metric.Float64Histogram, error) {
		return meter.Float64Histogram(name, metric.WithDescription(help), metric.WithUnit("s"), metric.WithExplicitBucketBoundaries(buckets...))
	}
	m.requestTime, failures[0] = seconds("sluice.request.duration", "Time to answer a request, a long poll's wait included.", requestBuckets)
	m.redisTime, failures[1] = seconds("sluice.redis.duration", "Time of a round trip to Redis for queue work.", callBuckets)
	m.pluginTime, failures[2] = seconds("sluice.plugin.duration", "Time of a call to a plugin.", callBuckets)
	m.pluginCalls, failures[3] = meter.Int64Counter("sluice.plugin.calls", metric.WithDescription("Calls to a plugin."), metric.WithUnit("{call}"))
	m.pluginErrors, failures[4] = meter.Int64Counter("sluice.plugin.errors",
		metric.WithDescription("Calls to a plugin that failed, trapped, overran or returned something invalid."), metric.WithUnit("{call}"))
	return errors.Join(failures[:]...)
}

// ServeHTTP answers a Prometheus scrape.
func (t *Telemetry) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if t.metrics == nil {
		http.Error(w, "Metrics are off, because OTEL_SDK_DISABLED is true.", http.StatusNotFound)
		return
	}
	t.metrics.handler.ServeHTTP(w, r)
}

// ObserveRequest times a request that began at since. api and operation must
// come from a fixed list, never from the caller.
func (t *Telemetry) ObserveRequest(ctx context.Context, api, operation string, status int, since time.Time) {
	if t.metrics == nil {
		return
	}
	outcome := "ok"
	switch {
	case status < http.StatusBadRequest:
	case ctx.Err() != nil:
		outcome = "abandoned" // such as a long poll whose consumer stopped
	case status < http.StatusInternalServerError:
		outcome = "client_error"
	default:
		outcome = "server_error"
	}
	labels := t.metrics.requestLabels.get(labelValues{api, operation, outcome}, func() []attribute.KeyValue {
		return []attribute.KeyValue{attribute.String("api", api), attribute.String("operation", strings.Clone(operation)), attribute.String("outcome", outcome)}
	})
	t.metrics.requestTime.Record(context.Background(), time.Since(since).Seconds(), labels.record...)
}

// ObservePlugin counts and times a call to a plugin.
func (t *Telemetry) ObservePlugin(plugin, hook string, took time.Duration, failed bool) {
	m := t.metrics
	if m == nil {
		return
	}
	labels := m.pluginLabels.get(labelValues{plugin, hook}, func() []attribute.KeyValue {
		return []attribute.KeyValue{attribute.String("plugin", plugin), attribute.String("hook", hook)}
	})
	var failures int64 // Adding 0 starts the series, so that its first error shows as a rise.
	if failed {
		failures = 1
	}
	ctx := context.Background()
	m.pluginTime.Record(ctx, took.Seconds(), labels.record...)
	m.pluginCalls.Add(ctx, 1, labels.add...)
	m.pluginErrors.Add(ctx, failures, labels.add...)
}

// ObserveRedis times a round trip to Redis.
func (t *Telemetry) ObserveRedis(took time.Duration) {
	if t.metrics != nil {
		t.metrics.redisTime.Record(context.Background(), took.Seconds())
	}
}
