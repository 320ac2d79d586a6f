package previous

import (
	"context"
	"errors"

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
	names, err := e.Names(ctx, "", "", 0)
	if err != nil {
		return nil, nil, err
	}
	if err := e.load(ctx, names, func(found loaded) {
		if found.queue != nil {
			queues = append(queues, found.queue)
		} else if found.unreadable != nil {
			unreadable = append(unreadable, found.unreadable)
		}
	}); err != nil {
		return nil, nil, err
	}
	return queues, unreadable, nil
}

// list adds a name with a new token, which stops any unlist that is under way.
func (e *Engine) list(ctx context.Context, name string) error {
	return e.retry(ctx, func(ctx context.Context) error {
		_, err := e.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
			pipe.SetNX(ctx, e.keys.format(), formatVersion, 0)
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
	if _, err := e.runAlone(unlistScript, "", []any{e.keys.names(), e.keys.listings()}, name, token); err != nil {
		return err
	}
	// A Create may have made the queue meanwhile, and failed before listing it again.
	if _, err := e.Reload(ctx, name); errors.Is(err, ErrNoQueue) {
		return nil
	}
	return e.list(ctx, name)
}
