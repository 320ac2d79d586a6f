package consumer

import (
	"testing"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestOneFIFOGroupDoesNotUseUpTheLimitInFlight(t *testing.T) {
	r, began, finish := newRig(t, redisq.Config{FIFO: true, InFlightLimit: 2}), make(chan string, 4), make(chan struct{})
	defer close(finish)
	r.send("a1", "a2", "a3", "b1")
	r.consume(handlerFunc{Capacity{Concurrency: 4}, func(batch []Message) []Outcome {
		began <- describe(batch...)
		<-finish
		return make([]Outcome, 1)
	}})
	redistest.Eventually(t, "two calls at once", func() bool { return len(began) == 2 })
	if got := <-began + " " + <-began; got != "a1#1 b1#1" && got != "b1#1 a1#1" {
		t.Errorf("the calls are %s", got)
	}
}

func TestAPauseEndsTheWorkOnAFIFOGroupAtNoCostOfAttempts(t *testing.T) {
	r, calls := newRig(t, redisq.Config{FIFO: true}), new(journal)
	pause := func(paused bool) error {
		_, err := r.engine.Update(t.Context(), "jobs", func(d *redisq.Definition) error { d.Config.Paused = paused; return nil })
		return err
	}
	r.send("a1", "a2", "a3")
	r.consume(handlerFunc{Capacity{Concurrency: 4}, func(batch []Message) []Outcome {
		if calls.add("%s", describe(batch...)); batch[0].Body == "a1" {
			return []Outcome{{Err: pause(true)}}
		}
		return make([]Outcome, 1)
	}})
	redistest.Eventually(t, "the worker to end", func() bool { s := r.stats(r.jobs); return s.InFlight == 0 && s.Ready < 3 })
	calls.want(t, "a1#1")
	r.must(pause(false))
	r.drained(0)
	calls.want(t, "a1#1", "a2#1", "a3#1")
}

func TestAMessageThatWaitsForItsRetryTakesNoPlaceInFlight(t *testing.T) {
	for name, rules := range map[string]redisq.Config{"queue": {InFlightLimit: 1}, "group": {GroupInFlightLimit: 1}} {
		t.Run(name, func(t *testing.T) {
			r, calls := newRig(t, rules), new(journal)
			r.send("a1", "a2")
			r.consume(singly(func(m Message) Outcome {
				if calls.add("%s", describe(m)); describe(m) == "a1#1" {
					return Outcome{Err: errBroken}
				}
				return Outcome{}
			}))
			r.drained(0)
			calls.want(t, "a1#1", "a2#1", "a1#2")
		})
	}
}
