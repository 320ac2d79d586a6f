package redisq

import (
	"context"
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/errgroup"
)

// LatestFormat is the stored format of a new store, and the one that [Engine.Upgrade] raises an
// older store to. Raise it when an earlier release could misread what this one writes.
const LatestFormat = 2

// Format returns the store's format. The engine writes only what that can hold,
// so that engines of the release that wrote it can still share the store.
func (e *Engine) Format(ctx context.Context) (format int, err error) {
	if err := e.retry(ctx, func(ctx context.Context) (err error) {
		if format, err = e.client.Get(ctx, e.keys.format()).Int(); !errors.Is(err, redis.Nil) {
			return err
		}
		// Queues without the number, as after an eviction, may be those of any release.
		queues, err := e.client.Exists(ctx, e.keys.names()).Result()
		if format = LatestFormat; queues > 0 {
			format = 1
		}
		return err
	}); err != nil {
		return 0, err
	}
	return format, checkFormat(format, "the data under prefix "+e.options.Prefix)
}

// Upgrade raises the store to [LatestFormat], while it is in use, and returns how many queues
// it changed. No message is rewritten. It cannot be undone, and engines of an earlier release
// refuse the store from then on, so none may be left. It is safe to repeat, and the engines
// finish one that was cut short.
func (e *Engine) Upgrade(ctx context.Context) (int, error) {
	if _, err := e.Format(ctx); err != nil {
		return 0, err
	}
	if err := e.retry(ctx, func(ctx context.Context) error { return e.client.Set(ctx, e.keys.format(), LatestFormat, 0).Err() }); err != nil {
		return 0, err
	}
	queues, err := e.Queues(ctx)
	if err != nil {
		return 0, err
	}
	var upgrading errgroup.Group
	upgrading.SetLimit(maxCallQueues)
	changed := 0
	for _, q := range queues {
		if q.Format < LatestFormat {
			changed++
			upgrading.Go(func() error { return e.upgradeQueue(ctx, q.Name) })
		}
	}
	return changed, upgrading.Wait()
}

// upgradeQueue relies on every update giving a queue the store's format. A damaged queue gets it once it is repaired.
func (e *Engine) upgradeQueue(ctx context.Context, name string) error {
	_, err := e.Update(ctx, name, func(*Definition) error { return nil })
	if errors.Is(err, ErrNoQueue) || errors.Is(err, ErrNeedsRepair) {
		return nil
	}
	return err
}

// formatFor returns the format in which to store a queue that has had the given one so far.
func (e *Engine) formatFor(ctx context.Context, c *Config, format int) (int, error) {
	if format < LatestFormat {
		stored, err := e.Format(ctx)
		if err != nil {
			return 0, err
		}
		format = max(format, stored)
	}
	if format < c.LeastFormat() {
		return 0, ErrUpgradeNeeded
	}
	return format, nil
}

func checkFormat(stored int, what string) error {
	if stored > LatestFormat {
		return fmt.Errorf("%w: %s has format %d and this release reads up to format %d; upgrade it",
			ErrNewerFormat, what, stored, LatestFormat)
	}
	return nil
}
