package telemetry

import (
	"time"

	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/sluicemq/sluice/redisq"
)

// clockSlack is how far Redis's clock may be behind the gateway's, for telling a new queue from an old one.
const clockSlack = time.Minute

var totals = [...]struct {
	name, help string
	of         func(*redisq.Stats) int64
}{
	{"sent", "Messages stored", func(s *redisq.Stats) int64 { return s.Sent }},
	{"received", "Deliveries", func(s *redisq.Stats) int64 { return s.Received }},
	{"deleted", "Messages deleted", func(s *redisq.Stats) int64 { return s.Deleted }},
	{"cancelled", "Messages cancelled", func(s *redisq.Stats) int64 { return s.Cancelled }},
	{"purged", "Messages that a purge removed", func(s *redisq.Stats) int64 { return s.Purged }},
	{"deduplicated", "Sends that repeated an earlier one", func(s *redisq.Stats) int64 { return s.Deduplicated }},
	{"rejected", "Sends that a limit refused", func(s *redisq.Stats) int64 { return s.Rejected }},
	{"dropped", "Messages dropped", func(s *redisq.Stats) int64 { return s.Dropped }},
	{"expired", "Messages that outlived the retention period", func(s *redisq.Stats) int64 { return s.Expired }},
	{"dead_lettered", "Messages moved to a dead-letter queue", func(s *redisq.Stats) int64 { return s.DeadLettered }},
	{"hook_routed", "Messages that a send hook passed to another queue", func(s *redisq.Stats) int64 { return s.Hooks.Routed }},
	{"hook_dropped", "Messages that a send hook dropped", func(s *redisq.Stats) int64 { return s.Hooks.Dropped }},
	{"hook_rejected", "Messages that a send hook rejected", func(s *redisq.Stats) int64 { return s.Hooks.Rejected }},
}

// figures has a number for each of totals.
type figures [len(totals)]int64

func (f *figures) add(more figures) {
	for i := range f {
		f[i] += more[i]
	}
}

// ledger turns the totals in Redis, which run from each queue's creation, into rises between
// two readings. Those are the deltas, and they make up the totals of other: a plain
// sum would jump whenever a queue came or went, and read as traffic.
type ledger struct {
	first, last time.Time // readings
	entries     map[string]ledgerEntry
	other       figures
}

type ledgerEntry struct {
	created time.Time // zero if the queue has never been readable
	totals  figures
}

// rise gives q's entry, and how far its totals have risen since the last reading.
func (l *ledger) rise(q *QueueStats) (entry ledgerEntry, rise figures) {
	before, known := l.entries[q.Name]
	if q.Err != nil {
		return before, rise
	}
	entry.created = q.Created
	for i, total := range totals {
		entry.totals[i] = total.of(&q.Stats)
	}
	switch {
	case known && before.created.Equal(q.Created):
		for i := range rise {
			rise[i] = max(entry.totals[i]-before.totals[i], 0) // A failover can take a total back.
		}
	case l.last.IsZero(), known && before.created.IsZero(), q.Created.Before(l.last.Add(-clockSlack)):
		// It is older than the last reading, though that lacked it. What it did so far is history.
	default:
		rise = entry.totals
	}
	return entry, rise
}

// metrics takes a reading, and gives the totals' series.
func (l *ledger) metrics(named, rest []QueueStats, temporality metricdata.Temporality, now time.Time) []metricdata.Metrics {
	delta, opening := temporality == metricdata.DeltaTemporality, l.last.IsZero()
	var points [len(totals)][]metricdata.DataPoint[int64]
	add := func(name string, since time.Time, total, rise figures) {
		if delta {
			since, total = l.last, rise
		}
		label := queueLabel(name)
		for i, value := range total {
			points[i] = append(points[i], metricdata.DataPoint[int64]{Attributes: label, StartTime: since, Time: now, Value: value})
		}
	}
	entries := make(map[string]ledgerEntry, len(named)+len(rest))
	for i := range named {
		q := &named[i]
		entry, rise := l.rise(q)
		if entries[q.Name] = entry; q.Err == nil {
			add(q.Name, q.Created, entry.totals, rise)
		}
	}
	var others figures
	for i := range rest {
		entry, rise := l.rise(&rest[i])
		entries[rest[i].Name] = entry
		if others.add(rise); opening {
			l.other.add(entry.totals)
		}
	}
	if l.other.add(others); opening {
		l.first = now
	}
	if len(rest) > 0 {
		add(other, l.first, l.other, others)
	}
	l.entries, l.last = entries, now
	if len(points[0]) == 0 || delta && opening {
		return nil
	}
	series := make([]metricdata.Metrics, len(totals))
	for i, total := range totals {
		series[i] = metricdata.Metrics{
			Name: "sluice.queue." + total.name, Unit: "{message}", Description: total.help + ", over all gateways." + sameEverywhere,
			Data: metricdata.Sum[int64]{Temporality: temporality, IsMonotonic: true, DataPoints: points[i]},
		}
	}
	return series
}
