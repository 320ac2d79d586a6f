package released

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

func urgent(body string) sdk.Message {
	return sdk.Message{Body: body, Attributes: map[string]sdk.Attribute{"priority": {Type: "Number", Value: "5"}}}
}

func (g gateway) wantRefusal(what string, err error, text string) {
	g.t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		g.t.Errorf("%s gave %v, want an error that says %q", what, err, text)
	}
}

func settingsAwaitTheUpgrade(d deployment, released gateway) {
	ctx, today := d.t.Context(), d.start(d.today)
	settings := map[string]string{
		"x-max-priority": "9", "x-priority-attribute": "priority", "x-fair": "true", "x-paused": "true", "x-delivery-rate": "1000/s",
		"x-max-in-flight": "3", "x-group-delivery-rate": "1000/s", "x-group-max-in-flight": "100",
	}
	for name, value := range settings {
		_, err := today.UpdateQueue(ctx, "first", map[string]string{name: value})
		today.wantRefusal("setting "+name, err, "sluice upgrade")
		_, err = today.CreateQueue(ctx, "new", map[string]string{name: value})
		today.wantRefusal("a new queue with "+name, err, "sluice upgrade")
	}
	_, err := today.SetPolicy(ctx, sdk.UserPolicies, sdk.Policy{Name: "fair", Pattern: "^later", Definition: map[string]any{"fair": true}})
	today.wantRefusal("a policy with fair", err, "sluice upgrade")
	released.send("first", "held", large("one"), "two")
	held := released.take("first", "held")
	released.kill()

	d.upgrade(today)
	settings["x-paused"] = "false"
	_, err = today.UpdateQueue(ctx, "first", settings)
	must(d.t, err)
	today.sendMessage("first", urgent(large("urgent")))
	today.take("first", large("urgent"), large("one"))
	today.wantNothing("first") // What the release handed out counts against the limit in flight.
	today.delete("first", held...)
	today.take("first", "two")
}

func (g gateway) wantNothing(queue string) {
	g.t.Helper()
	got, err := g.Receive(g.t.Context(), queue, sdk.ReceiveOptions{})
	must(g.t, err)
	g.same("deliveries from "+queue, len(got), 0)
}

// upgradeUnderLoad has two gateways take turns at every call. No call may fail, and every message must come once, in order.
func upgradeUnderLoad(d deployment, released gateway) {
	const backlog, eachSide = 20, 300
	queues := []string{"load-a", "load-b", "load-c.fifo", "load-d.fifo"}
	message := func(n int) sdk.Message { return sdk.Message{Body: numbered(n), GroupID: "g"} }
	for _, queue := range queues {
		released.create(queue, map[bool]map[string]string{true: {"ContentBasedDeduplication": "true"}}[strings.HasSuffix(queue, ".fifo")])
		for n := range backlog {
			released.sendMessage(queue, message(n))
		}
	}
	both := [2]gateway{d.start(d.today), d.start(d.today)}
	released.kill()

	var consumed atomic.Int64
	var stop atomic.Bool
	flows, ctx := errgroup.WithContext(d.t.Context())
	for _, queue := range queues {
		flows.Go(func() error {
			n := backlog
			for ; !stop.Load(); n++ {
				if _, err := both[n%2].Send(ctx, queue, message(n)); err != nil {
					return err
				}
			}
			_, err := both[0].Send(ctx, queue, sdk.Message{Body: fmt.Sprint("end at ", n), GroupID: "g"})
			return err
		})
		flows.Go(func() error { return consumeInOrder(ctx, both, queue, &consumed) })
	}
	flow := func() {
		until := consumed.Load() + eachSide
		redistest.Eventually(d.t, "messages to flow", func() bool { return consumed.Load() >= until || ctx.Err() != nil })
	}
	flow()
	d.upgrade(both[0])
	flow()
	stop.Store(true)
	must(d.t, flows.Wait())
	for _, queue := range queues {
		q := both[1].state(queue)
		both[1].same("left in "+queue, []any{q.Ready + q.InFlight, q.Inconsistent}, []any{int64(0), false})
	}
	for key := range d.contents() {
		if strings.HasSuffix(key, ":bodies") || strings.HasSuffix(key, ":staged") {
			d.t.Errorf("%s outlasted its messages", key)
		}
	}
}

func consumeInOrder(ctx context.Context, both [2]gateway, queue string, consumed *atomic.Int64) error {
	for n, turn := 0, 0; ; turn++ {
		batch, err := both[turn%2].Receive(ctx, queue, sdk.ReceiveOptions{Max: 10, Wait: 20 * time.Second, Visibility: time.Hour})
		if err != nil || len(batch) == 0 {
			return fmt.Errorf("waiting for message %d of %s gave nothing, and the error %w", n, queue, err)
		}
		for _, m := range batch {
			if err := both[(turn+1)%2].Delete(ctx, queue, m.Receipt); err != nil || m.Body == fmt.Sprint("end at ", n) {
				return err
			}
			if m.Body != numbered(n) {
				return fmt.Errorf("message %d of %s is %.20q", n, queue, m.Body)
			}
			n++
			consumed.Add(1)
		}
	}
}

// contents is every key with its value, but for the replies that a queue keeps for a minute.
func (d deployment) contents() map[string]string {
	ctx, all := d.t.Context(), map[string]string{}
	for _, node := range d.nodes {
		client := node.Client()
		keys, err := client.Keys(ctx, "*").Result()
		must(d.t, err)
		for _, key := range keys {
			// The dump of a hash depends on the order of its fields.
			if fields, err := client.HGetAll(ctx, key).Result(); err == nil {
				maps.DeleteFunc(fields, func(field, _ string) bool { return strings.HasPrefix(field, "answer:") })
				all[key] = fmt.Sprint(fields)
			} else {
				all[key] = client.Dump(ctx, key).Val()
			}
		}
	}
	return all
}

func (d deployment) wantUnchanged(before map[string]string) {
	d.t.Helper()
	after := d.contents()
	for _, key := range slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after))))) {
		if before[key] != after[key] {
			d.t.Errorf("%s changed from %.300q to %.300q", key, before[key], after[key])
		}
	}
}

// useNewFormat stores what the release cannot read, and returns how to check that it is whole.
func useNewFormat(g gateway) (check func(gateway)) {
	_, err := g.SetPolicy(g.t.Context(), sdk.UserPolicies, sdk.Policy{Name: "ranked", Pattern: "^first|^ranked", Definition: map[string]any{"max-priority": 9}})
	must(g.t, err)
	g.send("first", large("usual"))
	g.sendMessage("first", urgent(large("urgent")))
	return func(g gateway) { g.take("first", large("urgent"), large("usual")) }
}

func releaseStartedLate(d deployment, released gateway) {
	released.kill()
	today := d.start(d.today)
	d.upgrade(today)
	check := useNewFormat(today)
	today.kill()

	before := d.contents()
	_, err := output(d.serve(d.released))
	today.wantRefusal("starting the release", err, fmt.Sprintf("has format %d and this release reads up to format %d", redisq.LatestFormat, d.format))
	d.wantUnchanged(before)
	check(d.start(d.today))
}

// releaseLeftRunning is the operator's mistake. That gateway has the queue cached, and a poll parked on it.
func releaseLeftRunning(d deployment, released gateway) {
	ctx, today := d.t.Context(), d.start(d.today)
	_, err := released.UpdateQueue(ctx, "first", map[string]string{"x-rewind-seconds": "3600"})
	must(d.t, err)
	released.send("first", "held")
	held := released.take("first", "held")[0]
	polled := make(chan error, 1)
	go func() {
		_, err := released.Receive(ctx, "first", sdk.ReceiveOptions{Wait: 20 * time.Second})
		polled <- err
	}()
	released.mayFail.Store(true)
	d.upgrade(today)
	check := useNewFormat(today)
	today.kill()

	before, newer := d.contents(), "format "+strconv.Itoa(redisq.LatestFormat)
	var calls errgroup.Group // The SDK repeats each a few times.
	for name, call := range map[string]func() error{
		"a parked poll": func() error { return <-polled },
		"a send":        func() error { return errorOf(released.Send(ctx, "first", sdk.Message{Body: "late"})) },
		"a receive":     func() error { return errorOf(released.Receive(ctx, "first", sdk.ReceiveOptions{})) },
		"a delete":      func() error { return released.Delete(ctx, "first", held.Receipt) },
		"a release":     func() error { return released.ChangeVisibility(ctx, "first", 0, held.Receipt) },
		"a cancel":      func() error { return released.CancelMessage(ctx, "first", held.ID) },
		"a purge":       func() error { return released.PurgeQueue(ctx, "first") },
		"a deletion":    func() error { return released.DeleteQueue(ctx, "first") },
		"a creation":    func() error { return errorOf(released.CreateQueue(ctx, "first", nil)) },
		"a change": func() error {
			return errorOf(released.UpdateQueue(ctx, "first", map[string]string{"DelaySeconds": "1"}))
		},
		"a rewind": func() error {
			return errorOf(released.Rewind(ctx, "first", time.Now().Add(-time.Minute), sdk.RewindOptions{}))
		},
	} {
		calls.Go(func() error {
			released.wantRefusal(name, call(), newer)
			return nil
		})
	}
	must(d.t, calls.Wait())
	d.wantUnchanged(before)

	// It can still make a queue. That has the old format, until today's gateways find it.
	released.create("ranked-late", nil)
	released.send("ranked-late", large("late"))
	released.kill()

	today = d.start(d.today)
	today.same("the store's format", d.storedFormat(), redisq.LatestFormat)
	check(today)
	today.delete("first", held)
	today.same("in flight", today.state("first").InFlight, int64(2))
	redistest.Eventually(d.t, "the policy to reach the late queue", func() bool { return today.state("ranked-late").Effective["x-max-priority"] == 9.0 })
	today.sendMessage("ranked-late", urgent("urgent"))
	today.take("ranked-late", "urgent", large("late"))
}

func errorOf[T any](_ T, err error) error { return err }
