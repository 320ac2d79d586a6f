package broker

import (
	"slices"

	"github.com/sluicemq/sluice/redisq"
)

// What a queue's send hooks can do with a message, other than let it in.
var (
	hookRouted   = redisq.HookCounts{Routed: 1}
	hookDropped  = redisq.HookCounts{Dropped: 1}
	hookRejected = redisq.HookCounts{Rejected: 1}
)

// decision is what one queue's send hooks did with one message.
type decision struct {
	queue *redisq.Queue
	count redisq.HookCounts
}

// decide notes a decision once, though the hooks run again when a queue's settings have changed.
func (d *dispatch) decide(q *queue, p *parcel, count redisq.HookCounts) {
	trip := &d.journeys[p.index]
	if !slices.ContainsFunc(trip.decisions, func(made decision) bool { return made.queue.Name == q.Name && made.count == count }) {
		trip.decisions = append(trip.decisions, decision{q.Queue, count})
	}
}

// count adds the decisions to the tally. Call it only when the dispatch will not be repeated.
// A message that was refused and stored nowhere is still the sender's, so only its rejection counts.
func (d *dispatch) count() {
	for i := range d.journeys {
		trip := &d.journeys[i]
		for _, made := range trip.decisions {
			if made.count == hookRejected || trip.answered || d.results[i].Err == nil {
				d.service.counts.add(made.queue, made.count)
			}
		}
	}
}

// countRejections is count for a dispatch that failed as a whole.
func (d *dispatch) countRejections() {
	for i := range d.journeys {
		trip := &d.journeys[i]
		trip.decisions = slices.DeleteFunc(trip.decisions, func(made decision) bool { return made.count != hookRejected })
	}
	d.count()
}
