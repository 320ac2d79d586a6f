package redisq_test

import (
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

func TestAReceiveDrainsOneGroupBeforeTheNext(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo)
		q.send("a1", "b1", "a2", "a3")
		q.expect(10, "a1 a2 a3 b1")
	})
}

func TestAGroupIsLockedWhileItsFirstMessageIsInFlight(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo)
		q.send("a1", "a2", "a3", "b1")
		held := q.expect(2, "a1 a2")
		q.expect(10, "b1")
		q.counts(1, 3, 0)
		q.remove(held[0])
		q.expect(10, "")
		q.remove(held[1])
		q.remove(q.expect(10, "a3")...)
		q.send("a4")
		q.expect(10, "a4")
	})
}

func TestAReceiveTakesTheRunOfVisibleMessagesAtAGroupsHead(t *testing.T) {
	onEachStore(t, func(w *world) {
		for hidden, want := range []string{"", "a1", "a1 a2"} {
			q := w.queue(numbered("q", 3)[hidden], fifo)
			q.send("a1", "a2", "a3")
			for i, d := range q.take(10) {
				if i != hidden {
					same(w, q.change(d, 0), nil)
				}
			}
			q.expect(10, want)
		}
	})
}

func TestAReleasedGroupGoesBehindThoseThatWait(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo)
		q.send("a1", "b1", "b2", "c1")
		same(w, q.change(q.expect(1, "a1")[0], 0), nil)
		q.remove(q.expect(1, "b1")...)
		q.expect(10, "b2 c1 a1")
	})
}

func TestChangingAFIFOQueuesDelayMovesTheMessagesThatWait(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo, func(c *redisq.Config) { c.Delay = time.Minute })
		q.send("a1")
		q.set(func(c *redisq.Config) { c.Delay = time.Hour })
		w.Advance(2 * time.Minute)
		q.send("a2")
		q.expect(10, "")
		q.set(func(c *redisq.Config) { c.Delay = time.Minute })
		q.expect(10, "a1")
		q.counts(0, 1, 1)
	})
}

func TestAnAttemptIDRepeatsAReceiveUntilAMessageIsTouched(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo)
		q.send("a1", "a2", "b1")
		attempt := func() []redisq.Delivery {
			return must(q.Receive(w.Context(), redisq.ReceiveOptions{Max: 2, AttemptID: "try"}))
		}
		first := attempt()
		w.Advance(20 * time.Second)
		again := attempt()
		same(w, bodies(again), "a1 a2")
		same(w, again[1].Receipt, first[1].Receipt)
		same(w, again[1].Receives, 1)
		w.Advance(20 * time.Second)
		q.counts(1, 2, 0)
		q.remove(first[0])
		same(w, bodies(attempt()), "b1")
	})
}

func TestDeduplicationLastsFiveMinutesAndOutlivesTheMessage(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		first := q.offer(redisq.Message{Body: "first", Group: "a", DeduplicationID: "same"})
		same(w, bodies(q.drain()), "first")
		w.Advance(5*time.Minute - time.Millisecond)
		second := redisq.Message{Body: "second", Group: "b", DeduplicationID: "same"}
		same(w, q.offer(second), redisq.SendResult{ID: first.ID, Sequence: first.Sequence, Duplicate: true})
		w.Advance(time.Millisecond)
		same(w, q.offer(second).Duplicate, false)
		same(w, q.offer(second).Duplicate, true)
		same(w, q.Purge(w.Context()), nil)
		same(w, q.offer(second).Duplicate, false)
		same(w, q.stats().Deduplicated, 2)
	})
}

func TestDeduplicationByContentAndByGroup(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo, func(c *redisq.Config) { c.ContentDeduplication, c.DeduplicatePerGroup = true, true })
		for _, group := range []string{"a", "a", "b"} {
			q.offer(redisq.Message{Body: "message", Group: group})
		}
		got := q.expect(10, "message message")
		same(w, got[1].DeduplicationID, "ab530a13e45914982b79f9b7e3fba994cfd1f3fb22f71cea1afbf02b460c6d1d")
	})
}

func TestAOnceTokenHoldsForAsLongAsAsked(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		m := redisq.Message{Body: "a", Group: "a", Once: "token", OnceFor: time.Hour}
		q.offer(m)
		w.Advance(59 * time.Minute)
		same(w, q.offer(m).Duplicate, true)
		w.Advance(59 * time.Minute)
		m.OnceFor = 0
		same(w, q.offer(m).Duplicate, true)
		w.Advance(5 * time.Minute)
		same(w, q.offer(m).Duplicate, false)
	})
}
