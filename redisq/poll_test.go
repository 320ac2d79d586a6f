package redisq_test

import (
	"context"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

var eventually = redistest.Eventually

type polled struct {
	deliveries []redisq.Delivery
	err        error
}

// poll parks a receive, for less time than the fallback check takes to come round.
func (q queue) poll(ctx context.Context) <-chan polled {
	before, result := q.Waiting(), make(chan polled, 1)
	go func() {
		deliveries, err := q.Receive(ctx, redisq.ReceiveOptions{Wait: 8 * time.Second})
		result <- polled{deliveries, err}
	}()
	eventually(q.w, "the receive to park", func() bool { return q.Waiting() > before })
	return result
}

// elsewhere returns the queue through a second engine that hears events.
func (q queue) elsewhere() queue {
	e := q.w.open(redisq.Options{})
	eventually(q.w, "the subscription", e.Subscribed)
	return q.through(e)
}

func TestWhateverMakesAMessageReceivableWakesAnotherEnginesPoll(t *testing.T) {
	onEachStore(t, func(w *world) {
		quick := func(c *redisq.Config) { c.VisibilityTimeout = time.Second }
		// Each cause prepares a queue, and returns what makes "a" receivable.
		for name, cause := range map[string]func(q queue) func(){
			"send": func(q queue) func() { return func() { q.send("a") } },
			"delay": func(q queue) func() {
				q.set(func(c *redisq.Config) { c.Delay = time.Second })
				return func() { q.send("a"); w.Advance(time.Second) }
			},
			"shorter-delay": func(q queue) func() {
				q.set(func(c *redisq.Config) { c.Delay = time.Hour })
				q.send("a")
				return func() { q.set(func(c *redisq.Config) { c.Delay = 0 }) }
			},
			"timeout": func(q queue) func() {
				q.set(quick)
				q.send("a")
				q.take(1)
				return func() { w.Advance(time.Second) }
			},
			"release": func(q queue) func() {
				q.send("a")
				d := q.take(1)[0]
				return func() { same(w, q.change(d, 0), nil) }
			},
			"freed-group": func(q queue) func() {
				q.send("a0", "a")
				d := q.take(1)
				return func() { q.remove(d...) }
			},
			"room-in-flight": func(q queue) func() {
				q.set(func(c *redisq.Config) { c.MaxInFlight = 1 })
				q.send("b", "a")
				d := q.take(1)
				return func() { q.remove(d...) }
			},
			"rewind": func(q queue) func() {
				q.set(rewindable)
				q.send("a")
				q.drain()
				return func() { q.rewind(w.Now()) }
			},
			"dead-letter": func(q queue) func() {
				source := w.queue("source", fifo, maxLength(0, ""), deadLetterTo(q.Name, 1))
				return func() { source.send("a") }
			},
		} {
			q := w.queue(name, fifo)
			trigger := cause(q)
			result := q.elsewhere().poll(w.Context())
			trigger()
			same(w, name+": "+bodies((<-result).deliveries), name+": a")
		}
	})
}

func TestEachMessageWakesOnePollAndTheRestEndWithTheirReasons(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q")
		there := q.elsewhere()
		ctx, cancel := context.WithCancel(w.Context())
		abandoned := there.poll(ctx)
		first, second, third := there.poll(w.Context()), there.poll(w.Context()), there.poll(w.Context())
		cancel()
		same(w, (<-abandoned).err, context.Canceled)
		q.send("a", "b")
		next := func() (result polled) {
			select {
			case result = <-first:
			case result = <-second:
			case result = <-third:
			}
			return result
		}
		same(w, len(next().deliveries)+len(next().deliveries), 2)

		stopped := q.poll(w.Context())
		w.StopWaiting()
		same(w, (<-stopped).err, nil)
		same(w, w.Delete(w.Context(), "q"), nil)
		same(w, next().err, redisq.ErrNoQueue)
	})
}

func TestAPollIsStillWokenAfterItsEngineWronglyForgotTheQueue(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q")
		e := w.open(redisq.Options{})
		eventually(w, "the subscription", e.Subscribed)
		there := q.through(e)
		result := there.poll(w.Context())
		there.Forget()
		eventually(w, "the receive to park again", func() bool { return q.through(e).Waiting() == 1 })
		q.send("a")
		same(w, bodies((<-result).deliveries), "a")
	})
}
