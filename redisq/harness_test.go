package redisq_test

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
)

// clock stands still until a test moves it.
type clock struct{ ms atomic.Int64 }

func newClock() *clock {
	c := new(clock)
	c.ms.Store(1_800_000_000_000)
	return c
}

func (c *clock) Now() time.Time          { return time.UnixMilli(c.ms.Load()) }
func (c *clock) Advance(d time.Duration) { c.ms.Add(d.Milliseconds()) }

// world is one test's engine, on its own prefix of a shared store.
type world struct {
	*testing.T
	*redisq.Engine
	*clock
	client redis.UniversalClient
	prefix string
}

var prefixes atomic.Int64

func newWorld(t *testing.T, client redis.UniversalClient) *world {
	w := &world{T: t, clock: newClock(), client: client, prefix: fmt.Sprint("test", prefixes.Add(1))}
	w.Engine = w.open(redisq.Options{})
	return w
}

// open starts another engine on the same queues, as a second gateway would.
func (w *world) open(o redisq.Options) *redisq.Engine {
	o.Prefix, o.Logger = w.prefix, slog.New(slog.NewTextHandler(w.Output(), nil))
	if w.clock != nil {
		o.Now = w.Now
	}
	e := must(redisq.Open(w.Context(), w.client, o))
	w.Cleanup(func() { _ = e.Close() })
	eventually(w, "the first sweep", e.Swept)
	return e
}

// reopen replaces the engine with one that has other options.
func (w *world) reopen(o redisq.Options) {
	_ = w.Close()
	w.Engine = w.open(o)
}

type setting func(*redisq.Config)

func fifo(c *redisq.Config) { c.FIFO = true }

func deadLetterTo(name string, receives int) setting {
	return func(c *redisq.Config) { c.DeadLetterQueue, c.MaxReceives = name, receives }
}

func maxLength(n int64, overflow redisq.Overflow) setting {
	return func(c *redisq.Config) { c.MaxLength, c.Overflow = &n, overflow }
}

// queue is a handle whose methods fail the test instead of returning errors.
type queue struct {
	*redisq.Queue
	w *world
}

func (w *world) queue(name string, settings ...setting) queue {
	config := redisq.DefaultConfig()
	for _, apply := range settings {
		apply(&config)
	}
	return queue{must(w.Create(w.Context(), name, redisq.Definition{Config: config})), w}
}

func (q queue) through(e *redisq.Engine) queue {
	return queue{must(e.Queue(q.w.Context(), q.Name)), q.w}
}

func (q queue) set(apply setting) {
	must(q.w.Update(q.w.Context(), q.Name, func(d *redisq.Definition) error { apply(&d.Config); return nil }))
}

var dedupIDs atomic.Int64

// message puts a FIFO message in the group named by its body's first letter.
func (q queue) message(body string) redisq.Message {
	if q.Config.FIFO {
		return redisq.Message{Body: body, Group: body[:1], DeduplicationID: fmt.Sprint(dedupIDs.Add(1))}
	}
	return redisq.Message{Body: body}
}

func (q queue) offer(m redisq.Message) redisq.SendResult { return must(q.Send(q.w.Context(), m))[0] }

func (q queue) send(bodies ...string) (results []redisq.SendResult) {
	q.w.Helper()
	for chunk := range slices.Chunk(bodies, 100) {
		messages := make([]redisq.Message, len(chunk))
		for i, body := range chunk {
			messages[i] = q.message(body)
		}
		results = append(results, must(q.Send(q.w.Context(), messages...))...)
	}
	for _, result := range results {
		same(q.w, result.Err, nil)
	}
	return results
}

func (q queue) take(n int) []redisq.Delivery {
	return must(q.Receive(q.w.Context(), redisq.ReceiveOptions{Max: n}))
}

// expect receives up to n messages and checks their bodies, joined by spaces.
func (q queue) expect(n int, want string) []redisq.Delivery {
	q.w.Helper()
	got := q.take(n)
	same(q.w, bodies(got), want)
	return got
}

func (q queue) remove(deliveries ...redisq.Delivery) {
	q.w.Helper()
	for _, err := range must(q.Delete(q.w.Context(), receipts(deliveries)...)) {
		same(q.w, err, nil)
	}
}

// drain receives and deletes until the queue gives nothing.
func (q queue) drain() (all []redisq.Delivery) {
	for got := q.take(100); len(got) > 0; got = q.take(100) {
		q.remove(got...)
		all = append(all, got...)
	}
	return all
}

func (q queue) change(d redisq.Delivery, timeout time.Duration) error {
	return must(q.ChangeVisibility(q.w.Context(), redisq.VisibilityChange{Receipt: d.Receipt, Timeout: timeout}))[0]
}

func (q queue) stats() redisq.Stats { return must(q.Stats(q.w.Context())) }

func (q queue) counts(ready, inFlight, delayed int64) {
	q.w.Helper()
	s := q.stats()
	same(q.w, [3]int64{s.Ready, s.InFlight, s.Delayed}, [3]int64{ready, inFlight, delayed})
}

func bodies(deliveries []redisq.Delivery) string {
	texts := make([]string, len(deliveries))
	for i, d := range deliveries {
		texts[i] = d.Body
	}
	return strings.Join(texts, " ")
}

func receipts(deliveries []redisq.Delivery) []string {
	texts := make([]string, len(deliveries))
	for i, d := range deliveries {
		texts[i] = d.Receipt
	}
	return texts
}

// numbered returns prefix0, prefix1, and so on.
func numbered(prefix string, n int) []string {
	texts := make([]string, n)
	for i := range texts {
		texts[i] = fmt.Sprint(prefix, i)
	}
	return texts
}
