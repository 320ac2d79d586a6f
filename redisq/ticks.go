package redisq

import (
	"context"
	"errors"
	"slices"
	"time"
)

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
	if t.hasPolls() {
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
	failed := t.takeFailedStagings()
	r, err := q.ask(ctx, tickOperation, append([]any{t.hasPolls()}, failed...)...)
	for i := 0; err != nil && i < len(failed); i++ {
		t.discardLater(failed[i])
	}
	if errors.Is(err, ErrNeedsRepair) {
		return q.resumeRepair(ctx)
	}
	if err == nil && r.movable {
		_, err = r.queue.moveParked(ctx)
	}
	return err
}

// tickWhile drives long work on, for as long as lua/operations/tick.lua names it.
func (q *Queue) tickWhile(ctx context.Context, work string) error {
	for {
		r, err := q.ask(ctx, tickOperation, false)
		if err != nil || !slices.Contains(r.lines, work) {
			return err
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
