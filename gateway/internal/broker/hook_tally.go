package broker

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// countsTimeout bounds one report of the counts.
const countsTimeout = 2 * time.Second

// hookTally gathers counts between reports, so that they cost a send no round trip.
type hookTally struct {
	mu     sync.Mutex
	unsent map[*redisq.Queue]redisq.HookCounts
}

func (t *hookTally) add(q *redisq.Queue, more redisq.HookCounts) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.unsent == nil {
		t.unsent = map[*redisq.Queue]redisq.HookCounts{}
	}
	sum := t.unsent[q]
	t.unsent[q] = redisq.HookCounts{Routed: sum.Routed + more.Routed, Dropped: sum.Dropped + more.Dropped, Rejected: sum.Rejected + more.Rejected}
}

// report adds the counts to the queues' totals in Redis. While that is away, they wait for the next time.
func (t *hookTally) report(ctx context.Context) {
	t.mu.Lock()
	unsent := t.unsent
	t.unsent = nil
	t.mu.Unlock()
	// A stopping gateway lets the calls end: one that was cut short may have counted, and would again.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), countsTimeout)
	defer cancel()
	queues := slices.Collect(maps.Keys(unsent))
	settled := make([]bool, len(queues))
	_ = eachQueue(queues, func(i int, q *redisq.Queue) error {
		err := q.AddHookCounts(ctx, unsent[q])
		settled[i] = err == nil || fault.From(err).Kind != fault.Unavailable
		return err
	})
	for i, q := range queues {
		if !settled[i] {
			t.add(q, unsent[q])
		}
	}
}
