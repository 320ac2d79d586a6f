package redisq

import (
	"container/list"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// trustFor is how long a definition is used without news of it. Changes are
// announced, and scripts refuse an outdated one, so this only covers a lost event.
const trustFor = 2 * time.Second

// tracked is what this process keeps about one existing queue.
type tracked struct {
	engine *Engine
	name   string
	keys   []any

	latest     atomic.Pointer[Queue]
	trustUntil atomic.Int64
	// changes counts the announced changes, so that a load can tell that one came while it was under way.
	changes atomic.Int64
	// gone is set once the engine has forgotten this entry; no event reaches it after that.
	gone atomic.Bool
	// unreadable is set while the stored definition cannot be read, and damageLoggedAt is
	// when damage to its other keys was last logged, in Unix seconds.
	unreadable     atomic.Bool
	damageLoggedAt atomic.Int64

	// moving is held during a round of moves, and moveRounds counts those begun.
	moving     chan struct{}
	moveRounds atomic.Int64

	mu sync.Mutex
	// idleClientIDs are names under which Redis caches the reply to a call. Reusing them
	// keeps that list as short as the number of calls in progress.
	idleClientIDs []any
	polls         list.List
	// wakes changes with each wake-up, so that a receive on its way to wait sees one that it would miss.
	wakes   atomic.Int64
	timer   *time.Timer
	tickAt  time.Time
	ticking bool
	// failedStagings are entries for the next tick to discard; see bodies.go.
	failedStagings []any
	// indexedAt is the time that this engine last gave the due index for the queue.
	indexedAt time.Time

	// measured is the last outcome of lua/operations/stats.lua.
	measured atomic.Pointer[measurement]
	// activity belongs to the sweep.
	activity activity
}

func (e *Engine) track(name string) *tracked {
	if t := e.lookup(name); t != nil {
		return t
	}
	t := &tracked{engine: e, name: name, moving: make(chan struct{}, 1), keys: e.keys.list(name, queueKeyNames)}
	stored, _ := e.tracked.LoadOrStore(name, t)
	return stored.(*tracked)
}

func (e *Engine) lookup(name string) *tracked {
	stored, _ := e.tracked.Load(name)
	t, _ := stored.(*tracked)
	return t
}

func (e *Engine) eachTracked(visit func(*tracked)) {
	e.tracked.Range(func(_, t any) bool {
		visit(t.(*tracked))
		return true
	})
}

// forget drops a queue that no longer exists, and lets its long polls find that out.
func (e *Engine) forget(t *tracked) {
	e.tracked.CompareAndDelete(t.name, t)
	t.gone.Store(true)
	t.stopTimer()
	t.wakeAll()
}

// markUnreadable stops the use of an earlier definition, and logs the cause once.
func (t *tracked) markUnreadable(err *UnreadableError) {
	t.latest.Store(nil)
	t.trustUntil.Store(0)
	if !t.unreadable.Swap(true) {
		t.engine.options.Logger.Error("skipping a queue that cannot be read; it can still be deleted", "queue", t.name, "error", err.Err)
		t.wakeAll()
	}
}

// reportDamage logs, at most once a minute, that the queue's keys disagree with each other.
func (t *tracked) reportDamage() {
	if now, last := time.Now().Unix(), t.damageLoggedAt.Load(); now-last >= 60 && t.damageLoggedAt.CompareAndSwap(last, now) {
		t.engine.options.Logger.Error("a queue's keys disagree, as after an eviction; run sluice queue check --repair on it", "queue", t.name)
	}
}

// trusted returns the definition if it is recent enough to use without asking.
func (t *tracked) trusted() *Queue {
	if t == nil {
		return nil
	}
	// When it has merely aged, one caller asks, and a burst of others carries on meanwhile.
	now, until := time.Now(), t.trustUntil.Load()
	if until == 0 || now.UnixNano() > until && t.trustUntil.CompareAndSwap(until, now.Add(trustFor).UnixNano()) {
		return nil
	}
	return t.latest.Load()
}

// current returns the definition if no change to it has been announced, and none can have been missed.
func (t *tracked) current() *Queue {
	if t == nil || t.trustUntil.Load() == 0 || !t.engine.subscribed.Load() {
		return nil
	}
	return t.latest.Load()
}

// confirm notes that Redis has just accepted a definition. It cannot outweigh an
// announced change, which may be newer than the reply.
func (t *tracked) confirm(q *Queue) {
	if until, latest := t.trustUntil.Load(), t.latest.Load(); until != 0 && latest != nil && latest.Version == q.Version {
		t.trustUntil.CompareAndSwap(until, time.Now().Add(trustFor).UnixNano())
	}
}

// invalidate stops trusting a definition, unless a newer one has replaced it.
func (t *tracked) invalidate(outdated *Queue) {
	if q := t.latest.Load(); q == nil || outdated == nil || q.Version == outdated.Version {
		t.changes.Add(1)
		t.trustUntil.Store(0)
	}
}

func (t *tracked) takeClientID() any {
	t.mu.Lock()
	defer t.mu.Unlock()
	if n := len(t.idleClientIDs); n > 0 {
		id := t.idleClientIDs[n-1]
		t.idleClientIDs = t.idleClientIDs[:n-1]
		return id
	}
	return "answer:" + t.engine.id + strconv.FormatInt(t.engine.clients.Add(1), 36)
}

func (t *tracked) returnClientID(id any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.idleClientIDs = append(t.idleClientIDs, id)
}
