package redisq_test

import (
	"errors"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func limitOf(result redisq.SendResult) redisq.Limit {
	if limit, ok := errors.AsType[*redisq.LimitError](result.Err); ok {
		return limit.Limit
	}
	return ""
}

func TestDropHeadDeadLettersTheOldestReadyMessages(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		dead, q := w.queue("dead", kind), w.queue("q", kind, maxLength(2, ""), deadLetterTo("dead", 5))
		q.send("a1")
		held := q.take(1)
		q.send("a2", "b1", "a3", "c1")
		q.counts(2, 1, 0)
		same(w, dead.expect(10, "a2 b1")[0].DeadLetterReason, redisq.ReasonLengthLimit)
		q.remove(held...)
		q.expect(10, "a3 c1")
	})
}

func TestDropHeadCountsBodyBytesAndALowerLimitAppliesAtOnce(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.MaxLengthBytes = new(int64(6)) })
		q.send("aaa", "bb", "c", "d")
		same(w, q.stats().ReadyBytes, 4)
		q.set(maxLength(0, redisq.DropHead))
		q.counts(0, 0, 0)
		same(w, q.stats().Dropped, 4)
	})
}

func TestDropHeadKeepsWhatAFullDeadLetterQueueRefuses(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		dead := w.queue("dead", kind, maxLength(0, redisq.RejectPublish))
		q := w.queue("q", kind, maxLength(1, ""), deadLetterTo("dead", 5))
		q.send("a", "b")
		q.counts(2, 0, 0)
		dead.set(func(c *redisq.Config) { c.MaxLength = nil })
		w.Advance(5 * time.Second)
		redistest.Eventually(w, "the move", func() bool { return dead.stats().Ready == 1 })
		q.expect(10, "b")
	})
}

func TestFullQueuesThatDeadLetterIntoEachOtherComeToRest(t *testing.T) {
	onEachStore(t, func(w *world) {
		one := w.queue("one", maxLength(0, ""), deadLetterTo("two", 5))
		two := w.queue("two", maxLength(0, ""), deadLetterTo("one", 5))
		one.send("a")
		redistest.Eventually(w, "the drop", func() bool { return one.stats().Dropped+two.stats().Dropped == 1 })
	})
}

func TestRejectPublishRefusesEntryByEntryAndNeverDrops(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, maxLength(2, redisq.RejectPublish))
		q.send("a")
		q.take(1)
		refused := redisq.Message{Body: "d", Group: "d", DeduplicationID: "d"}
		results := must(q.Send(w.Context(), q.message("b"), q.message("c"), refused))
		same(w, results[1].Err, nil)
		same(w, results[2].Err.Error(), "queue q is at its max-length limit of 2")
		w.Advance(time.Minute)
		q.counts(3, 0, 0)
		same(w, len(q.drain()), 3)
		same(w, q.offer(refused).Duplicate, false)
		q.send("e")
		same(w, q.offer(refused).Duplicate, true)
		same(w, q.stats().Rejected, 1)
	})
}

func TestRejectPublishDlxRefusesAndDeadLetters(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, maxLength(1, redisq.RejectPublishDLX), deadLetterTo("dead", 5))
		q.send("a1")
		same(w, limitOf(q.offer(q.message("a2"))), redisq.LimitLength)
		q.counts(1, 0, 0)
		dead := w.queue("dead", kind)
		same(w, limitOf(q.offer(q.message("a3"))), redisq.LimitLength)
		dead.expect(10, "a3")
		q.expect(10, "a1")
	})
}

func TestRetainedAndDelayedMessagesHaveTheirOwnLimits(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.MaxRetained, c.MaxDelayed = new(int64(3)), 1 })
		q.send("a")
		q.take(1)
		q.set(func(c *redisq.Config) { c.Delay = time.Second })
		q.send("b")
		same(w, limitOf(q.offer(q.message("c"))), redisq.LimitDelayed)
		w.Advance(time.Second)
		q.send("c")
		same(w, limitOf(q.offer(q.message("d"))), redisq.LimitRetained)
	})
}
