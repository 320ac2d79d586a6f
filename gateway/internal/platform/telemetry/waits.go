package telemetry

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/sluicemq/sluice/redisq"
)

// waitBuckets are in seconds, up to a day.
var waitBuckets = [...]float64{.005, .025, .1, .5, 1, 5, 15, 60, 300, 900, 3600, 86400}

// waits holds what this gateway's receives saw of each queue. The SDK's
// instruments never forget a series, so short-lived queues would use up any bound.
type waits struct {
	choice queueChoice
	mu     sync.RWMutex
	queues map[string]*queueWaits
	chosen map[string]bool // by the last reading of the queues
}

type queueWaits struct {
	since         time.Time
	buckets       [len(waitBuckets) + 1]atomic.Uint64
	millis, empty atomic.Int64
}

// ObserveReceive records what one receive took from a queue, which may be nothing.
func (t *Telemetry) ObserveReceive(queue string, taken []redisq.Delivery) {
	if t.metrics == nil {
		return
	}
	q := t.metrics.queues.waits.of(queue)
	if len(taken) == 0 {
		q.empty.Add(1)
	}
	for i := range taken {
		if d := &taken[i]; d.Receives == 1 {
			waited := max(d.FirstReceivedAt.Sub(d.SentAt), 0) // both by Redis's clock
			bucket, _ := slices.BinarySearch(waitBuckets[:], waited.Seconds())
			q.buckets[bucket].Add(1)
			q.millis.Add(waited.Milliseconds())
		}
	}
}

func (w *waits) of(queue string) *queueWaits {
	w.mu.RLock()
	q := w.queues[w.label(queue)]
	w.mu.RUnlock()
	if q != nil {
		return q
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.queues == nil {
		w.queues = map[string]*queueWaits{}
	}
	label := strings.Clone(w.label(queue))
	if w.queues[label] == nil {
		w.queues[label] = &queueWaits{since: time.Now()}
	}
	return w.queues[label]
}

// label gives a queue series of its own if the last reading chose it, or if there is room for it since.
func (w *waits) label(queue string) string {
	named := len(w.queues)
	if w.queues[other] != nil {
		named--
	}
	if w.queues[queue] != nil || w.chosen[queue] || max(named, len(w.chosen)) < w.choice.limit && w.choice.rank(queue) >= 0 {
		return queue
	}
	return other
}

// keepOnly forgets the queues that are gone, or no longer have series of their own.
func (w *waits) keepOnly(named []QueueStats) {
	chosen := make(map[string]bool, len(named))
	for i := range named {
		chosen[named[i].Name] = true
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.chosen = chosen
	maps.DeleteFunc(w.queues, func(name string, _ *queueWaits) bool { return !chosen[name] && name != other })
}

// waitCounts are a queue's waits at one moment.
type waitCounts struct {
	since         time.Time
	buckets       [len(waitBuckets) + 1]uint64
	millis, empty int64
}

func (w *waits) counts() map[string]waitCounts {
	w.mu.RLock()
	defer w.mu.RUnlock()
	all := make(map[string]waitCounts, len(w.queues))
	for name, q := range w.queues {
		counts := waitCounts{since: q.since, millis: q.millis.Load(), empty: q.empty.Load()}
		for i := range q.buckets {
			counts.buckets[i] = q.buckets[i].Load()
		}
		all[name] = counts
	}
	return all
}

// waitMetrics gives the series of waits and of empty receives.
func (p *queueProducer) waitMetrics(now time.Time) []metricdata.Metrics {
	current, last := p.waits.counts(), p.lastWaits
	if p.lastWaits = current; len(current) == 0 {
		return nil
	}
	// base is what an earlier export has covered, and from when this one counts.
	base := func(name string, temporality metricdata.Temporality) (waitCounts, time.Time) {
		if since := current[name].since; temporality != metricdata.DeltaTemporality || !last[name].since.Equal(since) {
			return waitCounts{}, since
		}
		return last[name], p.lastProduced
	}
	waited := metricdata.Histogram[float64]{Temporality: p.temporality(sdkmetric.InstrumentKindHistogram)}
	empty := metricdata.Sum[int64]{Temporality: p.temporality(sdkmetric.InstrumentKindCounter), IsMonotonic: true}
	for name, q := range current {
		label := queueLabel(name)
		before, start := base(name, waited.Temporality)
		point := metricdata.HistogramDataPoint[float64]{
			Attributes: label, StartTime: start, Time: now,
			Bounds: waitBuckets[:], BucketCounts: make([]uint64, len(q.buckets)), Sum: float64(q.millis-before.millis) / 1000,
		}
		for i := range q.buckets {
			point.BucketCounts[i] = q.buckets[i] - before.buckets[i]
			point.Count += point.BucketCounts[i]
		}
		waited.DataPoints = append(waited.DataPoints, point)
		before, start = base(name, empty.Temporality)
		empty.DataPoints = append(empty.DataPoints, metricdata.DataPoint[int64]{Attributes: label, StartTime: start, Time: now, Value: q.empty - before.empty})
	}
	return []metricdata.Metrics{
		{Name: "sluice.queue.wait", Unit: "s", Description: "Time from a message's send to its first delivery, by this gateway.", Data: waited},
		{Name: "sluice.queue.empty_receives", Unit: "{request}", Description: "Receives on this gateway that found no message.", Data: empty},
	}
}
