package redisq

import (
	"context"
	"math"
	"time"
)

// poll is a receive that waits for messages.
type poll struct {
	woken chan struct{}
	// takes is how many messages it asks for.
	takes int
}

// wait waits until a receive is worth repeating, and reports false if the deadline,
// ctx or the engine ended the wait first. seen is t.wakes from before the last receive.
func (t *tracked) wait(ctx context.Context, o *ReceiveOptions, seen int64, deadline time.Time) bool {
	woken := make(chan struct{})
	t.mu.Lock()
	if t.wakes.Load() != seen {
		t.mu.Unlock()
		return true
	}
	place := t.polls.PushBack(poll{woken, max(1, o.Max)})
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
	t.polls.Remove(place)
	t.mu.Unlock()
	select {
	case <-woken:
		// The wake-up that came as this poll left belongs to the next.
		t.wake(1)
	default:
	}
	return false
}

// wake lets as many polls try again as it takes to receive n messages, longest waiting
// first. If they leave some, their replies wake the next.
func (t *tracked) wake(n int) (woken int) {
	if n <= 0 {
		return 0
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.wakes.Add(1)
	for n > 0 && t.polls.Len() > 0 {
		first := t.polls.Remove(t.polls.Front()).(poll)
		close(first.woken)
		n, woken = n-first.takes, woken+1
	}
	return woken
}

func (t *tracked) wakeAll() { t.wake(math.MaxInt) }

func (t *tracked) hasPolls() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.polls.Len() > 0
}

// fallbackInterval is how often a queue with waiting receives is checked in case an
// event was lost. It also renews the queue's note that someone waits, which lasts 20 s or more.
func (e *Engine) fallbackInterval() time.Duration {
	if e.subscribed.Load() {
		return 10 * time.Second
	}
	return 500 * time.Millisecond
}
