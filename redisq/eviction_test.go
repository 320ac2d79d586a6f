package redisq_test

import (
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

func TestARewindNeverEvictsAndLeavesSendersTheirRoom(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, rewindable, maxLength(5, redisq.DropHead), func(c *redisq.Config) { c.MaxLengthBytes = new(int64(12)) })
		consumed := numbered("a", 8)
		for _, body := range consumed {
			q.send(body)
			q.drain()
		}
		q.send("aw")
		same(w, q.rewind(w.Now()), 8)
		q.send("ax", "ay")
		q.take(4)
		w.Advance(time.Minute)
		q.counts(11, 0, 0)
		same(w, q.stats().Dropped, 0)
		same(w, bodies(q.drain()), strings.Join(consumed, " ")+" aw ax ay")

		q.send(numbered("b", 6)...)
		q.counts(5, 0, 0)
	})
}

func TestARedriveWaitsForRoomUnderEveryOverflowMode(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		for _, overflow := range []redisq.Overflow{redisq.DropHead, redisq.RejectPublish, redisq.RejectPublishDLX} {
			dead := w.queue("dead-"+string(overflow), kind)
			q := w.queue(string(overflow), kind, maxLength(2, overflow), deadLetterTo(dead.Name, 5))
			dead.send(numbered("a", 5)...)
			q.send("live1", "live2")
			must(dead.StartMove(w.Context(), redisq.MoveOptions{Destination: q.Name}))
			var task redisq.MoveTask
			eventually(w, "the task to wait", func() bool { task = must(dead.MoveTasks(w.Context()))[0]; return task.WaitingFor != nil })
			same(w, *task.WaitingFor, redisq.LimitError{Queue: q.Name, Limit: redisq.LimitLength, Value: 2})
			same(w, task.Moved, 0)

			var got []redisq.Delivery
			eventually(w, "all to arrive", func() bool {
				w.Advance(200 * time.Millisecond)
				got = append(got, q.drain()...)
				return len(got) >= 7
			})
			same(w, bodies(got), "live1 live2 a0 a1 a2 a3 a4")
			task = dead.awaitTask(redisq.MoveCompleted)
			same(w, task.Moved, 5)
			same(w, task.WaitingFor, nil)
			s := q.stats()
			same(w, s.Dropped+s.Rejected+s.DeadLettered, 0)
		}
	})
}

func TestAPreviewCountsWhatAnUpdateThenRemoves(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		bytes := func(n int64) setting { return func(c *redisq.Config) { c.MaxLengthBytes = &n } }
		retention := func(c *redisq.Config) { c.Retention = 90 * time.Second }
		for name, test := range map[string]struct {
			changes []setting
			want    redisq.Impact
		}{
			"nothing":        {[]setting{maxLength(1000, "")}, redisq.Impact{}},
			"reject":         {[]setting{maxLength(5, redisq.RejectPublish)}, redisq.Impact{}},
			"length":         {[]setting{maxLength(5, "")}, redisq.Impact{Dropped: 234}},
			"bytes":          {[]setting{bytes(40)}, redisq.Impact{Dropped: 229}},
			"dead-letters":   {[]setting{maxLength(200, ""), deadLetterTo("dead", 5)}, redisq.Impact{DeadLettered: 39}},
			"retention":      {[]setting{retention}, redisq.Impact{Expired: 120}},
			"both":           {[]setting{retention, maxLength(100, "")}, redisq.Impact{Expired: 120, Dropped: 20}},
			"no-rewind":      {[]setting{func(c *redisq.Config) { c.RewindWindow = 0 }}, redisq.Impact{History: 7}},
			"shorter-rewind": {[]setting{func(c *redisq.Config) { c.RewindWindow = 150 * time.Second }}, redisq.Impact{History: 3}},
			"smaller-rewind": {[]setting{func(c *redisq.Config) { c.MaxRewindBytes = 4 }}, redisq.Impact{History: 5}},
		} {
			if name == "dead-letters" {
				w.queue("dead", kind)
			}
			q := w.queue(name, kind, rewindable, func(c *redisq.Config) { c.VisibilityTimeout = time.Hour })
			for _, n := range []int{3, 4} {
				q.send(numbered("h", n)...)
				q.drain()
				w.Advance(30 * time.Second)
			}
			q.send(numbered("a", 120)...)
			q.take(1)
			w.Advance(100 * time.Second)
			q.send(numbered("b", 120)...)

			next := q.Config
			for _, change := range test.changes {
				change(&next)
			}
			before := q.stats()
			same(w, must(q.Preview(w.Context(), next)), test.want)
			same(w, q.stats(), before)
			q.set(func(c *redisq.Config) { *c = next })
			eventually(w, name+" to remove as much", func() bool {
				s := q.stats()
				return test.want == redisq.Impact{Expired: s.Expired, Dropped: s.Dropped, DeadLettered: s.DeadLettered, History: before.Rewindable - s.Rewindable}
			})
		}
	})
}

func TestAPreviewCountsTheDelayedMessagesThatWouldExpireUnseen(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		q.send("a")
		q.set(func(c *redisq.Config) { c.Delay = 70 * time.Second })
		q.send("b", "c")
		next := must(w.Queue(w.Context(), "q")).Config
		next.Retention = time.Minute
		same(w, must(q.Preview(w.Context(), next)), redisq.Impact{Expired: 2})
	})
}

func TestPurgeCancelAndDeletionSayWhatTheyRemovedApartFromDeletes(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, rewindable)
		fill := func() {
			sent := q.send("a", "b", "c", "d")
			q.remove(q.take(2)[0])
			same(w, q.Cancel(w.Context(), sent[3].ID), nil)
		}
		fill()
		same(w, must(q.PurgeAndCount(w.Context())), redisq.Removed{Messages: 2, History: 1})
		s := q.stats()
		same(w, [3]int64{s.Deleted, s.Cancelled, s.Purged}, [3]int64{1, 1, 2})
		fill()
		same(w, must(w.DeleteAndCount(w.Context(), "q")), redisq.Removed{Messages: 2, History: 1})
	})
}

func TestTheOldestReadyAgeRunsFromWhenAMessageFellDue(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.Delay = time.Hour })
		q.send("a")
		w.Advance(time.Minute)
		same(w, q.stats().OldestReadyAge, 0)
		w.Advance(time.Hour)
		q.set(func(c *redisq.Config) { c.Delay = 0 })
		q.send("b")
		w.Advance(time.Second)
		same(w, q.stats().OldestReadyAge, time.Minute+time.Second)
		q.expect(1, "a")
		same(w, q.stats().OldestReadyAge, time.Second)
	})
}
