package redisq_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

func rewindable(c *redisq.Config) { c.RewindWindow = time.Hour }

func (q queue) rewind(to time.Time) int64 {
	n := must(q.Rewind(q.w.Context(), to))
	same(q.w, q.AwaitRewind(q.w.Context()), nil)
	return n
}

func TestARewindRestoresSendOrderAroundUnconsumedMessages(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, rewindable)
		q.send("a-early")
		w.Advance(time.Second)
		from, all := w.Now(), numbered("a", 330)
		sent := q.send(all...)
		for range 3 {
			got := q.take(100)
			slices.Reverse(got)
			q.remove(got...)
		}
		got := q.take(3)
		q.remove(got[1])
		w.Advance(time.Minute)
		same(w, q.stats().Rewindable, 301)

		same(w, q.rewind(from), 300)
		q.counts(330, 0, 0)
		again := q.drain()
		same(w, bodies(again), strings.Join(all, " "))
		same(w, again[0].ID, sent[0].ID)
		same(w, again[0].Receives, 1)
		same(w, again[0].SentAt, from)
	})
}

func TestARewindFindsAPlaceDeepInsideAFIFOGroup(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo, rewindable)
		all := numbered("a", 400)
		q.send(all...)
		for range 3 {
			q.remove(q.take(100)...)
		}
		late := q.take(1)
		q.rewind(w.Now())
		q.remove(late...)
		same(w, q.rewind(w.Now()), 1)
		same(w, bodies(q.drain()), strings.Join(all, " "))
	})
}

func TestHistoryIsBoundedByItsWindowAndItsSizeAndEndsWithTheSetting(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, rewindable, func(c *redisq.Config) { c.MaxRewindBytes = 2 })
		start := w.Now()
		earliest := func() time.Time {
			refusal, _ := errors.AsType[*redisq.RewindWindowError](errorOf(q.Rewind(w.Context(), time.UnixMilli(1))))
			same(w, q.stats().RewindFrom, refusal.Earliest)
			return refusal.Earliest
		}
		same(w, earliest(), start.Add(-time.Hour))
		for _, body := range []string{"a", "b", "c"} {
			q.send(body)
			q.drain()
			w.Advance(time.Minute)
		}
		same(w, q.stats().Rewindable, 2)
		same(w, earliest(), start.Add(time.Millisecond))
		w.Advance(59 * time.Minute)
		same(w, q.rewind(earliest()), 1)
		same(w, bodies(q.drain()), "c")

		q.set(func(c *redisq.Config) { c.RewindWindow = 0 })
		same(w, q.stats().Rewindable, 0)
		same(w, errorOf(q.Rewind(w.Context(), w.Now())), redisq.ErrRewindOff)
	})
}
