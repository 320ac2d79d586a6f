package consumer

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

var errBroken = errors.New("the handler failed")

func TestOutcomesDecideWhatBecomesOfAMessage(t *testing.T) {
	for name, row := range map[string]struct {
		first, later Outcome
		calls        []string
		dead         int64
	}{
		"success deletes":                    {calls: []string{"m#1"}},
		"a failure is retried":               {first: Outcome{Err: errBroken}, calls: []string{"m#1", "m#2"}},
		"the last failure dead-letters":      {first: Outcome{Err: errBroken}, later: Outcome{Err: errBroken}, calls: []string{"m#1", "m#2"}, dead: 1},
		"a transient error costs no attempt": {first: Outcome{Err: redisq.ErrUnavailable}, calls: []string{"m#1", "m#1"}},
		"the handler dead-letters":           {first: Outcome{DeadLetterBy: "test"}, calls: []string{"m#1"}, dead: 1},
		"a failed commit is a failure":       {first: Outcome{Commit: func(context.Context) error { return errBroken }}, calls: []string{"m#1", "m#2"}},
	} {
		t.Run(name, func(t *testing.T) {
			r, calls := newRig(t, redisq.Config{MaxReceives: 2}), new(journal)
			r.send("m")
			var called atomic.Bool
			r.consume(singly(func(m Message) Outcome {
				if calls.add("%s", describe(m)); called.Swap(true) {
					return row.later
				}
				return row.first
			}))
			r.drained(row.dead)
			calls.want(t, row.calls...)
		})
	}
}

func TestCommitIsRepeatedBeforeTheDelete(t *testing.T) {
	r, events, done := newRig(t, redisq.Config{}), new(journal), make(chan struct{})
	note := func(event string) {
		stats, err := r.jobs.Stats(t.Context())
		events.add("%s with %d in flight, %v", event, stats.InFlight, err)
	}
	r.send("m")
	results := []error{redisq.ErrThrottled, nil}
	r.consume(singly(func(Message) Outcome {
		return Outcome{
			Commit: func(context.Context) (err error) {
				note("commit")
				err, results = results[0], results[1:]
				return err
			},
			Done: func() { note("done"); close(done) },
		}
	}))
	<-done
	events.want(t, "commit with 1 in flight, <nil>", "commit with 1 in flight, <nil>", "done with 0 in flight, <nil>")
}

func TestOnlyTheFailuresOfABatchComeBack(t *testing.T) {
	for name, row := range map[string]struct {
		fifo  bool
		calls []string
	}{
		"standard":                         {false, []string{"a1#1 a2#1 a3#1 b1#1", "a2#2"}},
		"FIFO, with the rest of the group": {true, []string{"a1#1 a2#1 a3#1 b1#1", "a2#2 a3#1"}},
	} {
		t.Run(name, func(t *testing.T) {
			r, calls := newRig(t, redisq.Config{FIFO: row.fifo}), new(journal)
			r.send("a1", "a2", "a3", "b1")
			r.consume(handlerFunc{Capacity{Concurrency: 1, BatchSize: 4}, func(batch []Message) []Outcome {
				calls.add("%s", describe(batch...))
				outcomes := make([]Outcome, len(batch))
				for i, m := range batch {
					if describe(m) == "a2#1" {
						outcomes[i].Err = errBroken
					}
				}
				return outcomes
			}})
			r.drained(0)
			calls.want(t, row.calls...)
		})
	}
}

func TestAHandlerThatGivesTooFewOutcomesDeletesNothing(t *testing.T) {
	r := newRig(t, redisq.Config{MaxReceives: 1})
	r.send("a", "b")
	r.consume(handlerFunc{Capacity{Concurrency: 1, BatchSize: 2}, func(batch []Message) []Outcome { return make([]Outcome, len(batch)-1) }})
	r.drained(2)
}

func TestAConsumerTakesOnlyItsCapacityAndFinishesItWhenStopped(t *testing.T) {
	r := newRig(t, redisq.Config{})
	r.send("a", "b", "c", "d", "e", "f", "g")
	began, finish := make(chan struct{}, 7), make(chan struct{})
	stop, stopped := r.consume(handlerFunc{Capacity{Concurrency: 2, BatchSize: 2}, func(batch []Message) []Outcome {
		began <- struct{}{}
		<-finish
		return make([]Outcome, len(batch))
	}})
	<-began
	<-began
	stop()
	close(finish)
	<-stopped
	if s := r.stats(r.jobs); s.Ready != 3 || s.InFlight != 0 || len(began) > 0 {
		t.Errorf("%d ready, %d in flight and %d more calls; want 3, 0 and 0", s.Ready, s.InFlight, len(began))
	}
}

func TestAMessageStaysHiddenWhileItsHandlerRuns(t *testing.T) {
	r, began, finish := newRig(t, redisq.Config{}), make(chan time.Duration, 1), make(chan struct{})
	r.send("m")
	r.consume(singly(func(m Message) Outcome {
		began <- m.Lease
		<-finish
		return Outcome{}
	}))
	taken, err := r.jobs.Receive(t.Context(), redisq.ReceiveOptions{Max: 1, Wait: <-began + time.Second})
	close(finish)
	if err != nil || len(taken) > 0 {
		t.Fatalf("another consumer got %d messages and %v", len(taken), err)
	}
	r.drained(0)
}
