package telemetry

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/sdk/instrumentation"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"

	"github.com/sluicemq/sluice/redisq"
)

// readLimit leaves a scrape time to report a frozen Redis, within Prometheus's default of 10 s.
const readLimit = 5 * time.Second

// QueueStats are one queue's figures, which Redis keeps for all gateways together.
type QueueStats struct {
	Name    string
	Created time.Time
	redisq.Stats
	FunctionPaused bool
	// DeliveryRate and InFlightLimit are zero where the queue has none.
	DeliveryRate  redisq.Rate
	InFlightLimit int64
	// Err is why this queue cannot be read. It then has no figures.
	Err error
}

// Source is asked for its figures at each scrape or export.
type Source interface {
	// QueueStats gives every queue, in order of name. An error means that Redis is away.
	QueueStats(ctx context.Context) ([]QueueStats, error)
	// LongPolls counts the long polls in progress.
	LongPolls() int
}

// Watch adds the figures of source to the metrics. Call it before any request is served.
func (t *Telemetry) Watch(source Source) {
	if t.metrics == nil {
		return
	}
	m := t.metrics.queues
	for _, p := range m.producers {
		// The first delta is what happened since the gateway started, which takes a reading now.
		if p.totalsTemporality() == metricdata.DeltaTemporality {
			p.produce(context.Background(), source)
		}
	}
	m.source.Store(&source)
}

// queueMetrics reads the queues when asked, so a deleted queue's series end with it.
type queueMetrics struct {
	source    atomic.Pointer[Source]
	choice    queueChoice
	waits     waits
	producers []*queueProducer

	log                                 *slog.Logger
	warnAway, warnUnreadable, warnLimit rate.Sometimes
}

func newQueueMetrics(choice queueChoice, log *slog.Logger) *queueMetrics {
	m := &queueMetrics{choice: choice, waits: waits{choice: choice}, log: log}
	m.warnAway.Interval, m.warnUnreadable.Interval, m.warnLimit.Interval = time.Minute, time.Minute, time.Hour
	return m
}

// queueProducer gives the queues' series to one of the SDK's readers. The SDK's own
// instruments will not do: they take a total that they did not see last time for a delta.
type queueProducer struct {
	*queueMetrics
	temporality sdkmetric.TemporalitySelector
	// passes lets scrapes that overlap share one pass over Redis, and so guards the fields below.
	passes       singleflight.Group
	ledger       ledger
	lastWaits    map[string]waitCounts
	lastProduced time.Time
}

func (m *queueMetrics) newProducer(temporality sdkmetric.TemporalitySelector) *queueProducer {
	p := &queueProducer{queueMetrics: m, temporality: temporality}
	m.producers = append(m.producers, p)
	return p
}

func (p *queueProducer) totalsTemporality() metricdata.Temporality {
	return p.temporality(sdkmetric.InstrumentKindObservableCounter)
}

func (p *queueProducer) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	source := p.source.Load()
	if source == nil {
		return nil, nil
	}
	series, _, _ := p.passes.Do("", func() (any, error) { return p.produce(ctx, *source), nil })
	return []metricdata.ScopeMetrics{{Scope: instrumentation.Scope{Name: scope}, Metrics: series.([]metricdata.Metrics)}}, nil
}

func (p *queueProducer) produce(ctx context.Context, source Source) []metricdata.Metrics {
	ctx, cancel := context.WithTimeout(ctx, readLimit)
	defer cancel()
	queues, err := source.QueueStats(ctx)
	now := time.Now()
	series := []metricdata.Metrics{
		single("sluice.redis.up", "", "1 if this gateway could read the queues from Redis just now.", now, oneIf(err == nil)),
		single("sluice.parked_polls", "{request}", "Long polls waiting on this gateway.", now, int64(source.LongPolls())),
	}
	series = append(series, p.storedMetrics(queues, err, now)...)
	series = append(series, p.waitMetrics(now)...)
	p.lastProduced = now
	return series
}

// storedMetrics gives the series that come from Redis.
func (p *queueProducer) storedMetrics(queues []QueueStats, failure error, now time.Time) []metricdata.Metrics {
	if failure != nil {
		p.warnAway.Do(func() { p.log.Warn("the metrics lack the queues, which could not be read", "error", failure) })
		return nil
	}
	for i := range queues {
		if q := &queues[i]; q.Err != nil {
			p.warnUnreadable.Do(func() { p.log.Warn("the metrics lack a queue that could not be read", "queue", q.Name, "error", q.Err) })
		}
	}
	named, rest, pastLimit := p.choice.split(queues)
	if p.choice.limit == 0 {
		pastLimit = 0 // The operator wants no queue named.
	}
	if pastLimit > 0 {
		p.warnLimit.Do(func() {
			p.log.Warn("some queues have no metrics of their own, so no alert can name them; raise max_metric_queues, or choose queues with metric_queues",
				"queues", pastLimit, "first", rest[0].Name, "max_metric_queues", p.choice.limit)
		})
	}
	p.waits.keepOnly(named)
	series := []metricdata.Metrics{
		single("sluice.queues", "{queue}", "Queues that exist.", now, int64(len(queues))),
		single("sluice.queues.past_limit", "{queue}", "Queues that max_metric_queues leaves without series of their own.", now, int64(pastLimit)),
	}
	series = append(series, gaugeMetrics(named, rest, now)...)
	series = append(series, holdMetrics(named, rest, now)...)
	return append(series, p.ledger.metrics(named, rest, p.totalsTemporality(), now)...)
}
