package queues

import (
	"context"
	"errors"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// Freshness chooses between the two ways to read every queue's definition.
type Freshness int

const (
	// ExactRead costs a command for each queue, and misses no change that has been answered. It
	// serves what is decided once: rights, a refusal, and which queues a change alters.
	ExactRead Freshness = iota
	// CachedRead costs one command, and lags behind another gateway's change until its event
	// arrives. It serves what is only shown, and work that is repeated.
	CachedRead
)

// readAll gives every queue in order of name, and apart from them those that cannot be read.
func (ds *Definitions) readAll(ctx context.Context, read Freshness) ([]*redisq.Queue, []*redisq.UnreadableError, error) {
	if read == CachedRead {
		return ds.engine.Catalog(ctx)
	}
	return ds.engine.Survey(ctx)
}

// WithHooks reads every queue that has hooks.
func (ds *Definitions) WithHooks(ctx context.Context, read Freshness) ([]*Queue, error) {
	snapshots, _, err := ds.readAll(ctx, read)
	if err != nil {
		return nil, fault.Translate(err)
	}
	var queues []*Queue
	for _, snapshot := range snapshots {
		if snapshot.Labels[attribute.LabelPrefix+attribute.Hooks] == "" {
			continue
		}
		if q := ds.Parse(snapshot); len(q.Hooks) > 0 {
			queues = append(queues, q)
		}
	}
	return queues, nil
}

func (ds *Definitions) sourcesOf(ctx context.Context, read Freshness, deadLetterQueue string) ([]string, error) {
	queues, _, err := ds.readAll(ctx, read)
	if err != nil {
		return nil, fault.Translate(err)
	}
	var names []string
	for _, q := range queues {
		if q.Config.DeadLetterQueue == deadLetterQueue {
			names = append(names, q.Name)
		}
	}
	return names, nil
}

// Each visits all queues, several at once, and gives the first error. A queue
// that was deleted meanwhile is no error.
func Each(queues []*redisq.Queue, visit func(i int, q *redisq.Queue) error) error {
	var group errgroup.Group
	var down atomic.Bool
	group.SetLimit(queuesAtOnce)
	for i, q := range queues {
		if down.Load() {
			break // Each further queue would wait out its own timeout.
		}
		group.Go(func() error {
			err := visit(i, q)
			if errors.Is(err, redisq.ErrUnavailable) {
				down.Store(true)
			}
			if errors.Is(err, redisq.ErrNoQueue) {
				return nil
			}
			return err
		})
	}
	return fault.Translate(group.Wait())
}
