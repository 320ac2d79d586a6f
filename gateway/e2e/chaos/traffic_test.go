//go:build unix

package chaos

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"sync"
	"time"
)

const (
	rewoundQueue = "rewound.fifo"
	// probeQueue is outside the audit. Faults use it to see how a gateway answers.
	probeQueue = "probe"
	// mostWaiting holds a producer back while its consumers lag, as on a busy machine.
	mostWaiting = 40
)

// flows maps each queue that producers send to onto those where its messages must turn up.
var flows = map[string][]exit{
	"plain":         {{queue: "plain"}},
	"ordered.fifo":  {{queue: "ordered.fifo"}},
	"routed.fifo":   {{queue: "left.fifo"}, {queue: "right.fifo"}},
	"function.fifo": {{queue: "emitted.fifo"}},
	"tenants":       {{queue: "tenants"}},
	"limited.fifo":  {{queue: "limited.fifo"}},
	"shifting":      {{queue: "shifting"}},
	"shifting.fifo": {{queue: "shifting.fifo"}},
	"failing":       {{queue: "redriven"}},
	"failing.fifo":  {{queue: "redriven.fifo"}},
}

// controls are the settings that decide who goes next, and how fast, each with a value that turns it on.
var controls = map[string]string{
	"x-max-priority": "2", "x-fair": "true", "x-delivery-rate": "80/s", "x-max-in-flight": "12",
	"x-group-delivery-rate": "40/s", "x-group-max-in-flight": "8",
}

func withControls(attributes map[string]string) map[string]string {
	maps.Copy(attributes, controls)
	return attributes
}

var queueTypes = []string{"", ".fifo"}

func (w *world) createQueues() {
	w.admin(http.MethodPut, "/plugins/router", router("left.fifo", "right.fifo"))
	w.admin(http.MethodPut, "/plugins/relay", relay("emitted.fifo"))
	for _, queue := range []string{"plain", "ordered.fifo", "left.fifo", "right.fifo", "emitted.fifo", "redriven", "redriven.fifo", "shifting", "shifting.fifo", probeQueue} {
		w.create(queue, map[string]string{"VisibilityTimeout": "2"})
	}
	for _, queue := range []string{"tenants", "limited.fifo"} {
		w.create(queue, withControls(map[string]string{"VisibilityTimeout": "2"}))
	}
	w.create("routed.fifo", map[string]string{"x-hooks": `[{"plugin":"router"}]`})
	w.create("function.fifo", withControls(map[string]string{"VisibilityTimeout": "2", "x-hooks": `[{"plugin":"relay"}]`}))
	w.create(rewoundQueue, map[string]string{"VisibilityTimeout": "2", "x-rewind-seconds": "3600", "x-fair": "true", "x-max-priority": "2"})
	for _, suffix := range queueTypes {
		w.create("dead"+suffix, map[string]string{"x-max-priority": "2"})
		policy := `{"maxReceiveCount":1,"deadLetterTargetArn":"arn:aws:sqs:us-east-1:000000000000:dead` + suffix + `"}`
		w.create("failing"+suffix, map[string]string{"VisibilityTimeout": "0", "RedrivePolicy": policy, "x-fair": "true", "x-group-max-in-flight": "8"})
	}
}

// startTraffic runs every flow. finish stops the producers and waits until all has been consumed.
func (w *world) startTraffic() (finish func()) {
	w.createQueues()
	ctx, stop := context.WithCancel(w.t.Context())
	producing, stopProducing := context.WithCancel(ctx)
	var producers, consumers sync.WaitGroup
	halt := func() {
		stopProducing()
		stop()
		producers.Wait()
		consumers.Wait()
	}
	w.t.Cleanup(halt)

	for queue, exits := range flows {
		for i := range 2 {
			producers.Go(func() { w.produce(producing, queue, fmt.Sprint(queue, ":", i), exits) })
			for _, e := range exits {
				consumers.Go(func() { repeat(ctx, 50*time.Millisecond, func() { w.consume(ctx, e, rand.IntN(20) == 0) }) })
			}
		}
	}
	for _, suffix := range queueTypes {
		consumers.Go(func() { repeat(ctx, 100*time.Millisecond, func() { w.fail(ctx, "failing"+suffix) }) })
		consumers.Go(func() { repeat(ctx, 500*time.Millisecond, func() { w.redrive(ctx, "dead"+suffix, "redriven"+suffix) }) })
		consumers.Go(func() { repeat(ctx, 200*time.Millisecond, func() { w.shift(ctx, "shifting"+suffix) }) })
	}
	producers.Go(func() { w.replay(ctx, producing) })

	return func() {
		stopProducing()
		replayed := make(chan struct{})
		go func() {
			producers.Wait()
			close(replayed)
		}()
		w.drain(replayed)
		halt()
	}
}

func repeat(ctx context.Context, every time.Duration, step func()) {
	for pace(ctx, every) {
		step()
	}
}

// drain waits until nothing is owed and the queues are empty, or a minute passes with no message taken.
func (w *world) drain(producersDone <-chan struct{}) {
	ctx := w.t.Context()
	var left map[string]int
	for takes, since := 0, time.Now(); time.Since(since) < time.Minute && pace(ctx, 100*time.Millisecond); {
		if now := w.audit.counts().takes; now != takes {
			takes, since = now, time.Now()
		}
		select {
		case <-producersDone:
		default:
			continue
		}
		if w.audit.waiting("") == 0 && w.try(func(g *gateway) (err error) { left, err = g.backlog(ctx); return err }) {
			// Nobody reads these two any more.
			delete(left, probeQueue)
			delete(left, rewoundQueue)
			if len(left) == 0 {
				return
			}
		}
	}
	left, err := w.gateways[0].backlog(ctx)
	w.t.Errorf("the queues did not drain; left: %v (%v)", left, err)
}

// produce sends a stream, each batch only after the last was acknowledged.
func (w *world) produce(ctx context.Context, queue, stream string, exits []exit) {
	for sent := 0; pace(ctx, 100*time.Millisecond); {
		if w.audit.waiting(stream) < mostWaiting {
			batch := numbered(stream, sent, 1+rand.IntN(4))
			w.sendAll(ctx, queue, batch, exits...)
			sent += len(batch)
		}
	}
}

func numbered(stream string, after, count int) (messages []message) {
	for n := range count {
		messages = append(messages, message{stream, after + 1 + n})
	}
	return messages
}

func (w *world) sendAll(ctx context.Context, queue string, batch []message, exits ...exit) {
	if w.insist(ctx, func(g *gateway) error {
		w.audit.sending(batch)
		_, err := g.send(ctx, queue, batch...)
		return err
	}) {
		w.audit.promised(batch, exits...)
	}
}

// consume receives one batch, and deletes it unless it plays a consumer that crashed.
func (w *world) consume(ctx context.Context, e exit, crash bool) {
	var batch []delivery
	began := time.Now()
	if !w.try(func(g *gateway) (err error) { batch, err = g.receive(ctx, e.queue, 10, 1); return err }) || len(batch) == 0 {
		return
	}
	w.audit.received(e, began, batch)
	if crash {
		return
	}
	w.audit.taking(e, batch)
	w.insist(ctx, func(g *gateway) error {
		deleted, err := g.delete(ctx, e.queue, batch...)
		w.audit.deleted(e, deleted)
		return err
	})
}

// fail receives and never deletes, so that messages go to the dead-letter queue.
func (w *world) fail(ctx context.Context, queue string) {
	w.try(func(g *gateway) error { _, err := g.receive(ctx, queue, 10, 1); return err })
}

func (w *world) redrive(ctx context.Context, from, to string) {
	w.try(func(g *gateway) error {
		err := g.admin(ctx, http.MethodPost, "/queues/"+from+"/redrives", object{"to": to}, nil)
		if statusOf(err) == http.StatusConflict {
			return nil // The last one is still running.
		}
		return err
	})
}

// shift turns each control on or off under the queue's backlog, and now and then pauses it until the next shift.
func (w *world) shift(ctx context.Context, queue string) {
	attributes := map[string]string{"x-paused": fmt.Sprint(rand.IntN(4) == 0)}
	for name, on := range controls {
		attributes[name] = []string{"", on}[rand.IntN(2)]
	}
	w.try(func(g *gateway) error { return g.set(ctx, queue, attributes) })
}

// replay sends more messages than one script restores, consumes them, rewinds, and
// expects them all again. It finishes its round after producing has ended.
func (w *world) replay(ctx, producing context.Context) {
	const batches = 6
	first, second := exit{queue: rewoundQueue}, exit{queue: rewoundQueue, replay: true}
	for sent := 0; producing.Err() == nil; {
		to := time.Now().Add(-time.Millisecond).UTC().Format(time.RFC3339Nano)
		var round []message
		for range batches {
			for _, stream := range []string{"rewound:0", "rewound:1"} {
				batch := numbered(stream, sent, 10)
				w.sendAll(ctx, rewoundQueue, batch, first)
				round = append(round, batch...)
			}
			sent += 10
		}
		for !w.audit.allDeleted(first, round) && pace(ctx, 20*time.Millisecond) {
			w.consume(ctx, first, false)
		}
		if w.insist(ctx, func(g *gateway) error {
			return g.admin(ctx, http.MethodPost, "/queues/"+rewoundQueue+"/rewind", object{"to": to}, nil)
		}) {
			w.audit.promised(round, second)
		}
		for !w.audit.allDeleted(second, round) && pace(ctx, 20*time.Millisecond) {
			w.consume(ctx, second, false)
		}
	}
}
