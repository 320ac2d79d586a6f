package redisq_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// slowHook is a dead-letter callback that tells of its first call, and answers once released.
type slowHook struct {
	entered, release chan struct{}
	calls            atomic.Int64
	choice           redisq.DeadLetterChoice
}

func newSlowHook(target string) *slowHook {
	return &slowHook{entered: make(chan struct{}), release: make(chan struct{}), choice: redisq.DeadLetterChoice{Queue: target}}
}

func (h *slowHook) options() redisq.Options {
	return redisq.Options{BeforeDeadLetter: func(ctx context.Context, _ *redisq.Queue, _ *redisq.Delivery, _ int) (redisq.DeadLetterChoice, error) {
		if h.calls.Add(1) == 1 {
			close(h.entered)
		}
		select {
		case <-h.release:
		case <-ctx.Done():
		}
		return h.choice, ctx.Err()
	}}
}

func TestDeliveriesAndOtherSendersDoNotWaitForASlowMove(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		hook := newSlowHook("")
		w.reopen(hook.options())
		dead, q := w.queue("dead", kind), w.queue("q", kind, deadLetterTo("dead", 1))
		q.send(strings.Split("abcdefghijklmnopqrstuvwxy", "")...)
		q.useUp()
		w.Advance(time.Second)
		q.send("z1", "z2")
		q.remove(q.expect(10, "z1 z2")...)
		<-hook.entered
		q.send("z3")
		q.expect(10, "z3")
		close(hook.release)
		eventually(w, "the moves", func() bool { return dead.stats().Ready == 25 })
	})
}

func TestAMoverThatLostItsLeaseNeitherFreesItNorStoresASecondCopy(t *testing.T) {
	onEachStore(t, func(w *world) {
		slow, successor := newSlowHook("one"), newSlowHook("two")
		w.reopen(slow.options())
		one, two, q := w.queue("one"), w.queue("two"), w.queue("q", deadLetterTo("one", 5))
		q.send("a")
		receipt, moved := q.take(1)[0].Receipt, make(chan error)
		go func() { moved <- errorOf(q.DeadLetter(w.Context(), receipt)) }()
		<-slow.entered
		there := q.through(w.open(successor.options()))
		eventually(w, "the takeover", func() bool {
			w.Advance(6 * time.Second)
			there.stats()
			return successor.calls.Load() > 0
		})
		close(slow.release)
		same(w, <-moved, nil)
		if state := w.client.HGet(w.Context(), q.key("queue"), "state").Val(); strings.Contains(state, `"lease":0`) {
			w.Fatalf("the successor's lease was freed: %s", state)
		}
		close(successor.release)
		eventually(w, "the move", func() bool { return q.stats().InFlight == 0 })
		same(w, one.stats().Ready+two.stats().Ready, 1)
	})
}

func TestATargetsOutageCostsTheDeadLetterCallbackNoAttempt(t *testing.T) {
	onEachStore(t, func(w *world) {
		var latest atomic.Int64
		w.reopen(redisq.Options{BeforeDeadLetter: func(_ context.Context, _ *redisq.Queue, _ *redisq.Delivery, attempt int) (redisq.DeadLetterChoice, error) {
			latest.Store(int64(attempt))
			return redisq.DeadLetterChoice{}, nil
		}})
		dead, q := w.queue("dead"), w.queue("q", deadLetterTo("dead", 5))
		counters := w.client.HGet(w.Context(), dead.key("queue"), "counters").Val()
		must(w.client.HDel(w.Context(), dead.key("queue"), "counters").Result())
		q.send("a")
		must(q.DeadLetter(w.Context(), q.take(1)[0].Receipt))
		must(w.client.HSet(w.Context(), dead.key("queue"), "counters", counters).Result())
		eventually(w, "the move", func() bool { w.Advance(time.Second); return dead.stats().Ready == 1 })
		same(w, latest.Load(), 1)
	})
}
