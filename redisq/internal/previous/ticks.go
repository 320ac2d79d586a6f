package previous

import (
	"errors"
	"math/rand/v2"
	"time"
)

// sweepEvery is how often each engine looks at every queue, to pick up the timers of one that died.
const sweepEvery = 30 * time.Second

// tickIn makes sure that the queue gets a tick within d. A negative d means no need.
func (t *tracked) tickIn(d time.Duration) {
	if d < 0 {
		return
	}
	at := t.engine.now().Add(d)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.gone.Load() || !t.tickAt.IsZero() && !at.Before(t.tickAt) {
		return
	}
	t.tickAt = at
	t.setTimer(d)
}

// setTimer needs t.mu.
func (t *tracked) setTimer(d time.Duration) {
	if t.timer == nil {
		t.timer = time.AfterFunc(d, func() { t.engine.background(t.tick) })
	} else {
		t.timer.Reset(d)
	}
}

func (t *tracked) stopTimer() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.timer != nil {
		t.timer.Stop()
	}
}

// tick does one slice of the queue's due work. Each script's reply asks for the next.
func (t *tracked) tick() {
	e := t.engine
	t.mu.Lock()
	if t.ticking {
		t.mu.Unlock()
		return
	}
	t.ticking, t.tickAt = true, time.Time{}
	t.mu.Unlock()

	if err := t.runTick(); errors.Is(err, ErrNoQueue) {
		e.forget(t)
	} else if err != nil && e.ctx.Err() == nil && !t.unreadable.Load() {
		retryIn := time.Second
		// An outage is reported once, by the subscription, not for each queue.
		if !errors.Is(err, ErrUnavailable) {
			e.options.Logger.Error("background work on a queue failed", "queue", t.name, "error", err)
			retryIn = sweepEvery
		}
		t.mu.Lock()
		t.tickAt = time.Time{}
		t.mu.Unlock()
		t.tickIn(retryIn)
	}
	if t.hasWaiters() {
		t.tickIn(e.fallbackInterval())
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	t.ticking = false
	if !t.gone.Load() && !t.tickAt.IsZero() {
		// The timer may have fired during this tick, to no effect.
		t.setTimer(t.tickAt.Sub(e.now()))
	}
}

func (t *tracked) runTick() (err error) {
	ctx, q := t.engine.ctx, t.latest.Load()
	if q == nil {
		if q, err = t.engine.Reload(ctx, t.name); err != nil {
			return err
		}
	}
	r, err := q.ask(ctx, tickScript, t.hasWaiters())
	if errors.Is(err, ErrNeedsRepair) {
		return q.resumeRepair(ctx)
	}
	if err == nil && r.movable {
		_, err = r.queue.moveParked(ctx)
	}
	return err
}

// sweep ticks every queue now and then, and finishes deletions that were cut short.
func (e *Engine) sweep() {
	for spread := time.Second; ; spread = sweepEvery / 3 {
		names, _ := e.Names(e.ctx, "", "", 0)
		_ = e.load(e.ctx, names, func(found loaded) {
			if found.queue != nil {
				found.queue.tracked.tickIn(rand.N(spread))
			} else if found.unreadable == nil {
				e.reportLostDefinition(e.ctx, found.name)
				_ = e.tidy(e.ctx, found.name)
			}
		})
		e.swept.Store(true)
		if !pause(e.ctx, sweepEvery) {
			return
		}
	}
}

// followClock fires the timers that a test's clock has jumped past.
func (e *Engine) followClock() {
	for pause(e.ctx, 20*time.Millisecond) {
		now := e.now()
		e.eachTracked(func(t *tracked) {
			t.mu.Lock()
			defer t.mu.Unlock()
			if !t.tickAt.IsZero() && !t.tickAt.After(now) {
				t.setTimer(0)
			}
		})
	}
}
