package broker

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// QueueStats gives the metrics every queue's figures, in order of name. It fails
// only if Redis does: a queue that is damaged is marked, and leaves the others alone.
func (in *Inspector) QueueStats(ctx context.Context) ([]telemetry.QueueStats, error) {
	names, err := in.engine.Names(ctx, "", "", 0)
	if err != nil {
		return nil, fault.Translate(err)
	}
	counted, err := in.engine.StatsOf(ctx, names)
	if err != nil {
		return nil, fault.Translate(err)
	}
	all := make([]telemetry.QueueStats, 0, len(names))
	for i := range counted {
		if q := &counted[i]; q.Err == nil {
			all = append(all, telemetry.QueueStats{
				Name: names[i], Created: q.Queue.Created, Stats: q.Stats, FunctionPaused: queues.FunctionPaused(q.Queue),
				DeliveryRate: q.Queue.Config.DeliveryRate, InFlightLimit: q.Queue.Config.InFlightLimit,
			})
		} else if !errors.Is(q.Err, redisq.ErrNoQueue) {
			all = append(all, telemetry.QueueStats{Name: names[i], Err: q.Err})
		}
	}
	return all, nil
}
