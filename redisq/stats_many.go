package redisq

import (
	"context"
	"errors"
	"slices"

	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/errgroup"
)

// QueueStats is one queue's part of [Engine.StatsOf].
type QueueStats struct {
	// Queue is the definition that was current; nil when Err is set.
	Queue *Queue
	Stats
	// Err is [ErrNoQueue], an [*UnreadableError], or whatever else concerns this queue alone.
	Err error
}

// StatsOf is [Queue.Stats] for many queues at once, with a result for each name. An idle queue
// costs a plain command or two. A script runs only for one that holds messages and has changed
// since the last call, since the counters do not tell the messages' ages.
func (e *Engine) StatsOf(ctx context.Context, names []string) ([]QueueStats, error) {
	now, err := e.storeTime(ctx)
	if err != nil {
		return nil, err
	}
	results, found := make([]QueueStats, len(names)), make([]measurement, len(names))
	if err := e.readCounts(ctx, names, results, found); err != nil {
		return nil, err
	}
	var holding []int
	for i := range results {
		m := &found[i]
		if m.Now = now; results[i].Err == nil && (m.Inconsistent || m.Live != 0 || m.History != 0) {
			holding = append(holding, i)
		} else if results[i].Err == nil {
			results[i].Stats = m.stats(&results[i].Queue.Config)
		}
	}
	if err := e.countKeys(ctx, holding, results, found); err != nil {
		return nil, err
	}
	var measuring errgroup.Group
	measuring.SetLimit(maxTripRequests)
	for _, i := range holding {
		r := &results[i]
		if m, unchanged := r.Queue.tracked.measured.Load().advance(found[i]); unchanged {
			r.Stats = m.stats(&r.Queue.Config)
			continue
		}
		measuring.Go(func() error { return r.measure(ctx, found[i].keys) })
	}
	return results, measuring.Wait()
}

// readCounts fills in each queue's definition and counts.
func (e *Engine) readCounts(ctx context.Context, names []string, results []QueueStats, found []measurement) error {
	i := 0
	return e.load(ctx, names, func(l loaded) {
		switch counts, readable := l.counts.decode(); {
		case l.unreadable != nil:
			results[i].Err = l.unreadable
		case l.queue == nil:
			results[i].Err = ErrNoQueue
		default:
			results[i].Queue, found[i] = l.queue, measurement{counts: counts, version: l.queue.Version, Inconsistent: !readable}
		}
		i++
	})
}

// countKeys notices an eviction, which changes no counter.
func (e *Engine) countKeys(ctx context.Context, places []int, results []QueueStats, found []measurement) error {
	for places := range slices.Chunk(places, queuesPerTrip) {
		if err := e.retry(ctx, func(ctx context.Context) error {
			cmds, err := e.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
				for _, i := range places {
					_ = pipe.Process(ctx, redis.NewIntCmd(ctx, append([]any{"exists"}, results[i].Queue.tracked.keys...)...))
				}
				return nil
			})
			for j, cmd := range cmds {
				found[places[j]].keys = cmd.(*redis.IntCmd).Val()
			}
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

// advance ages an earlier measurement to the time of the counts just read, if nothing has happened or fallen due since.
func (m *measurement) advance(read measurement) (measurement, bool) {
	if m == nil {
		return read, false
	}
	read.PollsUntil = m.PollsUntil
	if m.counts != read.counts || m.keys != read.keys || m.version != read.version || m.Inconsistent || read.Inconsistent {
		return read, false
	}
	if m.dueAt() <= read.Now || m.HeldBy != "" && m.HeldUntil > 0 && m.HeldUntil <= read.Now {
		return read, false
	}
	aged, passed := *m, max(0, read.Now-m.Now)
	if aged.Now = read.Now; m.Live > 0 {
		aged.OldestAge += passed
	}
	if m.Ready > 0 {
		aged.OldestReadyAge += passed
	}
	return aged, true
}

// measure returns only an error that is not this queue's alone.
func (r *QueueStats) measure(ctx context.Context, keys int64) error {
	m, err := r.Queue.measure(ctx)
	switch {
	case errors.Is(err, ErrUnavailable) || ctx.Err() != nil:
		return errors.Join(err, ctx.Err())
	case err != nil:
		*r = QueueStats{Err: err}
	default:
		m.keys, r.Stats = keys, m.stats(&r.Queue.Config)
		r.Queue.tracked.measured.Store(&m)
	}
	return nil
}

// storeTime is the time by which the queues go, in ms.
func (e *Engine) storeTime(ctx context.Context) (ms float64, err error) {
	if e.options.Now != nil {
		return float64(e.options.Now().UnixMilli()), nil
	}
	err = e.retry(ctx, func(ctx context.Context) error {
		now, err := e.client.Time(ctx).Result()
		ms = float64(now.UnixMilli())
		return err
	})
	return ms, err
}
