package previous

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

// call is one run of a script. Scripts know a repeat, so any failure may be retried.
type call struct {
	script *script
	// args is the whole command, from EVALSHA on.
	args []any
	done func(reply any, err error)
	// split, on a call for several queues, gives one for each, so that one's failure stays its own.
	split func() []*call
}

// ticket is the queue version that a call relies on, and the name and number by which a script knows its repeat.
type ticket struct{ version, caller, number any }

// newCall starts a command with its keys and the arguments that every script takes.
func (e *Engine) newCall(s *script, t ticket, room int, keys ...[]any) *call {
	s.assemble()
	count := 0
	for _, list := range keys {
		count += len(list)
	}
	args := append(make([]any, 0, 8+count+room), "evalsha", s.sha, count)
	for _, list := range keys {
		args = append(args, list...)
	}
	var now any = ""
	if e.options.Now != nil {
		now = e.options.Now().UnixMilli()
	}
	return &call{script: s, args: append(args, now, t.version, t.caller, t.number, e.channel)}
}

// runAlone runs a script that stands outside lua/lib/frame.lua and answers with one word.
func (e *Engine) runAlone(s *script, version string, keys []any, args ...any) (status string, err error) {
	c := e.newCall(s, ticket{version, "", ""}, len(args), keys)
	c.args = append(c.args, args...)
	c.done = func(reply any, failure error) { status, _ = reply.(string); err = failure }
	e.execute([]*call{c})
	return status, err
}

// execute sends calls in one pipeline, repeats those that may work next time, and
// finishes each. It reports whether Redis could be reached.
func (e *Engine) execute(calls []*call) bool {
	start := time.Now()
	for attempt := 0; ; attempt++ {
		var again []*call
		var failure error
		for i, cmd := range e.roundTrip(calls) {
			c := calls[i]
			reply, err := cmd.Result()
			switch {
			case err == nil:
				c.done(reply, nil)
			case redis.HasErrorPrefix(err, "NOSCRIPT"):
				// EVAL also puts the script back in Redis's cache.
				c.args[0], c.args[1] = "eval", c.script.source
				again = append(again, c)
			case isTransient(err):
				again, failure = append(again, c), err
			case c.split != nil:
				again = append(again, c.split()...)
			default:
				c.done(nil, storeError(err))
			}
		}
		if calls = again; len(calls) == 0 {
			return true
		}
		if failure == nil {
			continue
		}
		if attempt > 0 && time.Since(start) > retryFor || !pause(e.ctx, min(time.Millisecond<<min(attempt, 8), 100*time.Millisecond)) {
			for _, c := range calls {
				c.done(nil, storeError(failure))
			}
			return false
		}
	}
}

func (e *Engine) roundTrip(calls []*call) []*redis.Cmd {
	waits := e.options.WaitReplicas > 0 && slices.ContainsFunc(calls, func(c *call) bool { return c.script.durable })
	timeout := e.options.Timeout
	if waits {
		timeout += e.options.WaitTimeout
	}
	ctx, cancel := context.WithTimeout(e.ctx, timeout)
	defer cancel()
	if e.options.ObserveRedis != nil {
		defer func(start time.Time) { e.options.ObserveRedis(time.Since(start)) }(time.Now())
	}

	cmds := make([]*redis.Cmd, len(calls))
	for i, c := range calls {
		cmds[i] = redis.NewCmd(ctx, c.args...)
		cmds[i].SetFirstKeyPos(3)
	}
	switch {
	case waits:
		e.replicate(ctx, cmds)
	case len(cmds) == 1:
		cmds[0].SetErr(e.client.Process(ctx, cmds[0]))
	default:
		pipeline(ctx, e.client, cmds)
	}
	return cmds
}

func pipeline(ctx context.Context, client redis.Cmdable, cmds []*redis.Cmd) {
	pipe := client.Pipeline()
	for _, cmd := range cmds {
		_ = pipe.Process(ctx, cmd)
	}
	if _, err := pipe.Exec(ctx); err != nil {
		// A pipeline that never got a connection leaves its commands blank.
		for _, cmd := range cmds {
			if cmd.Err() == nil && cmd.Val() == nil {
				cmd.SetErr(err)
			}
		}
	}
}

// replicate runs commands and then WAIT, which only covers its own connection's writes.
// On a Cluster they all belong to one queue, and so to one node.
func (e *Engine) replicate(ctx context.Context, cmds []*redis.Cmd) {
	var node redis.Cmdable = e.client
	var err error
	if e.cluster != nil {
		node, err = e.cluster.MasterForKey(ctx, cmds[0].Args()[3].(string))
	}
	if err == nil {
		wait := redis.NewCmd(ctx, "wait", e.options.WaitReplicas, e.options.WaitTimeout.Milliseconds())
		pipeline(ctx, node, append(slices.Clip(cmds), wait))
		var replicas int
		if replicas, err = wait.Int(); err == nil && replicas < e.options.WaitReplicas {
			err = fmt.Errorf("only %d of %d replicas confirmed the write", replicas, e.options.WaitReplicas)
		}
	}
	for _, cmd := range cmds {
		if cmd.Err() == nil {
			cmd.SetErr(err)
		}
		if e.cluster != nil && cmd.Err() != nil {
			e.cluster.ReloadState(ctx)
		}
	}
}

// passingStates are errors of a Redis that is restarting, failing over or resharding.
// Redis 6 wraps those raised inside a script, so they are sought anywhere in the text.
var passingStates = []string{"LOADING ", "READONLY ", "CLUSTERDOWN ", "TRYAGAIN ", "MASTERDOWN ", "BUSY ",
	"NOREPLICAS ", "MOVED ", "ASK ", "UNBLOCKED ", "max number of clients", "WAIT cannot be used"}

func isTransient(err error) bool {
	if _, fromRedis := errors.AsType[redis.Error](err); !fromRedis {
		return !errors.Is(err, redis.ErrClosed)
	}
	return slices.ContainsFunc(passingStates, func(state string) bool { return strings.Contains(err.Error(), state) })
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
