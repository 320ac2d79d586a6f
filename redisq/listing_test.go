package redisq_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// diesUnlisting is a gateway that is overtaken just before it takes a name off the list, and dies just after.
type diesUnlisting struct {
	overtake func()
	dead     atomic.Bool
}

func (*diesUnlisting) DialHook(next redis.DialHook) redis.DialHook { return next }

func (h *diesUnlisting) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		if h.dead.Load() {
			return redis.ErrClosed
		}
		if cmd.Name() == "hget" || cmd.Name() == "zrangebylex" || !strings.Contains(fmt.Sprint(cmd.Args()[:min(4, len(cmd.Args()))]), "queues") {
			return next(ctx, cmd)
		}
		h.overtake()
		err := next(ctx, cmd)
		h.dead.Store(err == nil)
		return err
	}
}

func (h *diesUnlisting) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder) error {
		if h.dead.Load() {
			return redis.ErrClosed
		}
		return next(ctx, cmds)
	}
}

func TestQueueMadeAgainStaysListedThoughItsDeleterDies(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	server := redistest.Start(t)
	w := newWorld(t, server.Client())
	w.queue("q")
	hook := &diesUnlisting{overtake: sync.OnceFunc(func() { w.queue("q").send("a") })}
	doomed := *w
	doomed.client = server.Client()
	doomed.client.AddHook(hook)

	_ = doomed.open(redisq.Options{}).Delete(t.Context(), "q")
	same(w, hook.dead.Load(), true)
	same(w, strings.Join(must(w.Names(t.Context(), "", "", 0)), " "), "q")
}
