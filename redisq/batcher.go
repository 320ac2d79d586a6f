package redisq

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// With a second round trip, Redis works on one while the gateway prepares or answers the other.
	maxTrips = 2
	// fullTrip is how many requests are worth that second trip; fewer are served better by merging.
	fullTrip = 32
	// One round trip takes at most this much, so that it ends within its timeout however much has queued up.
	maxTripRequests = 512
	maxTripBytes    = 16 << 20
)

// batchers serve one Redis. They keep background work, and sends that wait for replicas, from holding up everything else.
type batchers struct{ usual, durable, background batcher }

// batchersOf gives each node of a Cluster its own, so that a slow one holds up no queue elsewhere.
func (e *Engine) batchersOf(ctx context.Context, t *tracked) *batchers {
	if e.cluster == nil {
		return &e.batchers
	}
	node, err := e.cluster.MasterForKey(ctx, t.keys[0].(string))
	if err != nil {
		return &e.batchers
	}
	found, known := e.nodeBatchers.Load(node.Options().Addr)
	if !known {
		found, _ = e.nodeBatchers.LoadOrStore(node.Options().Addr, new(batchers))
	}
	return found.(*batchers)
}

func (e *Engine) batcherFor(ctx context.Context, r *request) *batcher {
	switch set := e.batchersOf(ctx, r.queue.tracked); {
	case r.operation.durable && e.options.WaitReplicas > 0:
		return &set.durable
	case r.operation.background:
		return &set.background
	default:
		return &set.usual
	}
}

// batcher sends requests to Redis. While a round trip is under way new requests gather,
// and the next one takes them all, merged into few calls, as one pipeline. No timer is
// involved, so a lone request goes at once.
type batcher struct {
	mu      sync.Mutex
	pending []*request
	// trips counts the goroutines in drain.
	trips int
	// unreachable is set while the latest trip to end has failed.
	unreachable atomic.Bool
}

func (b *batcher) submit(e *Engine, r *request) {
	b.mu.Lock()
	b.pending = append(b.pending, r)
	start := b.joinTrips()
	b.mu.Unlock()
	if start && !e.background(func() { b.drain(e) }) {
		// The engine is closed, so this only hands out the errors.
		b.drain(e)
	}
}

// joinTrips counts one more trip, if the pending requests call for it. It needs b.mu.
func (b *batcher) joinTrips() bool {
	needed := b.trips == 0 && len(b.pending) > 0 || b.trips < maxTrips && len(b.pending) >= fullTrip
	if needed {
		b.trips++
	}
	return needed
}

func (b *batcher) drain(e *Engine) {
	var requests []*request
	for ; ; clear(requests) {
		// Callers that are ready to run get to add their requests first. Under load that
		// makes a call half as large again, and when nothing else is running it costs nothing.
		runtime.Gosched()
		b.mu.Lock()
		if b.trips--; !b.joinTrips() {
			b.mu.Unlock()
			return
		}
		requests = b.takeTrip(requests[:0])
		b.mu.Unlock()
		if calls := e.merge(requests, !b.unreachable.Load()); len(calls) > 0 {
			b.unreachable.Store(!e.execute(calls))
		}
	}
}

// takeTrip moves the oldest pending requests to trip, as many as one round trip may carry. It needs b.mu.
func (b *batcher) takeTrip(trip []*request) []*request {
	n, bytes := 0, 0
	for ; n < min(len(b.pending), maxTripRequests) && bytes < maxTripBytes; n++ {
		bytes += b.pending[n].bytes
	}
	trip = append(trip, b.pending[:n]...)
	b.pending = slices.Delete(b.pending, 0, n)
	return trip
}
