package cli

import (
	"context"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// onRedis also gives a client with which to damage what the gateway stores.
func onRedis(t *testing.T) (operator, *redis.Client) {
	server := redistest.Start(t)
	return newOperator(t, gatewaytest.WithRedis(server.URL)), server.Client()
}

func TestAnUnreadableQueueIsShownAndCanBeDeleted(t *testing.T) {
	cause := map[string]string{"config": "its stored config is damaged", "format": "it has format 99"}
	for field, value := range map[string]string{"config": "{", "format": "99"} {
		t.Run(field, func(t *testing.T) {
			o, store := onRedis(t)
			o.run("queue create bad")
			o.run("queue create dead")
			o.run("queue create jobs --dead-letter-queue dead --max-receives 1")
			o.run("send dead a")
			o.run("send bad b")
			store.HSet(t.Context(), "sluice:{bad}:queue", field, value)

			o.sees("queue list", "bad unreadable", "dead 1")
			o.notes("queue list", "sluice queue delete bad", cause[field])
			o.fails("queue show bad", exitFailure, "sluice queue delete bad")
			o.fails("queue show bad", exitFailure, cause[field])
			o.fails("queue check bad", exitConflict, cause[field])
			o.sees("queue redrive dead --to jobs", "Moved 1 message")
			o.typing("n\n").fails("queue delete bad", exitFailure, "with all its messages?")
			o.typing("y\n").sees("queue delete bad", "removed 1 message")
			o.fails("queue show bad", exitNotFound, "bad")
		})
	}
}

func TestCheckFindsAndRepairsDamage(t *testing.T) {
	for key, lost := range map[string]string{"fresh": "Nothing is gone for good", "payloads": "Gone for good: 3 messages"} {
		t.Run(key, func(t *testing.T) {
			o, store := onRedis(t)
			o.run("queue create jobs")
			o.piping("a\nb\nc\n").run("send jobs")
			o.sees("queue check jobs", "is sound", "3 messages")
			store.Del(t.Context(), "sluice:{jobs}:"+key)

			o.sees("queue show jobs", "sluice queue check jobs")
			o.notes("queue list", "sluice queue check jobs")
			o.fails("queue check jobs --json", exitFailure, "--repair")
			if code, said, _ := o.try("queue check jobs"); code != exitFailure || !strings.Contains(said, lost) {
				t.Errorf("exit %d: %s", code, said)
			}
			o.sees("queue check jobs --repair", "Repaired", lost)
			o.sees("queue check jobs", "is sound")
			if shown := o.run("queue show jobs"); strings.Contains(shown, "queue check") {
				t.Errorf("it is still marked:\n%s", shown)
			}
			if key == "fresh" {
				o.sees("receive jobs --max 3", "a b c")
			}
		})
	}
}

func TestShowCountsWhatLeftByOtherWays(t *testing.T) {
	clock := new(gatewaytest.Clock)
	o := newOperator(t, gatewaytest.WithClock(clock))
	o.run("queue create jobs")
	o.run(`queue create entry --hooks [{"plugin":"route","config":{"default":"jobs"}}]`)
	o.run("send jobs late --delay 10m")
	clock.Advance(15 * time.Minute)
	o.sees("queue show jobs", "Oldest 15m", "Oldest ready 5m")
	o.piping("a\nb\n").run("send entry")
	o.run("queue cancel jobs " + o.holds("jobs", "late", "a", "b")[0].ID)
	o.run("queue purge jobs")
	o.sees("queue show jobs", "3 sent, 1 cancelled, 2 purged")
	redistest.Eventually(t, "the hook's totals", func() bool { return strings.Contains(o.run("queue show entry"), "2 routed by hooks") })
}

func TestDeadLettersOutliveTheirSource(t *testing.T) {
	o := newOperator(t)
	o.run("queue create dead")
	o.run("queue create next")
	o.run("queue create jobs --dead-letter-queue dead --max-receives 1")
	o.run("send dead a")
	o.run("queue delete jobs")
	o.fails("queue redrive dead", exitFailure, "--to")
	o.sees("queue redrive dead --to next", "Moved 1 message")
	o.holds("next", "a")
}

// watcher is an output that calls a function with each write.
type watcher func(text string) error

func (w watcher) Write(p []byte) (int, error) { return len(p), w(string(p)) }

func TestARedriveSaysWhatItWaitsFor(t *testing.T) {
	const waiting = "queue jobs is at its max-length limit of 2"
	o := newOperator(t)
	o.run("queue create dead")
	o.run("queue create jobs --dead-letter-queue dead --max-receives 9 --max-length 2")
	o.piping("a\nb\n").run("send jobs")
	o.run("send dead c")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	told := false
	code := execute(ctx, []string{"queue", "redrive", "dead", "--to", "jobs", "--endpoint", o.endpoint}, o.stdin, io.Discard, watcher(func(text string) error {
		if strings.Contains(text, waiting) && !told {
			told = true
			o.sees("queue redrive dead --status", waiting)
			o.sees("receive jobs --max 2 --delete", "a b")
		}
		return nil
	}))
	if code != 0 || !told {
		t.Fatalf("exit %d; told of the wait: %v", code, told)
	}
	o.holds("jobs", "c")
}

func TestARewindPastTheLimitSaysSo(t *testing.T) {
	clock := new(gatewaytest.Clock)
	o := newOperator(t, gatewaytest.WithClock(clock))
	o.run("queue create jobs --rewind 1h --max-length 3")
	cut := clock.Now().Add(time.Second).Format(time.RFC3339)
	clock.Advance(time.Minute)
	o.fill("jobs")
	o.notes("queue rewind jobs "+cut, "holds 5, past its max-length limit of 3")
	o.holds("jobs", "x", "y", "a", "b", "c")
	o.sees("queue show jobs", "past its max-length limit of 3")
}
