package redisq

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Waiting counts the receives that wait on a queue in this engine.
func (q *Queue) Waiting() int {
	q.tracked.mu.Lock()
	defer q.tracked.mu.Unlock()
	return q.tracked.polls.Len()
}

// Forget does what a lookup does that was overtaken by the queue's creation.
func (q *Queue) Forget() { q.engine.forget(q.tracked) }

// Subscribed reports whether the engine hears other engines' events.
func (e *Engine) Subscribed() bool { return e.subscribed.Load() }

// Swept reports whether the sweep at start-up is over.
func (e *Engine) Swept() bool { return e.swept.Load() }

// MaxTripRequests is how many requests one round trip may carry, and MaxCallQueues how many queues' parts one call.
const MaxTripRequests, MaxCallQueues = maxTripRequests, maxCallQueues

// Together runs operations of one request each, and has them share a round trip (on a
// Cluster, one for each node), in order.
func (e *Engine) Together(operations ...func()) {
	batchers := map[*batcher]bool{}
	e.eachTracked(func(t *tracked) { batchers[&e.batchersOf(e.ctx, t).usual] = true })
	for l := range batchers {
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
			for l := range batchers {
				pending += l.pendingOperations()
			}
		}
	}
	for l := range batchers {
		l.setTrips(maxTrips, 1)
		l.drain(e)
	}
	running.Wait()
}

// pendingOperations leaves out ticks, which the sweep may ask for at any moment.
func (l *batcher) pendingOperations() (n int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, r := range l.pending {
		if r.operation != tickOperation {
			n++
		}
	}
	return n
}

func (l *batcher) setTrips(from, to int) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.trips != from {
		return false
	}
	l.trips = to
	return true
}

// TakeOverDue does now what the engine does every few seconds.
func (e *Engine) TakeOverDue() { e.takeOverDue(e.ctx) }

// PollsWokenBy announces so many messages, and counts the polls that this wakes.
func (q *Queue) PollsWokenBy(messages int) int { return q.tracked.wake(messages) }

// Sweep does now what the engine does for each queue from time to time.
func (e *Engine) Sweep() { _, _ = e.sweepAfter("", 0) }
