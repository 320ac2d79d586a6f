package redisq_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

func TestIdleQueuesAreCountedAndListedWithoutScripts(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w, calls := countedWorld(t)
	names := numbered("q", 20)
	for i, name := range names {
		w.queue(name, rewindable, func(c *redisq.Config) { c.Paused = i > 10 }).send(numbered("a", i%3)...)
	}
	eventually(w, "events to flow", w.Subscribed)
	must(w.StatsOf(t.Context(), names))
	w.Advance(time.Second)

	var all []redisq.QueueStats
	same(w, calls.during(func() { all = must(w.StatsOf(t.Context(), append(names, "missing"))) }).scripts, 0)
	for _, got := range all[:20] {
		same(w, got.Stats, must(got.Queue.Stats(t.Context())))
	}
	wantError(w, all[20].Err, redisq.ErrNoQueue)

	same(w, w.client.Del(t.Context(), w.prefix+":{q1}:fresh").Err(), nil)
	q2 := queue{all[2].Queue, w}
	q2.take(1)
	all = must(w.StatsOf(t.Context(), names[:3]))
	same(w, fmt.Sprint(all[1].Inconsistent, all[2].Stats), fmt.Sprint(true, q2.stats()))
	w.Advance(time.Minute)
	same(w, must(w.StatsOf(t.Context(), names[2:3]))[0].Ready, 2)
}

func TestTheCatalogFollowsAnotherEnginesChanges(t *testing.T) {
	onEachStore(t, func(w *world) {
		other := w.open(redisq.Options{})
		catalog := func() (text string) {
			queues, _, err := other.Catalog(w.Context())
			same(w, err, nil)
			for _, q := range queues {
				text += fmt.Sprint(q.Name, q.Config.Delay, " ")
			}
			return text
		}
		b, _ := w.queue("b"), w.queue("c")
		eventually(w, "events to flow", other.Subscribed)
		same(w, catalog(), "b0s c0s ")
		w.queue("a")
		same(w, w.Delete(w.Context(), "c"), nil)
		b.set(func(c *redisq.Config) { c.Delay = time.Second })
		eventually(w, "the change to show", func() bool { return catalog() == "a0s b1s " })
	})
}

func TestAnotherEngineTakesOverWhatIsDue(t *testing.T) {
	onEachStore(t, func(w *world) {
		other := w.open(redisq.Options{})
		w.queue("q", func(c *redisq.Config) { c.Retention = time.Minute }).send("a")
		same(w, w.Close(), nil)
		w.Advance(2 * time.Minute)
		other.TakeOverDue()
		eventually(w, "the message to expire", func() bool { return w.client.Exists(w.Context(), w.prefix+":{q}:payloads").Val() == 0 })
	})
}

func TestMessagesWakeOnlyThePollsThatTheyNeed(t *testing.T) {
	onEachStore(t, func(w *world) {
		q, results := w.queue("q"), make(chan int, 5)
		for i := range cap(results) {
			go func() {
				got, _ := q.Receive(w.Context(), redisq.ReceiveOptions{Max: 10, Wait: time.Minute})
				results <- len(got)
			}()
			eventually(w, "the receive to wait", func() bool { return q.Waiting() > i })
		}
		same(w, q.PollsWokenBy(12), 2)
		eventually(w, "both to wait again", func() bool { return q.Waiting() == 5 })
		q.send(numbered("a", 12)...)
		same(w, <-results+<-results, 12)
	})
}
