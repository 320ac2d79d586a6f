package redisq_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
)

var bulk = strings.Repeat("x", 8<<10)

// storedBodies counts what the queue keeps outside Lua's reach, and what it still lists as on its way.
func (q queue) storedBodies() [2]int64 {
	return [2]int64{q.w.client.HLen(q.w.Context(), q.key("bodies")).Val(), q.w.client.LLen(q.w.Context(), q.key("staged")).Val()}
}

func TestLargeBodiesPassThroughNoScript(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w, calls := countedWorld(t)
	q := w.queue("q", rewindable)
	wantAbove(w, len(bulk), calls.during(func() {
		q.send("a"+bulk, "b", "c"+bulk)
		q.remove(q.expect(10, "a"+bulk+" b c"+bulk)...)
		q.rewind(w.Now())
		same(w, bodies(q.peekAll(redisq.PeekOptions{})), "a"+bulk+" b c"+bulk)
	}).largestCall)
}

func TestNoWayOutOfAQueueLeavesABody(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		dead := w.queue("dead", kind)
		for name, leave := range map[string]func(queue, redisq.Message){
			"delete":     func(q queue, _ redisq.Message) { q.drain(); w.Advance(q.Config.RewindWindow + time.Second) },
			"rewind-off": func(q queue, _ redisq.Message) { q.drain(); q.set(func(c *redisq.Config) { c.RewindWindow = 0 }) },
			"expire":     func(q queue, _ redisq.Message) { w.Advance(q.Config.Retention) },
			"purge":      func(q queue, _ redisq.Message) { same(w, q.Purge(w.Context()), nil) },
			"cancel":     func(q queue, _ redisq.Message) { same(w, q.Cancel(w.Context(), q.take(1)[0].ID), nil) },
			"evict": func(q queue, _ redisq.Message) {
				q.set(func(c *redisq.Config) { c.DeadLetterQueue, c.MaxLength = "", new(int64(0)) })
			},
			"dead-letter": func(q queue, m redisq.Message) {
				must(q.DeadLetter(w.Context(), q.take(1)[0].Receipt))
				same(w, bodies(dead.drain()), m.Body)
			},
			"refuse": func(q queue, m redisq.Message) {
				same(w, q.offer(m).Duplicate, true)
				q.set(maxLength(1, redisq.RejectPublish))
				wantText(w, fmt.Sprint(q.offer(q.message("b"+bulk)).Err), "max-length")
				q.set(func(c *redisq.Config) { c.CallsPerSecond = 1 })
				q.offer(m)
				wantError(w, errorOf(q.Send(w.Context(), m)), redisq.ErrThrottled)
				same(w, q.Cancel(w.Context(), q.take(1)[0].ID), nil)
			},
		} {
			q := w.queue(name, kind, rewindable, deadLetterTo("dead", 5))
			m := q.message("a" + bulk)
			m.DeduplicationID = "same"
			q.offer(m)
			same(w, q.storedBodies(), [2]int64{1, 0})
			leave(q, m)
			same(w, fmt.Sprint(name, q.stats().Inconsistent, q.storedBodies()), fmt.Sprint(name, false, [2]int64{}))
		}
	})
}

// interceptor lets a test come between the commands of a pipeline that stages bodies.
type interceptor struct {
	callCounter
	beforeScript atomic.Pointer[func() error]
}

func (i *interceptor) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder) error {
		if cmds[0].Name() != "rpush" || i.beforeScript.Load() == nil {
			return next(ctx, cmds)
		}
		if err := next(ctx, cmds[:2]); err != nil {
			return err
		}
		if err := (*i.beforeScript.Swap(nil))(); err != nil {
			return err
		}
		return next(ctx, cmds[2:])
	}
}

func TestWhatComesBetweenABodyAndItsScriptLosesAndLeavesNothing(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	client, between := single(t), new(interceptor)
	w := newWorld(t, client)
	hooked := &world{T: t, clock: w.clock, client: clientOf(t, &redis.Options{Addr: client.(*redis.Client).Options().Addr}), prefix: w.prefix}
	hooked.client.AddHook(between)
	sender := hooked.open(redisq.Options{})
	for name, test := range map[string]struct {
		event func(queue) error
		want  error
	}{
		"purge":    {func(q queue) error { return q.Purge(t.Context()) }, nil},
		"update":   {func(q queue) error { q.set(priorities); return nil }, nil},
		"cut-off":  {func(queue) error { return context.DeadlineExceeded }, nil},
		"death":    {func(queue) error { return redis.ErrClosed }, redisq.ErrUnavailable},
		"unlisted": {func(q queue) error { w.client.Del(t.Context(), q.key("staged")); return redis.ErrClosed }, redisq.ErrUnavailable},
		"delete":   {func(q queue) error { return w.Delete(t.Context(), q.Name) }, redisq.ErrNoQueue},
	} {
		q := w.queue(name)
		between.beforeScript.Store(new(func() error { return test.event(q) }))
		wantError(w, errorOf(q.through(sender).Send(t.Context(), q.message(bulk))), test.want)
		same(w, between.beforeScript.Load(), nil)
		w.Advance(time.Minute)
		if name != "delete" {
			same(w, q.AwaitRewind(t.Context()), nil)
			same(w, name+bodies(q.drain()), name+map[bool]string{true: bulk}[test.want == nil])
		}
		eventually(w, name+" to leave no body", func() bool { return q.storedBodies() == [2]int64{} })
	}
}

func TestACheckFindsABodyThatNothingNames(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q")
		q.send(bulk)
		w.client.HSet(w.Context(), q.key("bodies"), "1.stray", "x")
		report := must(q.Check(w.Context(), true))
		same(w, fmt.Sprint(report.Repaired, report.Lost, q.storedBodies()), "true 0 [1 0]")
		q.expect(1, bulk)
	})
}

func TestAFullRedisKeepsNoBodyOfARefusedSend(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w := newWorld(t, single(t))
	q := w.queue("q")
	q.send("a" + bulk)
	same(w, w.client.ConfigSet(t.Context(), "maxmemory", "1").Err(), nil)
	wantError(w, errorOf(q.Send(t.Context(), q.message("b"+bulk))), redisq.ErrFull)
	same(w, bodies(q.drain()), "a"+bulk)
	same(w, q.storedBodies(), [2]int64{})
}

func TestARepairKnowsBodiesAndLanes(t *testing.T) {
	onEachStore(t, func(w *world) {
		for part, want := range map[string]string{"meta": "c b", "payloads": "c", "lanes": "c b", "heads": "c b", "group_in_flight": "c b", "history": "c b", "bodies": "b"} {
			q := w.queue(part, priorities, rewindable, func(c *redisq.Config) { c.GroupInFlightLimit = 5 })
			q.sendAs("a" + bulk)
			q.drain()
			q.sendAs("b", "c"+bulk+"!5")
			if part == "group_in_flight" {
				q.take(2)
			}
			same(w, w.client.Del(w.Context(), q.key(part)).Err(), nil)
			same(w, fmt.Sprint(part, q.stats().Inconsistent), fmt.Sprint(part, true))
			must(q.Check(w.Context(), true))
			same(w, fmt.Sprint(part, must(q.Check(w.Context(), false)).Problems), part+"[]")
			w.Advance(31 * time.Second)
			same(w, part+strings.ReplaceAll(bodies(q.drain()), bulk, ""), part+want)
			q.set(func(c *redisq.Config) { c.RewindWindow = 0 })
			same(w, fmt.Sprint(part, q.storedBodies()), fmt.Sprint(part, [2]int64{}))
		}
	})
}
