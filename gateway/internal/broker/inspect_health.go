package broker

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

// CheckQueue compares a queue's indexes and counters with its messages, and with repair rebuilds them.
func (in *Inspector) CheckQueue(ctx context.Context, name string, repair bool) (redisq.CheckReport, error) {
	q, err := in.definitions.OpenAsAdmin(ctx, "Checking a queue", name)
	if err != nil {
		return redisq.CheckReport{}, err
	}
	report, err := q.Check(ctx, repair)
	return report, fault.Translate(err)
}

// Excess is a limit that a queue has passed, as it may after a rewind.
type Excess struct {
	Limit redisq.Limit
	// Value is the limit's, and Held what the queue holds in the same unit.
	Value, Held int64
}

// Excess gives the first limit that the queue is past, or nil. It counts in the
// messages that a running rewind has yet to bring back.
func (r QueueReport) Excess() *Excess {
	s := r.Stats
	for _, l := range []struct {
		limit redisq.Limit
		value *int64
		held  int64
	}{
		{redisq.LimitLength, r.Config.MaxLength, s.Ready + s.Rewinding},
		{redisq.LimitLengthBytes, r.Config.MaxLengthBytes, s.ReadyBytes},
		{redisq.LimitRetained, r.Config.MaxRetained, s.Ready + s.Rewinding + s.InFlight + s.Delayed},
	} {
		if l.value != nil && l.held > *l.value {
			return &Excess{l.limit, *l.value, l.held}
		}
	}
	return nil
}

// Edge is a way in which messages leave a queue for another. Plugin is empty for a redrive policy's.
type Edge struct {
	queues.HookEdge
	// Missing means that no queue is named To.
	Missing bool
}

func (in *Inspector) edgesOf(q *redisq.Queue, missing func(name string) bool) []Edge {
	ways := in.hooks.Edges(q)
	if to := q.Config.DeadLetterQueue; to != "" {
		ways = append(ways, queues.HookEdge{Kind: "dead_letter", To: to})
	}
	edges := make([]Edge, len(ways))
	for i, way := range ways {
		edges[i] = Edge{way, missing(way.To)}
	}
	return edges
}

// missingFromRedis asks about each name, which suits a few.
func (in *Inspector) missingFromRedis(ctx context.Context) func(name string) bool {
	return func(name string) bool {
		_, err := in.definitions.Reload(ctx, name)
		return errors.Is(err, redisq.ErrNoQueue)
	}
}
