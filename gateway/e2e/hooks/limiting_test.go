package hooks

import (
	"fmt"
	"time"
)

// park starts a long poll. Its result is the bodies that it got, or its error.
func (u user) park(queue string) <-chan string {
	result := make(chan string, 1)
	go func() {
		messages, err := u.tryReceive(queue, 30)
		if err != nil {
			result <- err.Error()
			return
		}
		result <- bodies(messages)
	}()
	return result
}

func (w world) inAnHour() string { return w.clock.Now().Add(time.Hour).Format(time.RFC3339) }

var limiting = []scenario{
	{"gateways share one rate", func(w world) {
		w.create("q", "x-delivery-rate", "1 per hour", "VisibilityTimeout", "43200")
		w.sendBatch("q", "a", "b", "c")
		w.expect("q", "a")
		w.other.expect("q")
		w.clock.Advance(5 * time.Hour)
		w.other.expect("q", "b")
		w.expect("q")
		parked := w.other.park("q")
		w.must(w.set("q", "x-delivery-rate", ""))
		equal(w, "the poll once the limit is gone", <-parked, "c")
	}},
	{"a poll at the rate wakes when the next is due", func(w world) {
		w.create("q", "x-delivery-rate", "60/m")
		w.sendBatch("q", "a", "b")
		w.expect("q", "a")
		equal(w, "the poll", <-w.other.park("q"), "b")
	}},
	{"a delete makes room in flight for another gateway's poll", func(w world) {
		w.create("q", "x-max-in-flight", "2")
		w.sendBatch("q", "a", "b", "c", "d")
		held := w.expect("q", "a", "b")
		w.other.expect("q")
		parked := w.other.park("q")
		w.delete("q", held[0])
		equal(w, "the poll", <-parked, "c")
	}},
	{"a group at its limits holds up no other, and emptying it resets no rate", func(w world) {
		for _, queue := range []string{"q", "q.fifo"} {
			w.create(queue, "x-group-max-in-flight", "1", "x-group-delivery-rate", "1/h", "VisibilityTimeout", "43200")
			w.sendRanked(queue, "a1", "a2", "b1")
			held := w.expect(queue, "a1", "b1")
			w.delete(queue, held[1])
			w.sendRanked(queue, "b2", "c1")
			w.other.expect(queue, "c1")
			w.clock.Advance(time.Hour)
			w.other.expect(queue, "b2")
			w.delete(queue, held[0])
			w.expect(queue, "a2")
		}
	}},
	{"sends and deletes go on in a pause, and resuming wakes polls", func(w world) {
		w.create("q")
		w.send("q", "a")
		held := w.expect("q", "a")
		parked := w.other.park("q")
		w.must(w.set("q", "x-paused", "true"))
		w.other.send("q", "b")
		w.other.delete("q", held...)
		w.other.expect("q")
		equal(w, "ready and in flight", fmt.Sprint(w.state("q").Ready, w.state("q").InFlight), "1 0")
		w.must(w.set("q", "x-paused", "false"))
		equal(w, "the poll", <-parked, "b")
	}},
	{"a timed pause ends by itself, and no later pause inherits its time", func(w world) {
		w.create("q", "x-paused", "true")
		w.send("q", "a")
		w.must(w.set("q", "x-paused-until", w.inAnHour()))
		w.other.expect("q")
		w.clock.Advance(time.Hour)
		w.other.expect("q", "a")
		w.must(w.set("q", "x-paused", "true"))
		w.clock.Advance(time.Hour)
		w.other.expect("q")
		w.must(w.set("q", "x-paused", "true", "x-paused-until", w.inAnHour()))
		w.must(w.set("q", "x-paused", ""))
		w.other.expect("q", "a")
		w.must(w.set("q", "x-paused-until", w.clock.Now().Add(time.Second).Format(time.RFC3339Nano)))
		w.send("q", "b")
		equal(w, "a poll over the pause's end", <-w.other.park("q"), "b")
	}},
	{"a policy pauses even a queue that says false", func(w world) {
		w.create("held", "x-paused", "false")
		w.send("held", "a")
		w.must(w.admin("PUT", "/policies/incident", `{"pattern":"^held","definition":{"paused":true}}`, nil))
		w.other.expect("held")
		parked := w.other.park("held")
		w.must(w.admin("DELETE", "/policies/incident", nil, nil))
		equal(w, "the poll", <-parked, "a")
	}},
	{"functions share one limit in flight", func(w world) {
		w.create("out")
		w.create("in", "x-max-in-flight", "2", "x-hooks", chain(entry("worker", "'do':'sleep','n':100,'to':['out']", "'concurrency':8")))
		w.sendBatch("in", "0", "1", "2", "3", "4", "5", "6", "7", "8", "9")
		if most := mostAtOnce(bodies(w.consume("out", 10))); most > 2 {
			w.Fatalf("%d calls ran at once", most)
		}
	}},
	{"functions obey a pause and a rate", func(w world) {
		w.create("out")
		w.create("in", "x-paused", "true", "x-hooks", chain(entry("worker", "'do':'emit','to':['out']")))
		w.sendBatch("in", "a", "b", "c")
		quiet := func(received int) {
			w.Helper()
			outputs, err := w.tryReceive("out", 1)
			w.must(err)
			equal(w, "outputs and receives", fmt.Sprint(len(outputs), w.state("in").Counters.Received), fmt.Sprint(0, received))
		}
		quiet(0)
		w.must(w.other.set("in", "x-paused", "false", "x-delivery-rate", "1/h"))
		equal(w, "the first output", bodies(w.consume("out", 1)), "a")
		quiet(1)
		w.must(w.other.set("in", "x-delivery-rate", "100/s"))
		w.consume("out", 2)
	}},
}
