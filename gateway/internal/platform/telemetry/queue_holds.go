package telemetry

import (
	"slices"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/sluicemq/sluice/redisq"
)

// holdMetrics gives what keeps the queues from delivering, and the limits that can. A reason
// or a limit has a series only where it applies, so that a plain queue costs one more and not nine.
func holdMetrics(named, rest []QueueStats, now time.Time) []metricdata.Metrics {
	var paused, held, inFlightLimit metricdata.Gauge[int64]
	var rateLimit metricdata.Gauge[float64]
	add := func(name string, queues []QueueStats) {
		var readable, pauses int64
		reasons := map[redisq.Hold]int64{}
		for i := range queues {
			q := &queues[i]
			readable += oneIf(q.Err == nil)
			pauses += oneIf(q.FunctionPaused || q.HeldBy == redisq.HeldByPause)
			if q.HeldBy != "" {
				reasons[q.HeldBy]++
			}
		}
		if readable > 0 {
			addPoint(&paused, queueLabel(name), now, pauses)
		}
		for reason, count := range reasons {
			addPoint(&held, attribute.NewSet(attribute.String("queue", name), attribute.String("reason", string(reason))), now, count)
		}
	}
	for i := range named {
		q := &named[i]
		add(q.Name, named[i:i+1])
		if q.InFlightLimit > 0 {
			addPoint(&inFlightLimit, queueLabel(q.Name), now, q.InFlightLimit)
		}
		if rate := q.DeliveryRate; rate.Messages > 0 {
			addPoint(&rateLimit, queueLabel(q.Name), now, float64(rate.Messages)/rate.Per.Seconds())
		}
	}
	add(other, rest)
	return slices.Concat(
		queueGauge("paused", "{queue}", "1 if the queue's deliveries or its function are paused.", paused),
		queueGauge("held", "{queue}", "1 for the reason why the queue delivers nothing just now.", held),
		queueGauge("in_flight_limit", "{message}", "Most messages in flight.", inFlightLimit),
		queueGauge("delivery_rate_limit", "", "Most deliveries a second.", rateLimit))
}
