package telemetry

import (
	"slices"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/sluicemq/sluice/redisq"
)

const sameEverywhere = " Every gateway reports the same."

// level is the state of the queues under one label.
type level struct {
	redisq.Stats
	readable, unreadable, inconsistent int64
}

func levelOf(queues []QueueStats) (sum level) {
	for i := range queues {
		q := &queues[i]
		if q.Err != nil {
			sum.unreadable++
			continue
		}
		sum.readable++
		sum.inconsistent += oneIf(q.Inconsistent)
		// An inconsistent queue's count may be negative, and must not cancel another's.
		sum.Ready += max(q.Ready, 0)
		sum.InFlight += max(q.InFlight, 0)
		sum.Delayed += max(q.Delayed, 0)
		sum.Rewindable += max(q.Rewindable, 0)
		sum.ReadyBytes += max(q.ReadyBytes, 0)
		sum.OldestAge, sum.OldestReadyAge = max(sum.OldestAge, q.OldestAge), max(sum.OldestReadyAge, q.OldestReadyAge)
	}
	return sum
}

// gaugeMetrics gives the queues' depths, ages and health.
func gaugeMetrics(named, rest []QueueStats, now time.Time) []metricdata.Metrics {
	var messages, bytes, unreadable, inconsistent metricdata.Gauge[int64]
	var age, readyAge metricdata.Gauge[float64]
	add := func(name string, l level) {
		label := queueLabel(name)
		if addPoint(&unreadable, label, now, l.unreadable); l.readable == 0 {
			return // A depth of 0 would be a guess.
		}
		depth := func(state redisq.State, n int64) {
			addPoint(&messages, attribute.NewSet(attribute.String("queue", name), attribute.String("state", string(state))), now, n)
		}
		depth(redisq.Ready, l.Ready)
		depth(redisq.InFlight, l.InFlight)
		depth(redisq.Delayed, l.Delayed)
		depth("rewindable", l.Rewindable)
		addPoint(&bytes, label, now, l.ReadyBytes)
		addPoint(&inconsistent, label, now, l.inconsistent)
		addPoint(&age, label, now, l.OldestAge.Seconds())
		addPoint(&readyAge, label, now, l.OldestReadyAge.Seconds())
	}
	for i := range named {
		add(named[i].Name, levelOf(named[i:i+1]))
	}
	if len(rest) > 0 {
		add(other, levelOf(rest))
	}
	return slices.Concat(
		queueGauge("messages", "{message}", "Messages in each state.", messages),
		queueGauge("ready", "By", "Body bytes of the ready messages.", bytes),
		queueGauge("oldest_age", "s", "Age of the oldest undeleted message.", age),
		queueGauge("oldest_ready_age", "s", "Longest time that a ready message has waited since it fell due.", readyAge),
		queueGauge("unreadable", "{queue}", "1 if the queue is damaged, or in a newer format.", unreadable),
		queueGauge("inconsistent", "{queue}", "1 if one of the queue's keys is missing, or disagrees with its counts.", inconsistent))
}

func queueLabel(name string) attribute.Set { return attribute.NewSet(attribute.String("queue", name)) }

func addPoint[N int64 | float64](gauge *metricdata.Gauge[N], label attribute.Set, now time.Time, value N) {
	gauge.DataPoints = append(gauge.DataPoints, metricdata.DataPoint[N]{Attributes: label, Time: now, Value: value})
}

// queueGauge gives the metric, or nothing if it has no series.
func queueGauge[N int64 | float64](name, unit, help string, gauge metricdata.Gauge[N]) []metricdata.Metrics {
	if len(gauge.DataPoints) == 0 {
		return nil
	}
	return []metricdata.Metrics{{Name: "sluice.queue." + name, Unit: unit, Description: help + sameEverywhere, Data: gauge}}
}

// single is a gauge without labels.
func single(name, unit, help string, now time.Time, value int64) metricdata.Metrics {
	var gauge metricdata.Gauge[int64]
	addPoint(&gauge, attribute.NewSet(), now, value)
	return metricdata.Metrics{Name: name, Unit: unit, Description: help, Data: gauge}
}

func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}
