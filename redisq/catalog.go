package redisq

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// Create makes a queue. A name is up to 200 printable ASCII characters, without spaces, braces or a tilde.
func (e *Engine) Create(ctx context.Context, name string, d Definition) (*Queue, error) {
	if !validName(name) {
		return nil, fmt.Errorf("%w: a queue name is 1 to 200 printable ASCII characters, without spaces, braces or a tilde", ErrInvalid)
	}
	config, labels, err := d.encode()
	if err != nil {
		return nil, err
	}
	format, err := e.formatFor(ctx, &d.Config, 0)
	if err != nil {
		return nil, err
	}
	if err := e.retry(ctx, func(ctx context.Context) error { return e.client.SetNX(ctx, e.keys.format(), format, 0).Err() }); err != nil {
		return nil, err
	}
	// The list of names is in another Cluster slot than the queue. Listing first
	// leaves at worst a spare name, which a sweep removes.
	if err := e.list(ctx, name); err != nil {
		return nil, err
	}
	ctx = context.WithoutCancel(ctx)
	keys := append(e.keys.list(name, queueKeyNames), e.keys.cooldown(name))
	status, err := e.runScript(createScript, keys, newVersion(), format, rand.Text(), config, labels)
	if err != nil {
		return nil, err
	}
	switch status {
	case "ok":
		// A sweep or a deletion may have taken the name off in between, or be about to.
		if err := e.list(ctx, name); err != nil {
			return nil, err
		}
		return e.Reload(ctx, name)
	case "deleted_recently":
		_ = e.tidy(ctx, name)
	}
	return nil, statusError(name, status)
}

// Update changes a queue's definition. It calls change again, on a fresh copy,
// whenever another update came first.
func (e *Engine) Update(ctx context.Context, name string, change func(*Definition) error) (*Queue, error) {
	for {
		q, err := e.Reload(ctx, name)
		if err != nil {
			return nil, err
		}
		d := q.clone()
		if err := change(&d); err != nil {
			return nil, err
		}
		if d.Config.FIFO != q.Config.FIFO {
			return nil, fmt.Errorf("%w: a queue cannot change between FIFO and standard", ErrInvalid)
		}
		config, labels, err := d.encode()
		if err != nil {
			return nil, err
		}
		format, err := e.formatFor(ctx, &d.Config, q.Format)
		if err != nil {
			return nil, err
		}
		r := &request{operation: updateOperation, args: []any{newVersion(), config, labels, d.Config.rules(format)}}
		if err = q.run(ctx, r); err == nil {
			if q.tracked.invalidate(nil); len(r.lines) > 0 {
				q.awaitReindex(ctx)
			}
			return e.Reload(ctx, name)
		}
		if !errors.Is(err, ErrOutdated) {
			return nil, err
		}
	}
}

// awaitReindex lets an update of all but a very long queue return with the new order in force. Ticks do the rest.
func (q *Queue) awaitReindex(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	_ = q.tickWhile(ctx, "reindexing")
}

// Delete removes a queue with its messages and every key that it had, even one that cannot be read.
func (e *Engine) Delete(ctx context.Context, name string) error {
	_, err := e.DeleteAndCount(ctx, name)
	return err
}

// DeleteAndCount is [Engine.Delete], and says what went with the queue.
func (e *Engine) DeleteAndCount(ctx context.Context, name string) (Removed, error) {
	q, err := e.Reload(ctx, name)
	secret, cooldown := anySecret, int64(0)
	if err == nil {
		secret, cooldown = q.stored.secret, q.Config.Cooldown.Milliseconds()
	} else if _, unreadable := errors.AsType[*UnreadableError](err); !unreadable {
		return Removed{}, err
	}
	t := e.track(name)
	keys := append(slices.Clip(t.keys), e.keys.cooldown(name), e.keys.markersToDelete(name), e.keys.repair(name))
	// A call that is repeated after a lost reply finds nothing left to count, so the count comes first.
	counts, err := e.runScript(dropScript, keys, secret, cooldown, "count")
	if err != nil {
		return Removed{}, err
	}
	exact, err := e.runScript(dropScript, keys, secret, cooldown, "drop")
	if err != nil {
		return Removed{}, err
	}
	if exact != "gone" {
		counts = exact
	}
	e.forget(t)
	return parseRemoved(counts), e.tidy(context.WithoutCancel(ctx), name)
}

// anySecret has lua/drop.lua delete whatever is stored under a name.
const anySecret = "*"

// parseRemoved reads "ok <messages> <history>".
func parseRemoved(line string) (r Removed) {
	_, _ = fmt.Sscanf(line, "ok %d %d", &r.Messages, &r.History)
	return Removed{Messages: max(0, r.Messages), History: max(0, r.History)}
}

// Purge drops a queue's messages in every state, its rewind history and its deduplication IDs.
func (q *Queue) Purge(ctx context.Context) error {
	_, err := q.PurgeAndCount(ctx)
	return err
}

// PurgeAndCount is [Queue.Purge], and says what it removed.
func (q *Queue) PurgeAndCount(ctx context.Context) (Removed, error) {
	r, err := q.ask(ctx, purgeOperation)
	if err != nil {
		return Removed{}, err
	}
	status, _, _ := strings.Cut(r.lines[0], " ")
	return parseRemoved(r.lines[0]), statusError(q.Name, status)
}

// reportLostDefinition logs a listed name whose messages are there, though its own hash is not.
func (e *Engine) reportLostDefinition(ctx context.Context, name string) {
	if e.client.Exists(ctx, e.keys.of(name, "payloads")).Val() > 0 {
		e.options.Logger.Error("a queue's definition is gone, but its messages are still stored; create it again, then run sluice queue check --repair on it", "queue", name)
	}
}

// tidy removes what a deleted queue left: its markers, in slices, and last its name.
func (e *Engine) tidy(ctx context.Context, name string) error {
	for more := true; more; {
		if err := e.retry(ctx, func(ctx context.Context) (err error) {
			more, err = e.removeMarkers(ctx, name)
			return err
		}); err != nil {
			return err
		}
	}
	return e.unlist(ctx, name)
}

func (e *Engine) removeMarkers(ctx context.Context, name string) (more bool, err error) {
	entries, err := e.client.LRange(ctx, e.keys.markersToDelete(name), 0, 99).Result()
	if err != nil || len(entries) == 0 {
		return false, err
	}
	_, err = e.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
		for _, entry := range entries {
			keys := strings.Split(entry, " ")[1:]
			for i, hash := range keys {
				keys[i] = e.keys.marker(name, hash)
			}
			pipe.Unlink(ctx, keys...)
			// Removing by value stays right when two engines tidy at once.
			pipe.LRem(ctx, e.keys.markersToDelete(name), 1, entry)
		}
		return nil
	})
	return true, err
}

func (d Definition) encode() (config, labels []byte, err error) {
	if err := d.Config.validate(); err != nil {
		return nil, nil, err
	}
	config, err = json.Marshal(d.Config)
	if err == nil {
		labels, err = json.Marshal(d.Labels)
	}
	return config, labels, err
}

func newVersion() string { return rand.Text()[:12] }
