package redisq_test

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

func (q queue) key(part string) string { return q.w.prefix + ":{" + q.Name + "}:" + part }

func TestAnUnreadableQueueHarmsNoOtherAndCanBeDeleted(t *testing.T) {
	onEachStore(t, func(w *world) {
		good := w.queue("good")
		for name, damage := range map[string][]any{"config": {"config", "{"}, "empty": {"config", "{}"}, "labels": {"labels", "7"}, "format": {"format", 99}, "type": nil} {
			q := w.queue(name)
			q.send("a")
			if damage == nil {
				must(w.client.Set(w.Context(), q.key("queue"), "text", 0).Result())
			} else {
				must(w.client.HSet(w.Context(), q.key("queue"), damage...).Result())
			}
			queues, unreadable, err := w.Survey(w.Context())
			same(w, err, nil)
			same(w, fmt.Sprint(len(queues), len(unreadable), unreadable[0].Queue), "1 1"+name)
			_, refused := errors.AsType[*redisq.UnreadableError](errorOf(q.Send(w.Context(), q.message("b"))))
			same(w, refused, true)
			good.send("a")
			same(w, bodies(good.drain()), "a")
			same(w, must(w.DeleteAndCount(w.Context(), name)).Messages, 1)
			same(w, fmt.Sprint(w.keys("{"+name+"}")), "[]")
			w.queue(name).send("again")
			same(w, w.Delete(w.Context(), name), nil)
		}
	})
}

// fillEveryIndex leaves 230 messages in a queue, in every state, and 3 in its history.
func fillEveryIndex(w *world, name string, kind setting) queue {
	q := w.queue(name, kind, rewindable)
	q.send("h1", "h2", "h3")
	q.drain()
	q.send("i1", "r1")
	same(w, q.change(q.take(2)[1], 0), nil)
	q.send(numbered("a", 227)...)
	q.set(func(c *redisq.Config) { c.Delay = time.Minute })
	q.send("d1")
	same(w, len(must(q.Check(w.Context(), false)).Problems), 0)
	return q
}

func TestALostKeyIsNoticedAndARepairBringsBackAllThatCanBe(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		for _, part := range []string{"meta", "payloads", "fresh", "returned", "delayed", "held", "in_flight", "blocks", "block_sizes", "groups", "heads", "history", "history_payloads"} {
			q := fillEveryIndex(w, "lost-"+part, kind)
			before := q.stats()
			if must(w.client.Del(w.Context(), q.key(part)).Result()) == 0 {
				continue // This type of queue has no such key.
			}
			same(w, fmt.Sprint(part, q.stats().Inconsistent), fmt.Sprint(part, true))
			want := redisq.CheckReport{Messages: 230}
			if part == "payloads" {
				want = redisq.CheckReport{Lost: 230}
			} else if strings.HasPrefix(part, "history") {
				want.LostHistory = 3
			}
			for _, repair := range []bool{false, true} {
				report := must(q.Check(w.Context(), repair))
				wantAbove(w, len(report.Problems), 0)
				report.Problems, want.Repaired = nil, repair
				same(w, fmt.Sprint(part, report), fmt.Sprint(part, want))
			}
			same(w, fmt.Sprint(part, must(q.Check(w.Context(), false)).Problems), part+"[]")
			same(w, q.stats().Sent, before.Sent)

			w.Advance(time.Minute)
			got := strings.Fields(bodies(q.drain()))
			same(w, int64(len(got)), want.Messages)
			if got = slices.DeleteFunc(got, func(body string) bool { return body[0] != 'a' }); want.Messages > 0 {
				same(w, fmt.Sprint(got), fmt.Sprint(numbered("a", 227)))
			}
			same(w, q.stats().Inconsistent, false)
		}
	})
}

func TestARepairRebuildsLostCountersALostDefinitionAndADamagedRecord(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		for name, damage := range map[string]func(q queue){
			"counters": func(q queue) {
				must(w.client.HDel(w.Context(), q.key("queue"), "counters").Result())
				same(w, errorOf(q.Send(w.Context(), q.message("b"))), redisq.ErrNeedsRepair)
			},
			"definition": func(q queue) {
				must(w.client.Del(w.Context(), q.key("queue")).Result())
				same(w, w.queue(q.Name, kind, rewindable).stats().Inconsistent, true)
			},
			"record": func(q queue) { must(w.client.HSet(w.Context(), q.key("meta"), "1000000000150", "scrambled").Result()) },
		} {
			q := fillEveryIndex(w, name, kind)
			damage(q)
			report := must(q.Check(w.Context(), true))
			same(w, fmt.Sprint(name, report.Repaired, report.Messages, report.Lost), fmt.Sprint(name, true, 230, 0))
			q.send("new")
			w.Advance(time.Minute)
			same(w, q.stats().ReadyBytes, int64(len(strings.Join(numbered("a", 227), "")+"i1r1d1new")))
			same(w, len(q.drain()), 231)
		}
	})
}

func TestAnotherEngineFinishesARepairThatWasCutShort(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w, calls := countedWorld(t)
	q := fillEveryIndex(w, "q", fifo)
	must(w.client.Del(t.Context(), q.key("groups")).Result())
	ctx, cancel := context.WithCancel(t.Context())
	calls.after(func() {
		if !w.client.HExists(t.Context(), q.key("queue"), "counters").Val() {
			cancel()
		}
	})
	same(w, errorOf(q.Check(ctx, true)), context.Canceled)
	w.reopen(redisq.Options{})
	there := q.through(w.Engine)
	eventually(w, "the repair to end", func() bool { w.Advance(time.Millisecond); return !there.stats().Inconsistent })
	same(w, len(there.peekAll(redisq.PeekOptions{})), 230)
}

func TestAReceiveDoesNotSpinOnALostIndex(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w, calls := countedWorld(t)
	for part, kind := range map[string]setting{"fresh": rewindable, "heads": fifo} {
		q := w.queue(part, kind)
		q.send("a", "b")
		must(w.client.Del(t.Context(), q.key(part)).Result())
		wantAbove(w, 5, calls.during(func() { q.expect(1, "") }).scripts)
	}
}

func TestAPayloadThatCannotBeReadReachesTheDeadLetterQueue(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		dead, q := w.queue("dead", kind), w.queue("q", kind, deadLetterTo("dead", 1))
		sent := q.send("a1", "a2")
		must(w.client.HSet(w.Context(), q.key("payloads"), sent[0].Sequence, "scrambled").Result())
		q.remove(q.expect(10, "a2")...)
		w.Advance(time.Minute)
		q.expect(10, "")
		q.counts(0, 0, 0)
		same(w, dead.expect(10, base64.StdEncoding.EncodeToString([]byte("scrambled")))[0].DeadLetterReason, redisq.ReasonDamaged)
	})
}
