package previous

import (
	"context"
	"math"
	"time"
)

// park waits until a receive is worth repeating, and reports false if the deadline,
// ctx or the engine ended the wait first. seen is t.wakes from before the last receive.
func (t *tracked) park(ctx context.Context, seen int64, deadline time.Time) bool {
	woken := make(chan struct{})
	t.mu.Lock()
	if t.wakes.Load() != seen {
		t.mu.Unlock()
		return true
	}
	place := t.waiters.PushBack(woken)
	t.mu.Unlock()
	t.tickIn(t.engine.fallbackInterval())

	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	select {
	case <-woken:
		return true
	case <-timer.C:
	case <-ctx.Done():
	case <-t.engine.noWaiting:
	}
	t.mu.Lock()
	t.waiters.Remove(place)
	t.mu.Unlock()
	select {
	case <-woken:
		// The wake-up that came as this waiter left belongs to the next.
		t.wake(1)
	default:
	}
	return false
}

// wake lets up to n parked receives try again, longest waiting first.
func (t *tracked) wake(n int) {
	if n <= 0 {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.wakes.Add(1)
	for ; n > 0 && t.waiters.Len() > 0; n-- {
		close(t.waiters.Remove(t.waiters.Front()).(chan struct{}))
	}
}

func (t *tracked) wakeAll() { t.wake(math.MaxInt) }

func (t *tracked) hasWaiters() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.waiters.Len() > 0
}

// fallbackInterval is how often a queue with parked receives is checked in case an
// event was lost. It also renews the queue's note that someone waits, which lasts 20 s or more.
func (e *Engine) fallbackInterval() time.Duration {
	if e.subscribed.Load() {
		return 10 * time.Second
	}
	return 500 * time.Millisecond
}
