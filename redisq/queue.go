package redisq

import (
	"cmp"
	"context"
	"crypto/cipher"
	"encoding/json"
	"fmt"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"
)

// Queue is a snapshot of a queue's definition, and the handle for its messages.
// Treat its fields as read-only. Its methods follow later changes to the definition.
type Queue struct {
	Name string
	Definition
	Created, Modified time.Time
	// Version changes with every Update, and differs between queues that had the same name.
	Version string
	// Format is the stored format of this queue; see [Engine.Upgrade].
	Format int

	engine  *Engine
	tracked *tracked
	strict  *Queue
	stored  storedDefinition
	// signer signs receipts with the secret that was made with the queue.
	signer cipher.Block
	// These are ready to be arguments of lua/apply.lua.
	versionArg, rulesArg any
}

// Strict returns a handle whose Send and Receive fail with [ErrOutdated] once the
// definition has changed, for callers that have made decisions from this snapshot.
func (q *Queue) Strict() *Queue { return q.strict }

// Queue returns a queue, usually without asking Redis. It returns the same pointer until the definition changes.
func (e *Engine) Queue(ctx context.Context, name string) (*Queue, error) {
	if q := e.lookup(name).trusted(); q != nil {
		return q, nil
	}
	return e.Reload(ctx, name)
}

// Reload is [Engine.Queue], always from Redis.
func (e *Engine) Reload(ctx context.Context, name string) (*Queue, error) {
	if !validName(name) {
		return nil, ErrNoQueue
	}
	var found loaded
	if err := e.load(ctx, []string{name}, func(l loaded) { found = l }); err != nil {
		return nil, err
	}
	if found.unreadable != nil {
		return nil, found.unreadable
	}
	if found.queue == nil {
		return nil, ErrNoQueue
	}
	return found.queue, nil
}

// loaded is what is stored under a name: a queue, something unreadable, or neither.
type loaded struct {
	name       string
	queue      *Queue
	unreadable *UnreadableError
	counts     storedCounts
}

// storedDefinition is the fields of a queue's hash that load reads, as text.
type storedDefinition struct {
	version, format, secret, config, labels, created, modified string
}

// load reads definitions, and visits each name in order.
func (e *Engine) load(ctx context.Context, names []string, visit func(loaded)) error {
	changes := make([]int64, len(names))
	for i, name := range names {
		if t := e.lookup(name); t != nil {
			changes[i] = t.changes.Load()
		}
	}
	fields := []string{"version", "format", "secret", "config", "labels", "created", "modified", "counters", "state"}
	return e.readHashes(ctx, names, fields, func(i int, values []string, err error) {
		found := loaded{name: names[i], counts: storedCounts{values[7], values[8]}}
		if err == nil {
			found.queue, err = e.snapshot(found.name, storedDefinition{values[0], values[1], values[2], values[3], values[4], values[5], values[6]})
		}
		if err != nil {
			found.unreadable = &UnreadableError{Queue: found.name, Err: err}
			e.track(found.name).markUnreadable(found.unreadable)
		} else if found.queue != nil && found.queue.tracked.changes.Load() != changes[i] {
			found.queue.tracked.trustUntil.Store(0)
		}
		visit(found)
	})
}

// queuesPerTrip keeps a pipeline short enough to end within its timeout.
const queuesPerTrip = 500

// readHashes reads fields of the queues' own hashes with plain commands, and visits each queue in
// order. A missing field is empty. The error that visit gets is for a key of the wrong type.
func (e *Engine) readHashes(ctx context.Context, names, fields []string, visit func(i int, values []string, err error)) error {
	values := make([]string, len(fields))
	for from := 0; from < len(names); from += queuesPerTrip {
		cmds := make([]*redis.SliceCmd, min(queuesPerTrip, len(names)-from))
		if err := e.retry(ctx, func(ctx context.Context) error {
			_, err := e.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
				for i := range cmds {
					cmds[i] = pipe.HMGet(ctx, e.keys.definition(names[from+i]), fields...)
				}
				return nil
			})
			for _, cmd := range cmds {
				if len(cmd.Val()) == 0 && !isWrongType(cmd.Err()) {
					return cmp.Or(cmd.Err(), err)
				}
			}
			return nil
		}); err != nil {
			return err
		}
		for i, cmd := range cmds {
			clear(values)
			for j, value := range cmd.Val() {
				values[j], _ = value.(string)
			}
			visit(from+i, values, cmd.Err())
		}
	}
	return nil
}

func isWrongType(err error) bool { return err != nil && redis.HasErrorPrefix(err, "WRONGTYPE") }

// snapshot returns nil for a queue that does not exist, and the known snapshot while nothing has changed.
func (e *Engine) snapshot(name string, stored storedDefinition) (*Queue, error) {
	if stored.version == "" {
		if t := e.lookup(name); t != nil {
			e.forget(t)
		}
		return nil, nil
	}
	t := e.track(name)
	q := t.latest.Load()
	if q == nil || q.stored != stored {
		definition, err := stored.decode()
		if err != nil {
			return nil, err
		}
		format, _ := strconv.Atoi(stored.format)
		format = max(1, format)
		fresh := &Queue{Name: name, Format: format, Definition: definition, Version: stored.version, Created: parseTime(stored.created), Modified: parseTime(stored.modified),
			engine: e, tracked: t, stored: stored, signer: newSigner(stored.secret), versionArg: stored.version, rulesArg: definition.Config.rules(format)}
		strict := *fresh
		fresh.strict, strict.strict = &strict, &strict
		if !t.latest.CompareAndSwap(q, fresh) {
			// Another load overtook this one, and which is newer is unknown.
			t.invalidate(nil)
			return fresh, nil
		}
		q = fresh
		t.unreadable.Store(false)
	}
	t.trustUntil.Store(time.Now().Add(trustFor).UnixNano())
	return q, nil
}

func (s storedDefinition) decode() (d Definition, err error) {
	format, _ := strconv.Atoi(s.format)
	if err := checkFormat(format, "it"); err != nil {
		return d, err
	}
	// A config that lacks its retention must not be obeyed: every message would expire.
	if err := cmp.Or(json.Unmarshal([]byte(s.config), &d.Config), d.Config.validate()); err != nil {
		return d, fmt.Errorf("its stored config is damaged: %v", err) //nolint:errorlint // ErrInvalid would blame the caller.
	}
	if err := json.Unmarshal([]byte(s.labels), &d.Labels); err != nil {
		return d, fmt.Errorf("its stored labels are damaged: %w", err)
	}
	return d, nil
}

// retry gives a plain command the patience that scripts get.
func (e *Engine) retry(ctx context.Context, command func(context.Context) error) error {
	for start := time.Now(); ; {
		attempt, cancel := context.WithTimeout(ctx, e.options.Timeout)
		err := command(attempt)
		cancel()
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		if err == nil || !isTransient(err) || time.Since(start) > retryFor || !pause(ctx, 50*time.Millisecond) {
			return storeError(err)
		}
	}
}

// parseTime reads epoch milliseconds; anything else is the zero time.
func parseTime(text string) time.Time {
	if text == "" {
		return time.Time{}
	}
	ms, _ := strconv.ParseInt(text, 10, 64)
	return fromMillis(ms)
}

func fromMillis(ms int64) time.Time {
	if ms == 0 {
		return time.Time{}
	}
	return time.UnixMilli(ms)
}
