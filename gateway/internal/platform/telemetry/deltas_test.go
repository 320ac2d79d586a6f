package telemetry

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"time"

	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/sluicemq/sluice/redisq"
)

// reading is a Source that gives itself, and fails if it is nil.
type reading []QueueStats

func (r reading) LongPolls() int { return 0 }

func (r reading) QueueStats(context.Context) ([]QueueStats, error) {
	if r == nil {
		return nil, errors.New("away")
	}
	return r, nil
}

func sumOf(series []metricdata.Metrics, name string) (sum int64) {
	for _, metric := range series {
		if metric.Name != name {
			continue
		}
		switch data := metric.Data.(type) {
		case metricdata.Sum[int64]:
			for _, point := range data.DataPoints {
				sum += point.Value
			}
		case metricdata.Histogram[float64]:
			for _, point := range data.DataPoints {
				sum += int64(point.Count)
			}
		}
	}
	return sum
}

func TestADeltaIsNeverAQueuesHistory(t *testing.T) {
	now := time.Now()
	old := func(sent int64) QueueStats {
		return QueueStats{Name: "q", Created: now.Add(-time.Hour), Stats: redisq.Stats{Sent: sent}}
	}
	made := func(name string, sent int64) QueueStats {
		return QueueStats{Name: name, Created: now, Stats: redisq.Stats{Sent: sent}}
	}
	damaged := QueueStats{Name: "q", Err: errors.New("damaged")}
	for name, tc := range map[string]struct {
		readings []reading
		want     int64
	}{
		"at the start":             {[]reading{{old(100)}, {old(103)}}, 3},
		"Redis away at the start":  {[]reading{nil, {old(100)}, {old(103)}}, 3},
		"Redis away in between":    {[]reading{{old(100)}, nil, {old(103)}}, 3},
		"unreadable at the start":  {[]reading{{damaged}, {made("q", 100)}, {made("q", 103)}}, 3},
		"unreadable in between":    {[]reading{{old(100)}, {damaged}, {old(103)}}, 3},
		"restored from a backup":   {[]reading{{old(100)}, {}, {old(90)}, {old(93)}}, 3},
		"taken back by a failover": {[]reading{{old(100)}, {old(90)}, {old(93)}}, 3},
		"deleted and made again":   {[]reading{{old(100)}, {made("q", 3)}}, 3},
		"to other and back":        {[]reading{{old(100)}, {made("a", 1), old(101)}, {old(102)}}, 3},
	} {
		p := newQueueMetrics(queueChoice{limit: 1}, slog.New(slog.DiscardHandler)).newProducer(sdkmetric.DeltaTemporalitySelector)
		var got int64
		for _, r := range tc.readings {
			got += sumOf(p.produce(t.Context(), r), "sluice.queue.sent")
		}
		if got != tc.want {
			t.Errorf("%s: the deltas add up to %d, want %d", name, got, tc.want)
		}
	}
}

func TestEachWaitIsInOneDeltaAndInEveryScrape(t *testing.T) {
	m := newQueueMetrics(queueChoice{limit: 1}, slog.New(slog.DiscardHandler))
	exported, scraped := m.newProducer(sdkmetric.DeltaTemporalitySelector), m.newProducer(sdkmetric.DefaultTemporalitySelector)
	telemetry := Telemetry{metrics: &metrics{queues: m}}
	for round := int64(1); round <= 3; round++ {
		telemetry.ObserveReceive("q", nil)
		telemetry.ObserveReceive("q", []redisq.Delivery{{Receives: 1}})
		totals, deltas := scraped.produce(t.Context(), reading{{Name: "q"}}), exported.produce(t.Context(), reading{{Name: "q"}})
		for _, name := range []string{"sluice.queue.wait", "sluice.queue.empty_receives"} {
			if total, delta := sumOf(totals, name), sumOf(deltas, name); total != round || delta != 1 {
				t.Errorf("round %d: %s has the total %d and the delta %d", round, name, total, delta)
			}
		}
	}
}
