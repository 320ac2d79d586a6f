package redisq_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
)

var writeFixture = flag.String("write-fixture", "", "write today's format to this new file; a released one must never change")

// storedKey is one key as plain Redis types. Values are bytes, so JSON holds them in base64.
type storedKey struct {
	Text   string             `json:"string,omitempty"`
	List   []string           `json:"list,omitempty"`
	Hash   map[string][]byte  `json:"hash,omitempty"`
	Scores map[string]float64 `json:"zset,omitempty"`
}

func fixtureWorld(t *testing.T, client redis.UniversalClient) *world {
	return &world{T: t, clock: newClock(), client: client, prefix: "sluice"}
}

func TestStoredDataOpensWhole(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	today := makeFixture(t)
	if *writeFixture != "" {
		same(t, os.WriteFile(*writeFixture, today, 0o644), nil)
	}
	for name, dump := range map[string][]byte{"today": today,
		"format 1": must(os.ReadFile("testdata/format-1.json")), "format 2": must(os.ReadFile("testdata/format-2.json"))} {
		t.Run(name, func(t *testing.T) {
			w := fixtureWorld(t, single(t))
			w.restore(dump)
			w.Advance(time.Minute)
			w.Engine = w.open(redisq.Options{})
			for _, stored := range must(w.Queues(t.Context())) {
				if q := (queue{stored, w}); q.Config.DeadLetterQueue != "" {
					checkFixtureQueue(w, q)
				}
			}
			checkGappedQueue(w, queue{must(w.Queue(t.Context(), "gapped")), w})
			if name != "format 1" {
				checkScheduledQueue(w, queue{must(w.Queue(t.Context(), "scheduled")), w})
			}
			same(w, strings.Join(must(w.Names(t.Context(), "", "", 0)), " "), "fifo fifo-dead gapped standard standard-dead")
		})
	}
}

func checkFixtureQueue(w *world, q queue) {
	dead := queue{must(w.Queue(w.Context(), q.Config.DeadLetterQueue)), w}
	same(w, q.Labels["tag:team"], "billing")
	same(w, q.offer(redisq.Message{Body: "again", Group: "x", DeduplicationID: "ready"}).Duplicate, true)
	eventually(w, "the half-done move to finish", func() bool { return dead.stats().Ready == 2 })
	got := dead.expect(10, "dead parked")
	same(w, got[0].DeadLetterSource, q.Name)
	same(w, dead.Cancel(w.Context(), got[0].ID), nil)
	q.counts(2, 1, 1)
	same(w, must(q.Delete(w.Context(), q.Labels["receipt"]))[0], nil)
	same(w, q.rewind(w.Now().Add(-time.Minute)), 2)
	got = q.drain()
	same(w, bodies(got), "consumed in-flight returned ready")
	same(w, got[2].Receives, 2)
	same(w, got[3].Attributes[0], redisq.Attribute{Name: "raw", Type: "Binary", Value: "\x00\xff"})
	same(w, got[3].System["AWSTraceHeader"], "Root=1")
	same(w, got[3].Sender, "shop")
	same(w, q.peekAll(redisq.PeekOptions{State: redisq.Delayed})[0].VisibleAt, w.Now().Add(59*time.Minute))
}

func checkGappedQueue(w *world, q queue) {
	same(w, bodies(q.peekAll(redisq.PeekOptions{})), "first last")
	same(w, len(q.drain()), 2)
	same(w, len(w.keys("{gapped}:block")), 0)
}

func checkScheduledQueue(w *world, q queue) {
	same(w, fmt.Sprint(must(q.Check(w.Context(), false)).Problems), "[]")
	same(w, q.rewind(w.Now().Add(-time.Minute)), 1)
	// Groups a and b have used up their rates.
	q.remove(q.expect(10, "d1 c1"+bulk)...)
	w.Advance(time.Hour)
	q.expect(10, "a1"+bulk+" b1")
	same(w, w.Delete(w.Context(), q.Name), nil)
}

// makeScheduledQueue stores what format 2 added.
func makeScheduledQueue(w *world) {
	q := w.queue("scheduled", priorities, fair, func(c *redisq.Config) {
		c.GroupDeliveryRate, c.GroupInFlightLimit = redisq.Rate{Messages: 1, Per: time.Hour}, 2
		c.RewindWindow, c.VisibilityTimeout = 24*time.Hour, 30*time.Minute
	})
	q.sendAs("a1"+bulk+"!7", "b1!5", "b2", "c1"+bulk+"!2", "d1!3")
	q.remove(q.take(2)[0])
}

// makeFixture stores a message in every state, on a standard and a FIFO queue,
// and fills a block on a third, since only a filled block enters the index.
func makeFixture(t *testing.T) []byte {
	w := fixtureWorld(t, embedded(t))
	w.Engine = w.open(redisq.Options{BeforeDeadLetter: holdParked})
	for name, kind := range map[string]setting{"standard": func(*redisq.Config) {}, "fifo": fifo} {
		w.queue(name+"-dead", kind)
		q := w.queue(name, kind, rewindable, deadLetterTo(name+"-dead", 5))
		q.send("dead", "parked", "consumed", "in-flight", "returned")
		got := q.take(5)
		must(q.DeadLetter(t.Context(), got[0].Receipt, got[1].Receipt))
		q.remove(got[2])
		same(w, q.change(got[3], time.Hour), nil)
		same(w, q.change(got[4], 0), nil)
		q.offer(redisq.Message{Body: "ready", Group: "r", DeduplicationID: "ready", Sender: "shop",
			Attributes: []redisq.Attribute{{Name: "raw", Type: "Binary", Value: "\x00\xff"}}, System: map[string]string{"AWSTraceHeader": "Root=1"}})
		must(w.Update(t.Context(), name, func(d *redisq.Definition) error {
			d.Config.Delay, d.Labels["tag:team"], d.Labels["receipt"] = time.Hour, "billing", got[3].Receipt
			return nil
		}))
		q.send("waiting")
	}
	makeScheduledQueue(w)
	gapped := w.queue("gapped")
	gapped.send("first")
	gapped.send(numbered("gap", 99)...)
	gapped.remove(gapped.take(100)[1:]...)
	gapped.send("last")
	same(w, w.Close(), nil)
	return w.dump()
}

func holdParked(_ context.Context, _ *redisq.Queue, m *redisq.Delivery, _ int) (redisq.DeadLetterChoice, error) {
	if m.Body == "parked" {
		return redisq.DeadLetterChoice{}, errors.New("left half done")
	}
	return redisq.DeadLetterChoice{}, nil
}

func (w *world) dump() []byte {
	ctx, keys := w.Context(), map[string]storedKey{}
	for _, name := range w.keys("") {
		key := storedKey{Hash: map[string][]byte{}, Scores: map[string]float64{}}
		switch w.client.Type(ctx, name).Val() {
		case "string":
			key.Text = w.client.Get(ctx, name).Val()
		case "list":
			key.List = w.client.LRange(ctx, name, 0, -1).Val()
		case "hash":
			for field, value := range w.client.HGetAll(ctx, name).Val() {
				key.Hash[field] = []byte(value)
			}
		default:
			for _, z := range w.client.ZRangeWithScores(ctx, name, 0, -1).Val() {
				key.Scores[z.Member.(string)] = z.Score
			}
		}
		keys[name] = key
	}
	return must(json.MarshalIndent(keys, "", " "))
}

func (w *world) restore(dump []byte) {
	var keys map[string]storedKey
	same(w, json.Unmarshal(dump, &keys), nil)
	must(w.client.Pipelined(w.Context(), func(pipe redis.Pipeliner) error {
		for name, key := range keys {
			if key.Text != "" {
				pipe.Set(w.Context(), name, key.Text, 0)
			}
			for _, entry := range key.List {
				pipe.RPush(w.Context(), name, entry)
			}
			for field, value := range key.Hash {
				pipe.HSet(w.Context(), name, field, value)
			}
			for member, score := range key.Scores {
				pipe.ZAdd(w.Context(), name, redis.Z{Score: score, Member: member})
			}
		}
		return nil
	}))
}
