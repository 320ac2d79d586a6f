package redisq_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/sluicemq/sluice/redisq"
)

func TestAMessageComesBackWhole(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		m := redisq.Message{
			Body: "9007199254740993 \x00\xff\n\r é", Group: "a b", DeduplicationID: "d", Sender: "me",
			Attributes: []redisq.Attribute{{Name: "n", Type: "Binary", Value: "\x00\x01"}, {Name: "s", Type: "String", Value: "x"}},
			System:     map[string]string{"traceparent": "00-1"},
		}
		sent := q.offer(m)
		same(w, uuid.MustParse(sent.ID).Version(), 4)
		sentAt := w.Now()
		w.Advance(time.Second)
		got := q.take(1)[0]
		if m.ID = sent.ID; !reflect.DeepEqual(got.Message, m) {
			w.Fatalf("got %+v, want %+v", got.Message, m)
		}
		same(w, got.Sequence, sent.Sequence)
		same(w, got.SentAt, sentAt)
		same(w, got.FirstReceivedAt, w.Now())
		same(w, got.Receives, 1)
		q.counts(0, 1, 0)
		q.remove(got)
		q.remove(got)
		q.counts(0, 0, 0)
		same(w, q.stats().Deleted, 1)
	})
}

func TestAMessageReturnsExactlyWhenItsTimeoutEnds(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		q.send("a")
		first := q.expect(1, "a")[0]
		q.set(func(c *redisq.Config) { c.VisibilityTimeout = time.Second })
		w.Advance(30*time.Second - time.Millisecond)
		q.expect(1, "")
		w.Advance(time.Millisecond)
		q.counts(1, 0, 0)
		same(w, q.change(first, time.Minute), redisq.ErrNotInFlight)
		second := q.expect(1, "a")[0]
		same(w, second.Receives, 2)
		same(w, second.FirstReceivedAt, first.FirstReceivedAt)

		same(w, q.change(first, 0), redisq.ErrStaleReceipt)
		must(q.Delete(w.Context(), first.Receipt))
		q.counts(0, 1, 0)
	})
}

func TestAVisibilityChangeCountsFromTheCallAndHoldsForOneReceipt(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		q.send("a")
		d := q.take(1)[0]
		w.Advance(20 * time.Second)
		same(w, q.change(d, time.Minute), nil)
		w.Advance(59 * time.Second)
		q.expect(1, "")
		same(w, q.change(d, 12*time.Hour), redisq.ErrVisibilityTooLong)
		same(w, q.change(d, 0), nil)
		q.expect(1, "a")
		w.Advance(30 * time.Second)
		d = q.expect(1, "a")[0]
		q.remove(d)
		same(w, q.change(d, 0), redisq.ErrNoMessage)
	})
}

func TestAnExpiredReceiptDeletesOnAStandardQueueOnly(t *testing.T) {
	onEachStore(t, func(w *world) {
		standard, ordered := w.queue("s"), w.queue("f", fifo)
		standard.send("a")
		ordered.send("a")
		s, f := standard.take(1)[0], ordered.take(1)[0]
		w.Advance(time.Minute)
		standard.remove(s)
		standard.counts(0, 0, 0)
		same(w, must(ordered.Delete(w.Context(), f.Receipt))[0], redisq.ErrNotInFlight)
		ordered.counts(1, 0, 0)
	})
}

func TestALenientQueueHonoursExpiredAndStaleReceipts(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", func(c *redisq.Config) { c.AcceptExpiredReceipts, c.AcceptStaleReceipts = true, true })
		q.send("a")
		old := q.take(1)[0]
		w.Advance(time.Minute)
		same(w, q.change(old, time.Second), nil)
		w.Advance(time.Second)
		q.expect(1, "a")
		same(w, q.change(old, 0), nil)
		q.expect(1, "a")
		q.remove(old)
		q.counts(0, 0, 0)
	})
}

func TestAReceiptWorksOnlyOnTheQueueThatIssuedIt(t *testing.T) {
	onEachStore(t, func(w *world) {
		q, other := w.queue("q"), w.queue("other")
		q.send("a")
		other.send("b")
		d := q.take(1)[0]
		foreign := other.take(1)[0].Receipt
		altered := strings.Map(func(r rune) rune { return r ^ 1 }, d.Receipt[:1]) + d.Receipt[1:]
		for _, err := range must(q.Delete(w.Context(), "", "made-up", foreign, altered)) {
			same(w, err, redisq.ErrBadReceipt)
		}
		same(w, w.Delete(w.Context(), "q"), nil)
		q = w.queue("q")
		q.send("c")
		q.take(1)
		same(w, must(q.Delete(w.Context(), d.Receipt))[0], redisq.ErrBadReceipt)
	})
}

func TestAMessagesOwnDelayWinsZeroIncluded(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", func(c *redisq.Config) { c.Delay = time.Minute })
		q.send("queue's")
		q.offer(redisq.Message{Body: "none", Delay: new(time.Duration(0))})
		q.offer(redisq.Message{Body: "days", Delay: new(72 * time.Hour)})
		q.counts(1, 0, 2)
		q.set(func(c *redisq.Config) { c.Delay = 0 })
		same(w, bodies(q.drain()), "none")
		w.Advance(time.Minute)
		same(w, bodies(q.drain()), "queue's")
		w.Advance(72*time.Hour - time.Minute)
		same(w, bodies(q.drain()), "days")
	})
}

func TestCountsAreRightWhenMoreFallsDueThanOneScriptMoves(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.Delay = time.Minute })
		all := numbered("a", 450)
		q.send(all...)
		q.counts(0, 0, 450)
		w.Advance(time.Minute)
		q.counts(450, 0, 0)
		same(w, bodies(q.drain()), strings.Join(all, " "))
	})
}

func TestRetentionRemovesMessagesInEveryState(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.VisibilityTimeout = time.Hour })
		q.send(numbered("a", 250)...)
		held := q.take(1)[0]
		q.set(func(c *redisq.Config) { c.Delay = time.Hour })
		q.send("b")
		q.set(func(c *redisq.Config) { c.Retention = time.Minute })
		w.Advance(time.Minute - time.Millisecond)
		q.send("c")
		q.counts(249, 1, 2)
		same(w, q.stats().OldestAge, time.Minute-time.Millisecond)
		w.Advance(time.Millisecond)
		q.expect(10, "")
		q.counts(0, 0, 1)
		same(w, q.stats().Expired, 251)
		q.remove(held)
	})
}

func TestBackOffFollowsATimeoutButNotAConsumersOwnChange(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.RetryBackoff = []time.Duration{time.Second, 10 * time.Second} })
		q.send("a")
		d := q.take(1)[0]
		for _, wait := range []time.Duration{time.Second, 10 * time.Second, 10 * time.Second} {
			w.Advance(30*time.Second + wait - time.Millisecond)
			q.counts(0, 0, 1)
			w.Advance(time.Millisecond)
			d = q.expect(1, "a")[0]
		}
		same(w, q.change(d, time.Second), nil)
		w.Advance(time.Second)
		d = q.expect(1, "a")[0]
		same(w, must(q.Fail(w.Context(), d.Receipt))[0], nil)
		q.counts(0, 0, 1)
		w.Advance(10 * time.Second)
		q.expect(1, "a")
	})
}

func TestAMessageGivenBackKeepsItsPlaceAndItsCount(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		q.send("a", "b")
		same(w, must(q.GiveBack(w.Context(), q.take(1)[0].Receipt))[0], nil)
		got := q.take(2)
		for _, d := range got {
			same(w, d.Receives, 1)
		}
		same(w, len(got), 2)
	})
}

func TestTheInFlightLimitRefusesAShortPoll(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.MaxInFlight = 2 })
		q.send("a", "b", "c")
		held := q.expect(10, "a b")
		limit, _ := errors.AsType[*redisq.LimitError](errorOf(q.Receive(w.Context(), redisq.ReceiveOptions{})))
		same(w, *limit, redisq.LimitError{Queue: "q", Limit: redisq.LimitInFlight, Value: 2})
		same(w, len(must(q.Receive(w.Context(), redisq.ReceiveOptions{Wait: time.Millisecond}))), 0)
		q.remove(held[0])
		q.expect(10, "c")
	})
}

func TestTheRateCapIsSharedBetweenEnginesAndCountsCalls(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo, func(c *redisq.Config) { c.CallsPerSecond = 2 })
		q.send("a1", "a2", "a3")
		q.through(w.open(redisq.Options{})).send("a4", "a5")
		same(w, errorOf(q.Send(w.Context(), q.message("a6"), q.message("a7"))), redisq.ErrThrottled)
		q.expect(10, "a1 a2 a3 a4 a5")
		w.Advance(time.Second)
		q.send("a8", "a9")
	})
}

func TestABadMessageFailsAlone(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo)
		results := must(q.Send(w.Context(),
			redisq.Message{Group: "a", DeduplicationID: "1"},
			redisq.Message{Body: "no group", DeduplicationID: "2"},
			redisq.Message{Body: "no ID", Group: "a"},
			redisq.Message{Body: "line break", Group: "a\nb", DeduplicationID: "3"},
			redisq.Message{Body: "delayed", Group: "a", DeduplicationID: "4", Delay: new(time.Second)},
			q.message("good")))
		for _, result := range results[:5] {
			wantError(w, result.Err, redisq.ErrInvalid)
		}
		same(w, q.expect(10, "good")[0].ID, results[5].ID)
	})
}

func TestAGatewaysCachedRepliesAreForgottenOnceItHasGone(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q")
		fields := func() []string {
			return slices.Sorted(slices.Values(w.client.HKeys(w.Context(), w.prefix+":{q}:queue").Val()))
		}
		definition := fields()
		q.send("a")
		wantAbove(w, len(fields()), len(definition))
		w.Advance(2 * time.Minute)
		w.reopen(redisq.Options{})
		w.Sweep()
		eventually(w, "a tick to forget them", func() bool {
			w.Advance(time.Second)
			return slices.Equal(fields(), definition)
		})
		q.through(w.Engine).expect(1, "a")
	})
}
