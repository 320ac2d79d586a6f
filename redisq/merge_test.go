package redisq_test

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// Pairs of queues get the same rounds of requests. One of each pair takes its part of a round in
// a call that they all share, and the other request by request.
func TestMergedRequestsStoreWhatSingleOnesStore(t *testing.T) {
	onEachStore(t, func(w *world) {
		limit, patient := maxLength(1000, redisq.DropHead), func(c *redisq.Config) { c.VisibilityTimeout = time.Hour }
		var together, apart []*workload
		for i, settings := range [][]setting{{}, {rewindable, limit}, {patient}, {fifo, rewindable, limit}, {fifo}} {
			merged, alone := w.queue(fmt.Sprint("merged", i), settings...), w.queue(fmt.Sprint("alone", i), settings...)
			// The first tick must not land in the middle of a round.
			merged.stats()
			alone.stats()
			together, apart = append(together, newWorkload(merged, i)), append(apart, newWorkload(alone, i))
		}
		for range 20 {
			var operations []func()
			for _, merged := range together {
				operations = append(operations, merged.round()...)
			}
			w.Together(operations...)
			for i, merged := range together {
				for _, operation := range apart[i].round() {
					operation()
				}
				same(w, fmt.Sprint(merged.outcomes), fmt.Sprint(apart[i].outcomes))
				same(w, merged.q.dump(), apart[i].q.dump())
			}
			w.Advance(time.Millisecond)
		}
		for _, merged := range together {
			wantAbove(w, merged.q.stats().Deleted, 10)
		}
	})
}

func TestQueuesThatShareACallDoNotShareAFailure(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		before, damaged, deleted, after := w.queue("before", kind), w.queue("damaged", kind), w.queue("deleted", kind), w.queue("after", kind)
		same(w, w.client.Set(w.Context(), w.prefix+":{damaged}:payloads", "not a hash", 0).Err(), nil)
		var failures [4]error
		var removal error
		var sends []func()
		for i, q := range []queue{before, deleted, damaged, after} {
			sends = append(sends, func() {
				if q == after {
					// Not before its send is waiting, or the sweep may notice first and the send never reach Redis.
					removal = w.client.Del(w.Context(), w.prefix+":{deleted}:queue").Err()
				}
				_, failures[i] = q.Send(w.Context(), q.message("a"))
			})
		}
		w.Together(sends...)
		same(w, removal, nil)
		same(w, errors.Join(failures[0], failures[3]), nil)
		same(w, failures[1], redisq.ErrNoQueue)
		wantText(w, fmt.Sprint(failures[2]), "WRONGTYPE")
		before.expect(10, "a")
		after.expect(10, "a")
	})
}

func TestASendThatFailedMidwayIsNoOriginalForItsRetry(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		for name, m := range map[string]redisq.Message{"dedup": {DeduplicationID: "d"}, "once": {Once: "o"}} {
			q, payloads := w.queue(name, kind), w.prefix+":{"+name+"}:payloads"
			m.Body, m.Group = "a", "g"
			same(w, w.client.Set(w.Context(), payloads, "not a hash", 0).Err(), nil)
			for range 2 {
				wantText(w, fmt.Sprint(errorOf(q.Send(w.Context(), m))), "WRONGTYPE")
			}
		}
	})
}

func TestAMessagePastItsRetentionCountsAsExpiredThoughItIsDeleted(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.Retention, c.VisibilityTimeout = time.Minute, time.Hour })
		q.send("a")
		d := q.expect(1, "a")[0]
		w.Advance(time.Minute)
		q.remove(d)
		w.Advance(time.Minute)
		same(w, [2]int64{q.stats().Deleted, q.stats().Expired}, [2]int64{0, 1})
	})
}

func TestAFullRedisRefusesASendThatSharesACallWithADelete(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w := newWorld(t, single(t))
	consumed, filled := w.queue("consumed"), w.queue("filled")
	consumed.send("a")
	d := consumed.expect(1, "a")[0]
	same(w, w.client.ConfigSet(t.Context(), "maxmemory", "1").Err(), nil)
	var deleteErr, sendErr error
	w.Together(
		func() { _, deleteErr = consumed.Delete(t.Context(), d.Receipt) },
		func() { _, sendErr = filled.Send(t.Context(), filled.message("b")) })
	same(w, deleteErr, nil)
	same(w, sendErr, redisq.ErrFull)
	consumed.counts(0, 0, 0)
	filled.counts(0, 0, 0)
}

// workload is a seeded series of requests, the same for every queue that answers the same.
type workload struct {
	q        queue
	random   *rand.Rand
	serial   int
	held     []redisq.Delivery
	received [3][]redisq.Delivery
	outcomes [9]string
}

func newWorkload(q queue, seed int) *workload {
	return &workload{q: q, random: rand.New(rand.NewPCG(1, uint64(seed)))}
}

// round makes up to three each of deletes, sends and receives.
func (l *workload) round() (operations []func()) {
	ctx := l.q.w.Context()
	l.held, l.received = append(l.held, slices.Concat(l.received[:]...)...), [3][]redisq.Delivery{}
	l.random.Shuffle(len(l.held), func(i, j int) { l.held[i], l.held[j] = l.held[j], l.held[i] })
	for i := range l.random.IntN(4) {
		done := l.held[:min(len(l.held), 1+l.random.IntN(4))]
		if l.held = l.held[len(done):]; len(done) > 0 {
			operations = append(operations, func() { l.outcomes[i] = fmt.Sprint(l.q.Delete(ctx, receipts(done)...)) })
		}
	}
	for i := range l.random.IntN(4) {
		messages := make([]redisq.Message, 1+l.random.IntN(3))
		for j := range messages {
			l.serial++
			messages[j] = l.q.message(fmt.Sprintf("%c%d", 'a'+l.random.IntN(5), l.serial))
			if l.q.Config.FIFO {
				messages[j].DeduplicationID = fmt.Sprint(l.serial - l.random.IntN(2))
			}
		}
		operations = append(operations, func() {
			l.outcomes[3+i] = ""
			for _, result := range must(l.q.Send(ctx, messages...)) {
				l.outcomes[3+i] += fmt.Sprintln(result.Sequence, result.Duplicate, result.Err)
			}
		})
	}
	for i := range l.random.IntN(4) {
		most := 1 + l.random.IntN(4)
		operations = append(operations, func() {
			l.received[i] = l.q.take(most)
			l.outcomes[6+i] = bodies(l.received[i])
		})
	}
	return operations
}

var receiptNonce = regexp.MustCompile(`(i \d+ \d+ \d+ \d+)\S{8} `)

// dump shows a queue's indexes, records and counters, less what is random.
func (q queue) dump() string {
	ctx, client := q.w.Context(), q.w.client
	key := func(part string) string { return fmt.Sprintf("%s:{%s}:%s", q.w.prefix, q.Name, part) }
	var counters [22]float64
	must(binary.Decode([]byte(client.HGet(ctx, key("queue"), "counters").Val()), binary.LittleEndian, &counters))
	var state map[string]float64
	same(q.w, json.Unmarshal([]byte(client.HGet(ctx, key("queue"), "state").Val()), &state), nil)
	maps.DeleteFunc(state, func(_ string, value float64) bool { return value == 0 })
	text := fmt.Sprintln(counters, state, client.LRange(ctx, key("fresh"), 0, -1).Val())
	for _, part := range []string{"meta", "groups", "block_sizes"} {
		text += fmt.Sprintln(part, client.HGetAll(ctx, key(part)).Val())
	}
	for _, part := range []string{"payloads", "history_payloads"} {
		text += fmt.Sprintln(part, slices.Sorted(slices.Values(client.HKeys(ctx, key(part)).Val())))
	}
	for _, part := range []string{"in_flight", "heads", "blocks"} {
		text += fmt.Sprintln(part, client.ZRangeWithScores(ctx, key(part), 0, -1).Val())
	}
	// The rest of a kept record names neighbours that it had, which nothing reads.
	for _, kept := range client.ZRangeWithScores(ctx, key("history"), 0, -1).Val() {
		text += fmt.Sprintf("kept %.13s at %v\n", kept.Member, kept.Score)
	}
	return receiptNonce.ReplaceAllString(text, "$1 ")
}
