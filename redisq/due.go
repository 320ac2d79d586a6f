package redisq

import (
	"context"
	"strconv"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

// Each reply says when its queue next needs a tick, and the engine that got it sets a timer. The
// due index is a sorted set of those times, so that another engine takes over if that one stops.
// On a Cluster it is in another slot than the queues, so engines write it, and scripts do not.
const (
	saveDueEvery = time.Second
	// takeOverAfter is how long an entry may be overdue before any engine acts on it, and how often each looks.
	takeOverAfter   = 5 * time.Second
	takeOverAtOnce  = 1000
	lastSaveTimeout = 250 * time.Millisecond
)

// dueIndex holds the times that the engine has yet to save.
type dueIndex struct {
	mu      sync.Mutex
	unsaved map[*tracked]time.Time
}

func (d *dueIndex) add(t *tracked, at time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.unsaved == nil {
		d.unsaved = map[*tracked]time.Time{}
	}
	if earlier, found := d.unsaved[t]; !found || at.Before(earlier) {
		d.unsaved[t] = at
	}
}

// setDue is tickIn for a tick that a script has asked for, and that must outlive this process.
func (t *tracked) setDue(d time.Duration) {
	if d < 0 {
		return
	}
	t.tickIn(d)
	now := t.engine.now()
	at := now.Add(d)
	t.mu.Lock()
	// An earlier entry serves as well, until another engine may have taken it out.
	covered := t.indexedAt.Before(at.Add(saveDueEvery)) && now.Before(t.indexedAt.Add(takeOverAfter))
	if !covered {
		t.indexedAt = at
	}
	t.mu.Unlock()
	if !covered {
		t.engine.due.add(t, at)
	}
}

func (e *Engine) keepDueIndex() {
	for round := 1; pause(e.ctx, saveDueEvery); round++ {
		ctx, cancel := context.WithTimeout(e.ctx, e.options.Timeout)
		e.saveDue(ctx)
		if round%int(takeOverAfter/saveDueEvery) == 0 {
			e.takeOverDue(ctx)
		}
		cancel()
	}
}

func (e *Engine) saveDue(ctx context.Context) {
	e.due.mu.Lock()
	unsaved := e.due.unsaved
	e.due.unsaved = nil
	e.due.mu.Unlock()
	var entries []redis.Z
	for t, at := range unsaved {
		if !t.gone.Load() {
			entries = append(entries, redis.Z{Score: float64(at.UnixMilli()), Member: t.name})
		}
	}
	if len(entries) > 0 && e.client.ZAddLT(ctx, e.keys.due(), entries...).Err() != nil {
		for t, at := range unsaved {
			e.due.add(t, at)
		}
	}
}

// takeOverDue removes overdue entries and ticks their queues, whose replies enter them anew.
// If the engine dies in between, the sweep finds them.
func (e *Engine) takeOverDue(ctx context.Context) {
	overdue := &redis.ZRangeBy{Min: "-inf", Max: strconv.FormatInt(e.now().Add(-takeOverAfter).UnixMilli(), 10), Count: takeOverAtOnce}
	names := e.client.ZRangeByScore(ctx, e.keys.due(), overdue).Val()
	if len(names) == 0 {
		return
	}
	e.client.ZRem(ctx, e.keys.due(), names)
	for _, name := range names {
		if validName(name) {
			t := e.track(name)
			t.mu.Lock()
			t.indexedAt = time.Time{}
			t.mu.Unlock()
			t.tickIn(0)
		}
	}
}
