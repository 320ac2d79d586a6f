package delivery

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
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
func (d *dispatch) decide(q *queues.Queue, p *routedCopy, count redisq.HookCounts) {
	route := &d.routings[p.index]
	if !slices.ContainsFunc(route.decisions, func(made decision) bool { return made.queue.Name == q.Name && made.count == count }) {
		route.decisions = append(route.decisions, decision{q.Queue, count})
	}
}

// count adds the decisions to the pending counts. Call it only when the dispatch will not be repeated.
// A message that was refused and stored nowhere is still the sender's, so only its rejection counts.
func (d *dispatch) count() {
	for i := range d.routings {
		route := &d.routings[i]
		for _, made := range route.decisions {
			if made.count == hookRejected || route.answered || d.results[i].Err == nil {
				d.service.counts.add(made.queue, made.count)
			}
		}
	}
}

// countRejections is count for a dispatch that failed as a whole.
func (d *dispatch) countRejections() {
	for i := range d.routings {
		route := &d.routings[i]
		route.decisions = slices.DeleteFunc(route.decisions, func(made decision) bool { return made.count != hookRejected })
	}
	d.count()
}

// countsTimeout bounds one report of the counts.
const countsTimeout = 2 * time.Second

// pendingCounts gathers counts between reports, so that they cost a send no round trip.
type pendingCounts struct {
	mu     sync.Mutex
	unsent map[*redisq.Queue]redisq.HookCounts
}

func (t *pendingCounts) add(q *redisq.Queue, more redisq.HookCounts) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.unsent == nil {
		t.unsent = map[*redisq.Queue]redisq.HookCounts{}
	}
	sum := t.unsent[q]
	t.unsent[q] = redisq.HookCounts{Routed: sum.Routed + more.Routed, Dropped: sum.Dropped + more.Dropped, Rejected: sum.Rejected + more.Rejected}
}

// report adds the counts to the queues' totals in Redis. While that is away, they wait for the next time.
func (t *pendingCounts) report(ctx context.Context) {
	t.mu.Lock()
	unsent := t.unsent
	t.unsent = nil
	t.mu.Unlock()
	// A stopping gateway lets the calls end: one that was cut short may have counted, and would again.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), countsTimeout)
	defer cancel()
	all := slices.Collect(maps.Keys(unsent))
	reported := make([]bool, len(all))
	_ = queues.Each(all, func(i int, q *redisq.Queue) error {
		err := q.AddHookCounts(ctx, unsent[q])
		reported[i] = err == nil || fault.From(err).Kind != fault.Unavailable
		return err
	})
	for i, q := range all {
		if !reported[i] {
			t.add(q, unsent[q])
		}
	}
}
