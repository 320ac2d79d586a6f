package redisq

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// retryFor is how long failed round trips are repeated.
const retryFor = 2 * time.Second

// call is one run of a script, or a plain read. Scripts know a repeat, so any failure may be retried.
type call struct {
	script *script
	// args is the whole command, from EVALSHA on.
	args []any
	// before holds commands that go ahead of the first try, and must never be sent again. The script finds out what became of them.
	before [][]any
	// durable is set when its reply waits for Options.WaitReplicas.
	durable bool
	// done takes the outcome, and returns a further call if the script left some of the work.
	done func(reply any, err error) *call
}

// newCall starts a command that will have so many keys, then the common arguments, and about so many more.
func newCall(s *script, keys, args int) *call {
	s.bundle()
	return &call{script: s, args: append(make([]any, 0, 5+keys+args), "evalsha", s.sha, keys)}
}

// appendCommonArgs adds what lua/lib/base.lua takes.
func (e *Engine) appendCommonArgs(args []any) []any {
	var now any = ""
	if e.options.Now != nil {
		now = e.options.Now().UnixMilli()
	}
	return append(args, now, e.channel)
}

// runScript runs a script that answers with one line.
func (e *Engine) runScript(s *script, keys []any, args ...any) (status string, err error) {
	c, done := newCall(s, len(keys), len(args)), make(chan struct{})
	c.args = append(e.appendCommonArgs(append(c.args, keys...)), args...)
	c.done = func(reply any, failure error) *call {
		status, _ = reply.(string)
		err = failure
		close(done)
		return nil
	}
	e.execute([]*call{c})
	<-done
	return status, err
}

// execute sends calls in one pipeline, repeats those that may work next time, and
// finishes each. It reports whether Redis could be reached.
func (e *Engine) execute(calls []*call) bool {
	start := time.Now()
	calls, failure := e.try(calls)
	if failure == nil {
		return true
	}
	// A slot that is being moved must not hold up the other queues on its node.
	if _, answered := errors.AsType[redis.Error](failure); answered && e.cluster != nil && e.background(func() { e.repeat(calls, failure, start) }) {
		return true
	}
	return e.repeat(calls, failure, start)
}

// try returns the calls that met a transient error, and one such error.
func (e *Engine) try(calls []*call) (failed []*call, failure error) {
	for len(calls) > 0 {
		var next []*call
		for i, cmd := range e.roundTrip(calls) {
			c := calls[i]
			switch reply, err := cmd.Result(); {
			case err != nil && redis.HasErrorPrefix(err, "NOSCRIPT"):
				// EVAL also puts the script back in Redis's cache.
				c.args[0], c.args[1] = "eval", c.script.source
				next = append(next, c)
			case err != nil && isTransient(err):
				failed, failure = append(failed, c), err
			default:
				if rest := c.done(reply, storeError(err)); rest != nil {
					next = append(next, rest)
				}
			}
		}
		calls = next
	}
	return failed, failure
}

func (e *Engine) repeat(calls []*call, failure error, start time.Time) bool {
	for attempt := 0; failure != nil; attempt++ {
		if attempt > 0 && time.Since(start) > retryFor || !pause(e.ctx, min(time.Millisecond<<min(attempt, 8), 100*time.Millisecond)) {
			for _, c := range calls {
				c.done(nil, storeError(failure))
			}
			return false
		}
		calls, failure = e.try(calls)
	}
	return true
}

func (e *Engine) roundTrip(calls []*call) []*redis.Cmd {
	waits := e.options.WaitReplicas > 0 && slices.ContainsFunc(calls, func(c *call) bool { return c.durable })
	timeout := e.options.Timeout
	if waits {
		timeout += e.options.WaitTimeout
	}
	ctx, cancel := context.WithTimeout(e.ctx, timeout)
	defer cancel()
	if e.options.ObserveRedis != nil {
		defer func(start time.Time) { e.options.ObserveRedis(time.Since(start)) }(time.Now())
	}

	results, cmds := make([]*redis.Cmd, len(calls)), make([]redis.Cmder, 0, len(calls))
	for i, c := range calls {
		for _, args := range c.before {
			cmd := redis.NewCmd(ctx, args...)
			cmd.SetFirstKeyPos(1)
			cmds = append(cmds, onceCmd{cmd})
		}
		c.before, results[i] = nil, redis.NewCmd(ctx, c.args...)
		results[i].SetFirstKeyPos(firstKeyAt(results[i]))
		cmds = append(cmds, results[i])
	}
	switch {
	case waits:
		e.replicate(ctx, cmds)
	case len(cmds) == 1:
		cmds[0].SetErr(e.client.Process(ctx, cmds[0]))
	default:
		pipeline(ctx, e.client, cmds)
	}
	return results
}

func firstKeyAt(cmd redis.Cmder) int8 {
	if name := cmd.Args()[0]; name == "evalsha" || name == "eval" {
		return 3
	}
	return 1
}

func pipeline(ctx context.Context, client redis.Cmdable, cmds []redis.Cmder) {
	pipe := client.Pipeline()
	for _, cmd := range cmds {
		_ = pipe.Process(ctx, cmd)
	}
	if _, err := pipe.Exec(ctx); err != nil {
		// A pipeline that never got a connection leaves its commands blank.
		for _, cmd := range cmds {
			if cmd, ok := cmd.(*redis.Cmd); ok && cmd.Err() == nil && cmd.Val() == nil {
				cmd.SetErr(err)
			}
		}
	}
}

// replicate runs commands and then WAIT, which only covers its own connection's writes.
func (e *Engine) replicate(ctx context.Context, cmds []redis.Cmder) {
	if e.cluster == nil {
		e.replicateOn(ctx, e.client, cmds)
		return
	}
	// They were gathered for one node, but a slot may have moved since.
	byNode := map[*redis.Client][]redis.Cmder{}
	for _, cmd := range cmds {
		if node, err := e.cluster.MasterForKey(ctx, cmd.Args()[firstKeyAt(cmd)].(string)); err != nil {
			cmd.SetErr(err)
		} else {
			byNode[node] = append(byNode[node], cmd)
		}
	}
	for node, cmds := range byNode {
		e.replicateOn(ctx, node, cmds)
	}
	if slices.ContainsFunc(cmds, func(cmd redis.Cmder) bool { return cmd.Err() != nil }) {
		e.cluster.ReloadState(ctx)
	}
}

func (e *Engine) replicateOn(ctx context.Context, node redis.Cmdable, cmds []redis.Cmder) {
	wait := redis.NewCmd(ctx, "wait", e.options.WaitReplicas, e.options.WaitTimeout.Milliseconds())
	pipeline(ctx, node, append(slices.Clip(cmds), redis.Cmder(wait)))
	replicas, err := wait.Int()
	if err == nil && replicas < e.options.WaitReplicas {
		err = fmt.Errorf("only %d of %d replicas confirmed the write", replicas, e.options.WaitReplicas)
	}
	for _, cmd := range cmds {
		if cmd.Err() == nil {
			cmd.SetErr(err)
		}
	}
}

// transientErrors are errors of a Redis that is restarting, failing over or resharding.
// Redis 6 wraps those raised inside a script, so they are sought anywhere in the text.
var transientErrors = []string{"LOADING ", "READONLY ", "CLUSTERDOWN ", "TRYAGAIN ", "MASTERDOWN ", "BUSY ",
	"NOREPLICAS ", "MOVED ", "ASK ", "UNBLOCKED ", "max number of clients", "WAIT cannot be used"}

func isTransient(err error) bool {
	if _, fromRedis := errors.AsType[redis.Error](err); !fromRedis {
		return !errors.Is(err, redis.ErrClosed)
	}
	return slices.ContainsFunc(transientErrors, func(state string) bool { return strings.Contains(err.Error(), state) })
}

// storeError sorts an error of the Redis client into this package's.
func storeError(err error) error {
	switch {
	case err == nil:
		return nil
	case strings.Contains(err.Error(), "OOM command not allowed"):
		return ErrFull
	case !isTransient(err) && strings.Contains(err.Error(), "script") && !strings.Contains(err.Error(), "MISCONF"):
		return fmt.Errorf("a script failed: %w", err)
	}
	return fmt.Errorf("%w: %v", ErrUnavailable, err) //nolint:errorlint // Redis's timeout must not pass for the caller's own.
}
