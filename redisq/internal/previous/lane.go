package previous

import (
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// With a second round trip, Redis works on one while the gateway prepares or answers the other.
	maxTrips = 2
	// fullTrip is how many requests are worth that second trip; fewer are served better by merging.
	fullTrip = 16
	// One round trip takes at most this much, so that it ends within its timeout however much has queued up.
	maxTripRequests = 512
	maxTripBytes    = 16 << 20
)

// lanes keep background work, and sends that wait for replicas, from holding up everything else.
type lanes struct{ usual, durable, background lane }

// lane sends requests to Redis. While a round trip is under way new requests gather,
// and the next one takes them all, merged into few calls, as one pipeline. No timer is
// involved, so a lone request goes at once.
type lane struct {
	mu      sync.Mutex
	pending []*request
	// trips counts the goroutines in drain.
	trips int
	// unreachable is set while the latest trip to end has failed.
	unreachable atomic.Bool
}

func (l *lane) submit(e *Engine, r *request) {
	l.mu.Lock()
	l.pending = append(l.pending, r)
	start := l.joinTrips()
	l.mu.Unlock()
	if start && !e.background(func() { l.drain(e) }) {
		// The engine is closed, so this only hands out the errors.
		l.drain(e)
	}
}

// joinTrips counts one more trip, if the pending requests call for it. It needs l.mu.
func (l *lane) joinTrips() bool {
	needed := l.trips == 0 && len(l.pending) > 0 || l.trips < maxTrips && len(l.pending) >= fullTrip
	if needed {
		l.trips++
	}
	return needed
}

func (l *lane) drain(e *Engine) {
	var requests []*request
	for ; ; clear(requests) {
		l.mu.Lock()
		if l.trips--; !l.joinTrips() {
			l.mu.Unlock()
			return
		}
		requests = l.takeTrip(requests[:0])
		l.mu.Unlock()
		if calls := e.merge(requests, !l.unreachable.Load()); len(calls) > 0 {
			l.unreachable.Store(!e.execute(calls))
		}
	}
}

// takeTrip moves the oldest pending requests to trip, as many as one round trip may carry. It needs l.mu.
func (l *lane) takeTrip(trip []*request) []*request {
	n, bytes := 0, 0
	for ; n < min(len(l.pending), maxTripRequests) && bytes < maxTripBytes; n++ {
		bytes += l.pending[n].bytes
	}
	trip = append(trip, l.pending[:n]...)
	l.pending = slices.Delete(l.pending, 0, n)
	return trip
}
