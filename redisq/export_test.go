package redisq

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"
)

// Waiting counts the receives parked on a queue in this engine.
func (q *Queue) Waiting() int {
	q.tracked.mu.Lock()
	defer q.tracked.mu.Unlock()
	return q.tracked.waiters.Len()
}

// Forget does what a lookup does that was overtaken by the queue's creation.
func (q *Queue) Forget() { q.engine.forget(q.tracked) }

// Subscribed reports whether the engine hears other engines' events.
func (e *Engine) Subscribed() bool { return e.subscribed.Load() }

// Swept reports whether the sweep at start-up is over.
func (e *Engine) Swept() bool { return e.swept.Load() }

// AvoidShortcut sends all of the queue's requests to their own scripts.
func (q *Queue) AvoidShortcut() { q.tracked.detours.Store(math.MaxInt64) }

// Detoured reports whether the shortcut has lately handed a request on.
func (q *Queue) Detoured() bool { return q.tracked.detours.Load() > 0 }

// MaxTripRequests is how many requests one round trip may carry.
const MaxTripRequests = maxTripRequests

// Together runs operations of one request each, and has them share a round trip (on a
// Cluster, one for each queue), in order.
func (e *Engine) Together(operations ...func()) {
	lanes := map[*lane]bool{}
	e.eachTracked(func(t *tracked) { lanes[&t.lanes.usual] = true })
	for l := range lanes {
		for !l.setTrips(0, maxTrips) {
			runtime.Gosched()
		}
	}
	var running sync.WaitGroup
	var ended atomic.Bool
	for i, operation := range operations {
		running.Go(func() {
			defer ended.Store(true)
			operation()
		})
		for pending := 0; pending <= i; runtime.Gosched() {
			if ended.Load() {
				panic("an operation ended without a request, so it cannot share the round trip")
			}
			pending = 0
			for l := range lanes {
				pending += l.pendingOperations()
			}
		}
	}
	for l := range lanes {
		l.setTrips(maxTrips, 1)
		l.drain(e)
	}
	running.Wait()
}

// pendingOperations leaves out ticks, which the sweep may ask for at any moment.
func (l *lane) pendingOperations() (n int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, r := range l.pending {
		if r.script != tickScript {
			n++
		}
	}
	return n
}

func (l *lane) setTrips(from, to int) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.trips != from {
		return false
	}
	l.trips = to
	return true
}
