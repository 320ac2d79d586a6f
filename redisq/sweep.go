package redisq

import (
	"math/rand/v2"
	"time"
)

// The sweep is the backstop of the due index and of the change events: it finds what an engine of
// an earlier release left, or one that died at the wrong moment. It reads every queue at the start,
// and from then on a page at a time, so that its cost does not grow with their number.
const (
	sweepEvery     = 30 * time.Second
	sweepPage      = 40
	sweepPageEvery = 5 * time.Second
	// repliesLast is a little longer than lua/operations/tick.lua keeps a cached reply.
	repliesLast = 70 * time.Second
)

// activity is what the sweep remembers of a queue, to have its cached replies removed once they are old.
type activity struct {
	counters          string
	changed, tickedAt time.Time
}

func (e *Engine) sweep() {
	_, _ = e.sweepAfter("", 0)
	e.swept.Store(true)
	for after, wait := "", sweepEvery; pause(e.ctx, wait); {
		names, err := e.sweepAfter(after, sweepPage)
		if wait = sweepPageEvery; err == nil && len(names) < sweepPage {
			after, wait = "", sweepEvery
		} else if err == nil {
			after = names[len(names)-1]
		}
	}
}

func (e *Engine) sweepAfter(after string, limit int) ([]string, error) {
	names, err := e.Names(e.ctx, "", after, limit)
	if err != nil {
		return nil, err
	}
	var old []string
	if err := e.load(e.ctx, names, func(found loaded) {
		if e.sweepOne(found); found.queue != nil && found.queue.Format < LatestFormat {
			old = append(old, found.name)
		}
	}); err != nil || len(old) == 0 {
		return names, err
	}
	// An upgrade may have been cut short, or have missed a queue that was just being made.
	if format, _ := e.Format(e.ctx); format == LatestFormat {
		for _, name := range old {
			_ = e.upgradeQueue(e.ctx, name)
		}
	}
	return names, nil
}

// sweepOne sets a queue's timer, or finishes a deletion that was cut short.
func (e *Engine) sweepOne(found loaded) {
	if found.queue == nil {
		if found.unreadable == nil {
			e.reportLostDefinition(e.ctx, found.name)
			_ = e.tidy(e.ctx, found.name)
		}
		return
	}
	t, now := found.queue.tracked, e.now()
	counts, readable := found.counts.decode()
	if !readable {
		t.tickIn(0)
		return
	}
	if due := counts.dueAt(); due < never {
		t.tickIn(max(0, fromMillis(int64(due)).Sub(now)) + rand.N(time.Second))
	}
	a := &t.activity
	if a.counters != found.counts.counters && counts.Sent+counts.PollsUntil > 0 {
		a.counters, a.changed = found.counts.counters, now
	}
	if e.swept.Load() && !a.changed.IsZero() && a.tickedAt.Before(a.changed.Add(repliesLast)) {
		a.tickedAt = now
		t.tickIn(rand.N(time.Second))
	}
}
