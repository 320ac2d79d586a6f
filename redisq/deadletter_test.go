package redisq_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// useUp lets every ready message time out once.
func (q queue) useUp() {
	for len(q.take(100)) > 0 {
		continue
	}
	q.w.Advance(30 * time.Second)
}

func TestAnExhaustedMessageMovesWithItsIDTimeAndCount(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		dead, q := w.queue("dead", kind), w.queue("q", kind, deadLetterTo("dead", 2))
		sent, sentAt := q.send("a1")[0], w.Now()
		q.useUp()
		same(w, q.change(q.expect(1, "a1")[0], 0), nil)
		dead.counts(0, 0, 0)
		q.send("a2")
		q.expect(1, "a2")
		eventually(w, "the move, which the delivery did not wait for", func() bool { return q.stats().DeadLettered == 1 })

		got := dead.expect(10, "a1")[0]
		same(w, got.ID, sent.ID)
		same(w, got.SentAt, sentAt)
		same(w, got.Receives, 3)
		same(w, got.DeadLetterSource, "q")
		same(w, got.DeadLetterReason, redisq.ReasonMaxReceives)
		same(w, dead.Cancel(w.Context(), sent.ID), nil)
		dead.counts(0, 0, 0)
	})
}

func TestRetentionKeepsRunningInADeadLetterQueueUnlessItIsRestarted(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		dead := w.queue("dead", kind, func(c *redisq.Config) { c.Retention = time.Minute })
		keeps := w.queue("keeps", kind, deadLetterTo("dead", 1))
		restarts := w.queue("restarts", kind, deadLetterTo("dead", 1), func(c *redisq.Config) { c.RestartRetention = true })
		keeps.send("keeps")
		restarts.send("restarts")
		keeps.take(1)
		restarts.useUp()
		restarts.expect(1, "")
		keeps.expect(1, "")
		same(w, dead.stats().OldestAge, 30*time.Second)
		w.Advance(30 * time.Second)
		dead.counts(1, 0, 0)
		dead.expect(10, "restarts")
	})
}

func TestAMessageThatCannotMoveStaysAndIsDelivered(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, deadLetterTo("dead", 1))
		q.send("a")
		q.useUp()
		q.expect(1, "a")
		dead := w.queue("dead", kind, maxLength(0, redisq.RejectPublish))
		w.Advance(30 * time.Second)
		q.expect(1, "a")
		dead.set(func(c *redisq.Config) { c.MaxLength = nil })
		w.Advance(30 * time.Second)
		q.expect(1, "")
		dead.expect(1, "a")
	})
}

func TestAMessageDoesNotMoveToAQueueOfTheOtherType(t *testing.T) {
	onEachStore(t, func(w *world) {
		dead, q := w.queue("dead", fifo), w.queue("q", deadLetterTo("dead", 1))
		q.send("a")
		q.useUp()
		q.expect(1, "a")
		dead.counts(0, 0, 0)
	})
}

func TestAQueueThatIsItsOwnDeadLetterQueueKeepsDelivering(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, deadLetterTo("q", 1))
		q.send("a")
		for range 3 {
			q.expect(10, "a")
			w.Advance(30 * time.Second)
		}
		q.counts(1, 0, 0)
	})
}

func TestTheDeadLetterCallbackEditsRedirectsDiscardsAndDefers(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		var attempts atomic.Int64
		w.reopen(redisq.Options{BeforeDeadLetter: func(_ context.Context, _ *redisq.Queue, m *redisq.Delivery, attempt int) (redisq.DeadLetterChoice, error) {
			switch m.Body {
			case "elsewhere":
				return redisq.DeadLetterChoice{Queue: "other"}, nil
			case "discard":
				return redisq.DeadLetterChoice{Discard: true}, nil
			}
			if attempts.Store(int64(attempt)); attempt == 1 {
				return redisq.DeadLetterChoice{}, errors.New("not now")
			}
			m.Body += "!"
			return redisq.DeadLetterChoice{}, nil
		}})
		dead, other, q := w.queue("dead", kind), w.queue("other", kind), w.queue("q", kind, deadLetterTo("dead", 5))
		q.send("flaky", "elsewhere", "discard")
		must(q.DeadLetter(w.Context(), receipts(q.take(10))...))
		same(w, other.expect(10, "elsewhere")[0].DeadLetterReason, redisq.ReasonHook)
		q.counts(0, 1, 0)
		w.Advance(5 * time.Second)
		redistest.Eventually(w, "the second attempt", func() bool { return q.stats().InFlight == 0 })
		dead.expect(10, "flaky!")
		same(w, attempts.Load(), 2)
		same(w, q.stats().Dropped, 1)
	})
}

func (q queue) awaitTask(status redisq.MoveStatus) (task redisq.MoveTask) {
	redistest.Eventually(q.w, "the task to be "+string(status), func() bool {
		task = must(q.MoveTasks(q.w.Context()))[0]
		return task.Status == status
	})
	return task
}

func TestAMoveTaskReturnsMessagesToTheirSourcesInOrderAndAsNew(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		dead := w.queue("dead", kind)
		one, two := w.queue("one", kind, deadLetterTo("dead", 1)), w.queue("two", kind, deadLetterTo("dead", 1))
		all := numbered("a", 40)
		sent := one.send(all...)
		two.send("b")
		two.take(1)
		one.useUp()
		one.expect(1, "")
		two.expect(1, "")

		same(w, must(dead.StartMove(w.Context(), redisq.MoveOptions{})).ToMove, 41)
		same(w, dead.awaitTask(redisq.MoveCompleted).Moved, 41)
		dead.counts(0, 0, 0)
		two.expect(10, "b")
		got := one.expect(100, strings.Join(all, " "))[0]
		if got.ID == sent[0].ID {
			w.Fatalf("the moved message kept its ID, %s", got.ID)
		}
		same(w, got.Receives, 1)
		same(w, got.SentAt, w.Now())
		same(w, got.DeadLetterSource, "")
	})
}

func TestAMoveTaskKeepsItsRateOutlivesItsEngineAndCanBeCancelled(t *testing.T) {
	onEachStore(t, func(w *world) {
		q, target := w.queue("q"), w.queue("target")
		q.send(numbered("a", 5)...)
		moved := func(n int64) {
			redistest.Eventually(w, "the next move", func() bool { return must(q.MoveTasks(w.Context()))[0].Moved >= n })
			q.counts(5-n, 0, 0)
		}
		task := must(q.StartMove(w.Context(), redisq.MoveOptions{Destination: "target", PerSecond: 1}))
		same(w, errorOf(q.StartMove(w.Context(), redisq.MoveOptions{})), redisq.ErrMoveRunning)
		q.counts(5, 0, 0)
		w.Advance(time.Second)
		moved(1)
		w.reopen(redisq.Options{})
		q, target = q.through(w.Engine), target.through(w.Engine)
		// The clock passes the lease too, in case the first engine closed while holding it.
		w.Advance(5 * time.Second)
		moved(2)
		must(q.CancelMove(w.Context(), task.ID))
		same(w, q.awaitTask(redisq.MoveCancelled).Moved, 2)
		target.expect(10, "a0 a1")
		same(w, errorOf(q.CancelMove(w.Context(), task.ID)), redisq.ErrMoveNotRunning)
		same(w, errorOf(q.CancelMove(w.Context(), "other")), redisq.ErrNoMoveTask)
	})
}

func TestAMoveTaskFailsWithoutLosingWhatCannotMove(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q")
		w.queue("small", func(c *redisq.Config) { c.MaxLengthBytes = new(int64(1)) })
		q.send("a", "bb", "cc")
		must(q.StartMove(w.Context(), redisq.MoveOptions{}))
		same(w, q.awaitTask(redisq.MoveFailed).Failure, redisq.ErrNoSource)
		must(q.StartMove(w.Context(), redisq.MoveOptions{Destination: "small"}))
		same(w, q.awaitTask(redisq.MoveFailed).Failure.Error(), "queue small is at its max-length-bytes limit of 1")
		q.expect(10, "bb cc")
	})
}
