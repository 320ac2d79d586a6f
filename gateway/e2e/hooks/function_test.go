package hooks

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

func (u user) awaitDeleted(queue string, n int) {
	u.Helper()
	u.eventually(fmt.Sprint(n, " deletes in ", queue), func() bool { return u.state(queue).Counters.Deleted >= n })
}

// awaitBackOff waits until a failed attempt is over. Moving the clock any earlier would end its lease instead.
func (u user) awaitBackOff(queue string) {
	u.Helper()
	u.eventually("a back-off in "+queue, func() bool { return u.state(queue).Delayed == 1 })
}

// mostAtOnce reads the times that the guest's sleep reports.
func mostAtOnce(reports string) (most int) {
	var starts, ends []int64
	for report := range slices.Chunk(strings.Fields(reports), 3) {
		var start, end int64
		_, _ = fmt.Sscan(strings.Join(report, " "), &start, &end)
		starts, ends = append(starts, start), append(ends, end)
	}
	for _, moment := range starts {
		running := 0
		for i := range starts {
			if starts[i] <= moment && moment < ends[i] {
				running++
			}
		}
		most = max(most, running)
	}
	return most
}

var functions = []scenario{
	{"a pipeline consumes, emits through hooks and deletes", func(w world) {
		w.create("out", "x-hooks", chain(entry("sender", "'do':'describe'")))
		w.create("middle", "x-hooks", chain(entry("receiver", "'do':'append','arg':'r'"), entry("worker", "'do':'emit','arg':'2','to':['out']")))
		w.create("in", "x-hooks", chain(entry("worker", "'do':'emit','arg':'1','to':['middle']")))
		w.other.send("in", "m")
		got := w.consume("out", 1)[0]
		equal(w, "output", *got.Body+" "+attribute(got, "seen")+" "+got.Attributes["x-hops"], "m1r2 out|middle|0|| 2")
		w.awaitDeleted("in", 1)
		w.awaitDeleted("middle", 1)
		w.eventually("the edge", func() bool { return fmt.Sprint(w.other.state("in").Edges) == "[{function middle worker}]" })
	}},
	{"FIFO groups stay in order through failures", func(w world) {
		w.create("out.fifo")
		w.create("in.fifo", "x-retry-backoff", "60", "VisibilityTimeout", "3600")
		want := map[string]string{}
		for i := range 30 {
			group := string(rune('a' + i%3))
			w.send("in.fifo", fmt.Sprint(group, i), group)
			want[group] += fmt.Sprint(group, i)
		}
		w.must(w.set("in.fifo", "x-hooks", chain(entry("worker", "'if':'b4','do':'fail','n':1", "'concurrency':8"),
			entry("worker", "'do':'emit','to':['out.fifo']", "'concurrency':8"))))
		w.awaitBackOff("in.fifo")
		w.clock.Advance(time.Minute)
		w.awaitDeleted("in.fifo", 30)
		got := map[string]string{}
		for _, m := range w.consume("out.fifo", 30) {
			got[m.Attributes["MessageGroupId"]] += *m.Body
		}
		equal(w, "groups", fmt.Sprint(got), fmt.Sprint(want))
	}},
	{"many outputs of one input are no duplicates of each other", func(w world) {
		w.create("out.fifo")
		w.create("in.fifo", "x-hooks", chain(entry("worker", "'do':'split','n':300,'to':['out.fifo']")))
		w.send("in.fifo", "m", "g")
		w.awaitDeleted("in.fifo", 1)
		equal(w, "outputs", w.state("out.fifo").Ready, 300)
		w.expect("out.fifo", strings.Fields("0 1 2 3 4 5 6 7 8 9")...)
	}},
	{"a retry stores only the outputs that are missing", func(w world) {
		w.create("open")
		w.create("full", "x-max-length", "0", "x-overflow", "reject-publish")
		w.create("in", "x-retry-backoff", "60", "x-hooks", chain(entry("worker", "'do':'emit','to':['open','full']")))
		w.send("in", "m")
		w.awaitBackOff("in")
		w.clock.Advance(time.Minute)
		w.awaitBackOff("in")
		equal(w, "attempts and deletes", fmt.Sprint(w.state("in").Counters), "{1 2 0}")
		w.must(w.set("full", "x-max-length", ""))
		w.clock.Advance(time.Minute)
		w.awaitDeleted("in", 1)
		w.expect("open", "m")
		w.expect("full", "m")
	}},
	{"a rewound input is processed anew", func(w world) {
		w.create("out")
		w.create("in", "x-rewind-seconds", "600", "x-hooks", chain(entry("worker", "'do':'emit','to':['out']")))
		w.clock.Advance(time.Minute)
		w.send("in", "m")
		w.awaitDeleted("in", 1)
		w.must(w.admin("POST", "/queues/in/rewind", `{"to":"30s"}`, nil))
		equal(w, "outputs", bodies(w.consume("out", 2)), "m m")
	}},
	{"failures back off, and end in the dead-letter queue even with skip", func(w world) {
		w.create("dead")
		w.create("in", "x-retry-backoff", "3600", "RedrivePolicy", redrive("dead", 2), "x-hooks", chain(entry("worker", "'do':'panic'", "'on_error':'skip'")))
		w.send("in", "m")
		w.awaitBackOff("in")
		w.clock.Advance(59 * time.Minute)
		equal(w, "still backing off", w.state("in").Delayed, 1)
		w.clock.Advance(time.Minute)
		equal(w, "dead", bodies(w.consume("dead", 1)), "m")
		equal(w, "attempts", w.state("in").Counters.Received, 2)
	}},
	{"a queue with no back-off and no timeout is not retried hot", func(w world) {
		w.create("in", "VisibilityTimeout", "0", "x-hooks", chain(entry("worker", "'do':'fail','n':1")))
		start := time.Now()
		w.send("in", "m")
		w.awaitDeleted("in", 1)
		if waited := time.Since(start); waited < 900*time.Millisecond {
			w.Fatalf("retried after %v", waited)
		}
	}},
	{"functions that feed each other stop", func(w world) {
		w.create("dead")
		w.create("loop", "RedrivePolicy", redrive("dead", 1), "x-hooks", chain(entry("worker", "'do':'emit','arg':'+','to':['loop']")))
		w.send("loop", "m")
		equal(w, "dead", bodies(w.consume("dead", 1)), "m++++++++")
	}},
	{"concurrency is used and not exceeded", func(w world) {
		w.create("out")
		w.create("in", "x-hooks", chain(entry("worker", "'do':'sleep','n':100,'to':['out']", "'concurrency':2")))
		w.sendBatch("in", strings.Fields("0 1 2 3 4 5 6 7 8 9")...)
		limit := 2
		if w.other.gateway != w.gateway {
			limit = 4
		}
		if most := mostAtOnce(bodies(w.consume("out", 10))); most < 2 || most > limit {
			w.Fatalf("%d ran at once", most)
		}
	}},
	{"pause holds on every gateway until resume, and detaching ends it", func(w world) {
		w.create("out")
		w.refused(w.admin("PUT", "/queues/out/function", `{"paused":true}`, nil), 409, "no function")
		w.create("in", "x-hooks", chain(entry("worker", "'do':'emit','to':['out']")))
		w.send("in", "before")
		w.consume("out", 1)
		w.must(w.admin("PUT", "/queues/in/function", `{"paused":true}`, nil))
		w.other.send("in", "paused")
		w.must(w.set("in", "VisibilityTimeout", "40"))
		state := w.other.state("in")
		equal(w, "paused and waiting", state.Paused && state.Ready == 1, true)
		w.must(w.other.admin("PUT", "/queues/in/function", `{"paused":false}`, nil))
		equal(w, "resumed", bodies(w.consume("out", 1)), "paused")
		w.must(w.set("in", "x-hooks", ""))
		w.send("in", "mine")
		w.expect("in", "mine")
	}},
}
