package broker

import (
	"context"

	"github.com/google/uuid"

	"github.com/sluicemq/sluice/redisq"
)

// sendThroughHooks sends to a queue that has a send hook. The messages have
// passed Check and q.CheckSize, but not q.CheckFIFO. It returns one result
// for each. redisq.ErrOutdated makes the caller reload q and start again.
func (s *MessageService) sendThroughHooks(ctx context.Context, q *queue, messages []redisq.Message) ([]Sent, error) {
	d := s.newDispatch(len(messages))
	defer d.endSpans()
	for i, m := range messages {
		m.ID = uuid.NewString()
		d.results[i].ID = m.ID
		d.arrive(ctx, q, parcel{Message: m, index: i})
	}
	d.store(ctx)
	if !d.stored {
		// A batch's entries are not retried by SDKs, but a failed request is.
		if d.outage != nil {
			return nil, d.outage
		}
		// The hook that refused or dropped them may just have been changed through another gateway.
		if fresh, err := s.definitions.recheck(ctx, q.Name); err == nil && fresh.Version != q.Version {
			return nil, redisq.ErrOutdated
		}
	}
	d.count()
	return d.answers(ctx, q.Name), nil
}
