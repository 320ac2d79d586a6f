package broker

import (
	"context"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// freshness chooses between the two ways to read every queue's definition.
type freshness int

const (
	// exactRead costs a command for each queue, and misses no change that has been answered. It
	// serves what is decided once: rights, a refusal, and which queues a change alters.
	exactRead freshness = iota
	// cachedRead costs one command, and lags behind another gateway's change until its event
	// arrives. It serves what is only shown, and work that is repeated.
	cachedRead
)

// readAll gives every queue in order of name, and apart from them those that cannot be read.
func (ds *definitions) readAll(ctx context.Context, read freshness) ([]*redisq.Queue, []*redisq.UnreadableError, error) {
	if read == cachedRead {
		return ds.engine.Catalog(ctx)
	}
	return ds.engine.Survey(ctx)
}

// hookedQueues reads every queue that has hooks.
func (ds *definitions) hookedQueues(ctx context.Context, read freshness) ([]*queue, error) {
	snapshots, _, err := ds.readAll(ctx, read)
	if err != nil {
		return nil, fault.Translate(err)
	}
	var queues []*queue
	for _, snapshot := range snapshots {
		if snapshot.Labels[attribute.LabelPrefix+attribute.Hooks] == "" {
			continue
		}
		if q := ds.parsed(snapshot); len(q.hooks) > 0 {
			queues = append(queues, q)
		}
	}
	return queues, nil
}

func (ds *definitions) sourcesOf(ctx context.Context, read freshness, deadLetterQueue string) ([]string, error) {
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
