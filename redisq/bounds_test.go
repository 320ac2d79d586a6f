package redisq_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
)

// traffic is what went to Redis and came back.
type traffic struct {
	scripts, longestPipeline int
	// largestCall is the most bytes in one script's arguments and reply.
	largestCall int
}

// callCounter is a hook on a client that keeps count of its traffic.
type callCounter struct {
	mu          sync.Mutex
	seen        traffic
	afterScript func()
}

func countedWorld(t *testing.T) (*world, *callCounter) {
	client, calls := single(t), new(callCounter)
	client.AddHook(calls)
	return newWorld(t, client), calls
}

func (c *callCounter) during(work func()) traffic {
	c.mu.Lock()
	c.seen = traffic{}
	c.mu.Unlock()
	work()
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.seen
}

func (c *callCounter) after(script func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.afterScript = script
}

func bytesIn(value any) (n int) {
	switch value := value.(type) {
	case string:
		return len(value)
	case []byte:
		return len(value)
	case []any:
		for _, part := range value {
			n += bytesIn(part)
		}
	}
	return n
}

func (c *callCounter) count(cmds ...redis.Cmder) {
	c.mu.Lock()
	scripts, after := c.seen.scripts, c.afterScript
	c.seen.longestPipeline = max(c.seen.longestPipeline, len(cmds))
	for _, cmd := range cmds {
		if script, ok := cmd.(*redis.Cmd); ok && strings.HasPrefix(cmd.Name(), "eval") && cmd.Err() == nil {
			c.seen.scripts++
			c.seen.largestCall = max(c.seen.largestCall, bytesIn(cmd.Args()[2:])+bytesIn(script.Val()))
		}
	}
	ran := c.seen.scripts > scripts
	c.mu.Unlock()
	if ran && after != nil {
		after()
	}
}

func (*callCounter) DialHook(next redis.DialHook) redis.DialHook { return next }

func (c *callCounter) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		cmd.SetErr(next(ctx, cmd))
		c.count(cmd)
		return cmd.Err()
	}
}

func (c *callCounter) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder) error {
		defer c.count(cmds...)
		return next(ctx, cmds)
	}
}

func TestNoScriptHandlesMoreThanItsBudgetOfBytes(t *testing.T) {
	t.Parallel()
	for format := 1; format <= redisq.LatestFormat; format++ {
		t.Run(fmt.Sprint("format ", format), func(t *testing.T) { testBudgetOfBytes(t, format) })
	}
}

func testBudgetOfBytes(t *testing.T, format int) {
	defer failOnError(t)
	const count, budget = 30, 8 << 20
	heavy := redisq.Message{Body: "a", Attributes: []redisq.Attribute{{Name: "n", Type: "Binary", Value: strings.Repeat("x", 1<<20)}}}
	w, calls := countedWorld(t)
	same(w, w.client.Set(t.Context(), w.prefix+":format", format, 0).Err(), nil)
	dead, q := w.queue("dead"), w.queue("q", rewindable, deadLetterTo("dead", 1))
	var held []redisq.Delivery
	// What stays inside Redis shows in how far one script gets.
	var mostMoved, kept int64
	calls.after(func() {
		now := w.client.HLen(t.Context(), q.key("history_payloads")).Val()
		calls.mu.Lock()
		defer calls.mu.Unlock()
		mostMoved, kept = max(mostMoved, now-kept, kept-now), now
	})
	for _, step := range []struct {
		name string
		work func()
	}{
		{"send", func() {
			messages := make([]redisq.Message, count)
			for i := range messages {
				messages[i] = heavy
			}
			must(q.Send(t.Context(), messages...))
		}},
		{"peek", func() { same(w, len(q.peekAll(redisq.PeekOptions{})), count) }},
		{"receive", func() {
			for len(held) < count {
				held = append(held, q.take(100)...)
			}
		}},
		{"delete", func() { q.remove(held...); same(w, q.stats().Rewindable, count) }},
		{"rewind", func() { same(w, q.rewind(w.Now()), count) }},
		{"dead-letter", func() {
			q.useUp()
			q.expect(1, "")
			eventually(w, "the moves", func() bool { return dead.stats().Ready == count })
		}},
	} {
		if largest := calls.during(step.work).largestCall; largest > budget {
			t.Errorf("a script of the %s carried %d bytes", step.name, largest)
		}
	}
	calls.after(nil)
	calls.mu.Lock()
	defer calls.mu.Unlock()
	// A rewind's slices come from two goroutines, so two may fall between two looks. Format 2 copies only references.
	if format == 1 && mostMoved > 2*budget>>20 {
		t.Errorf("%d payloads of 1 MiB were copied at once", mostMoved)
	}
}

func TestAPipelineIsCapped(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w, calls := countedWorld(t)
	q := w.queue("q")
	purges := make([]func(), redisq.MaxTripRequests+50)
	for i := range purges {
		purges[i] = func() { _ = q.Purge(t.Context()) }
	}
	same(w, calls.during(func() { w.Together(purges...) }).longestPipeline, redisq.MaxTripRequests/redisq.MaxCallQueues)
}

func TestALiveMessageIsDeliveredFromBehindAMassOfExpiredOnes(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	const expiring = 20_000
	for name, kind := range map[string]setting{"standard": rewindable, "fifo": fifo} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, single(t))
			q := w.queue("q", kind, func(c *redisq.Config) { c.Retention = time.Minute })
			q.send(numbered("a", expiring)...)
			w.Advance(30 * time.Second)
			q.send("a-first", "a-second", "b-other")
			w.Advance(30 * time.Second)
			first := q.expect(1, "a-first")
			if q.Config.FIFO {
				q.expect(10, "b-other")
			}
			if left := w.client.HLen(t.Context(), q.key("meta")).Val(); left < 100 {
				t.Errorf("the receive waited until only %d messages were left", left)
			}
			q.remove(first...)
			q.remove(q.expect(1, "a-second")...)
			eventually(w, "the expiry", func() bool { return q.stats().Expired == expiring })
			same(w, fmt.Sprint(must(q.Check(t.Context(), false)).Problems), "[]")
		})
	}
}

func TestLongLivedMarkersKeepNoEndedOneOnTheList(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q")
		for i, token := range numbered("token", 200) {
			m := redisq.Message{Body: "a", Once: token}
			if i < 60 || i%10 == 9 {
				m.OnceFor = 24 * time.Hour
			}
			q.offer(m)
		}
		w.Advance(5 * time.Minute)
		eventually(w, "only the long-lived to be left", func() bool { return w.client.LLen(w.Context(), q.key("markers")).Val() == 74 })
	})
}
