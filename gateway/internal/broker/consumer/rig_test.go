package consumer

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// handlerFunc is a handler with a fixed capacity.
type handlerFunc struct {
	capacity Capacity
	handle   func(batch []Message) []Outcome
}

func (h handlerFunc) Prepare(context.Context, *queues.Queue) (Capacity, error) {
	return h.capacity, nil
}

func (h handlerFunc) Handle(_ context.Context, _ *queues.Queue, batch []Message) []Outcome {
	return h.handle(batch)
}

// singly handles one message at a time.
func singly(handle func(Message) Outcome) handlerFunc {
	return handlerFunc{Capacity{Concurrency: 1}, func(batch []Message) []Outcome { return []Outcome{handle(batch[0])} }}
}

// rig is a Redis with the queue "jobs", which dead-letters to "dead", and no plugins.
type rig struct {
	*testing.T
	engine     *redisq.Engine
	jobs, dead *redisq.Queue
	consumer   Consumer
}

func newRig(t *testing.T, rules redisq.Config) *rig {
	t.Parallel()
	r, cfg, log, client := &rig{T: t}, config.Default(), slog.New(slog.DiscardHandler), redistest.Start(t).Client()
	engine, err := redisq.Open(t.Context(), client, redisq.Options{Prefix: cfg.Redis.Prefix, Logger: log})
	r.must(err)
	t.Cleanup(func() { engine.Close() })
	r.engine = engine
	rules.Retention, rules.ContentDeduplication = time.Hour, rules.FIFO
	r.dead, err = engine.Create(t.Context(), "dead", redisq.Definition{Config: rules})
	r.must(err)
	rules.DeadLetterQueue, rules.MaxReceives = "dead", cmp.Or(rules.MaxReceives, 10)
	r.jobs, err = engine.Create(t.Context(), "jobs", redisq.Definition{Config: rules})
	r.must(err)
	definitions, unrecorded := queues.NewDefinitions(engine, policy.NewStore(client, cfg.Redis.Prefix, log), cfg, log, time.Now), new(telemetry.Telemetry)
	r.consumer = Consumer{Queue: "jobs", Definitions: definitions, Messages: delivery.New(definitions, nil, cfg, unrecorded, log), Telemetry: unrecorded, Log: log}
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// send takes a body's first letter for its group.
func (r *rig) send(bodies ...string) {
	r.Helper()
	for _, body := range bodies {
		results, err := r.jobs.Send(r.Context(), redisq.Message{Body: body, Group: body[:1]})
		r.must(err)
		r.must(results[0].Err)
	}
}

// consume gives a channel that is closed once the consumer has returned.
func (r *rig) consume(h Handler) (stop func(), stopped <-chan struct{}) {
	ctx, stop := context.WithCancel(r.Context())
	done := make(chan struct{})
	r.consumer.Handler = h
	go func() {
		defer close(done)
		r.consumer.Run(ctx)
	}()
	r.Cleanup(func() { <-done })
	return stop, done
}

func (r *rig) stats(q *redisq.Queue) redisq.Stats {
	r.Helper()
	stats, err := q.Stats(r.Context())
	r.must(err)
	return stats
}

// drained waits until "jobs" is empty and "dead" holds so many messages.
func (r *rig) drained(dead int64) {
	r.Helper()
	redistest.Eventually(r.T, "the queue to be consumed", func() bool {
		s := r.stats(r.jobs)
		return s.Ready+s.InFlight+s.Delayed == 0 && r.stats(r.dead).Ready == dead
	})
}

// journal records events from any goroutine.
type journal struct {
	mu     sync.Mutex
	events []string
}

func (j *journal) add(format string, args ...any) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.events = append(j.events, fmt.Sprintf(format, args...))
}

func (j *journal) want(t *testing.T, want ...string) {
	t.Helper()
	j.mu.Lock()
	defer j.mu.Unlock()
	if !slices.Equal(j.events, want) {
		t.Errorf("got %q, want %q", j.events, want)
	}
}

// describe gives each message as "body#receives".
func describe(batch ...Message) string {
	var words []string
	for _, m := range batch {
		words = append(words, fmt.Sprintf("%s#%d", m.Body, m.Receives))
	}
	return strings.Join(words, " ")
}
