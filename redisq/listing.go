package redisq

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/redis/go-redis/v9"
)

// Names lists queues in byte order: those that start with prefix and sort behind
// after, up to limit. A limit of 0 lists all.
func (e *Engine) Names(ctx context.Context, prefix, after string, limit int) (names []string, err error) {
	span := &redis.ZRangeBy{Min: "[" + prefix, Max: "(" + prefix + "\xff", Count: int64(limit)}
	if after != "" && after >= prefix {
		span.Min = "(" + after
	}
	err = e.retry(ctx, func(ctx context.Context) (err error) {
		names, err = e.client.ZRangeByLex(ctx, e.keys.names(), span).Result()
		return err
	})
	return names, err
}

// Queues returns every queue that can be read, in name order, fresh from Redis.
func (e *Engine) Queues(ctx context.Context) ([]*Queue, error) {
	queues, _, err := e.Survey(ctx)
	return queues, err
}

// Survey is [Engine.Queues], and also returns the queues that cannot be read.
func (e *Engine) Survey(ctx context.Context) (queues []*Queue, unreadable []*UnreadableError, err error) {
	return e.survey(ctx, func(string) *Queue { return nil })
}

// Catalog is [Engine.Survey] for one command, however many queues there are: it reads the names, and
// then only the definitions that are new or were announced as changed. A change through another
// engine shows as soon as its event has arrived. While events do not flow, it reads them all.
func (e *Engine) Catalog(ctx context.Context) (queues []*Queue, unreadable []*UnreadableError, err error) {
	return e.survey(ctx, func(name string) *Queue { return e.lookup(name).current() })
}

// survey reads the definitions that known does not give.
func (e *Engine) survey(ctx context.Context, known func(name string) *Queue) (queues []*Queue, unreadable []*UnreadableError, err error) {
	names, err := e.Names(ctx, "", "", 0)
	if err != nil {
		return nil, nil, err
	}
	var unknown []string
	for _, name := range names {
		if q := known(name); q != nil {
			queues = append(queues, q)
		} else {
			unknown = append(unknown, name)
		}
	}
	if err := e.load(ctx, unknown, func(found loaded) {
		if found.queue != nil {
			queues = append(queues, found.queue)
		} else if found.unreadable != nil {
			unreadable = append(unreadable, found.unreadable)
		}
	}); err != nil {
		return nil, nil, err
	}
	slices.SortFunc(queues, func(a, b *Queue) int { return strings.Compare(a.Name, b.Name) })
	return queues, unreadable, nil
}

// list adds a name with a new token, which stops any unlist that is under way.
func (e *Engine) list(ctx context.Context, name string) error {
	return e.retry(ctx, func(ctx context.Context) error {
		_, err := e.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
			pipe.HSet(ctx, e.keys.listings(), name, newVersion())
			pipe.ZAdd(ctx, e.keys.names(), redis.Z{Member: name})
			return nil
		})
		return err
	})
}

// unlist removes a name that has no queue. The token is read before the queue is looked
// for, so a queue whose Create has returned stays listed wherever this stops.
func (e *Engine) unlist(ctx context.Context, name string) error {
	var token string
	if err := e.retry(ctx, func(ctx context.Context) (err error) {
		if token, err = e.client.HGet(ctx, e.keys.listings(), name).Result(); errors.Is(err, redis.Nil) {
			return nil
		}
		return err
	}); err != nil {
		return err
	}
	if _, err := e.Reload(ctx, name); !errors.Is(err, ErrNoQueue) {
		return err
	}
	if _, err := e.runScript(unlistScript, []any{e.keys.names(), e.keys.listings(), e.keys.due()}, name, token); err != nil {
		return err
	}
	// A Create may have made the queue meanwhile, and failed before listing it again.
	if _, err := e.Reload(ctx, name); errors.Is(err, ErrNoQueue) {
		return nil
	}
	return e.list(ctx, name)
}
