package broker

import (
	"context"

	"github.com/sluicemq/sluice/gateway/internal/budget"
	"github.com/sluicemq/sluice/redisq"
)

// NoRoomForReply is the error for a reply that http.max_buffered cannot hold now.
func NoRoomForReply() *Error {
	return errorf(Unavailable, "The gateway holds too many large replies that clients have not read yet. Try again shortly, or raise http.max_buffered.")
}

// ReplySize estimates the bytes that a delivery takes in a reply, before any escaping.
func ReplySize(d *redisq.Delivery) int {
	const perMessage, perAttribute = 512, 96 // IDs, digests, system attributes and markup
	return messageSize(d.Body, d.Attributes) + perMessage + perAttribute*len(d.Attributes)
}

// keepWhatFits returns the first deliveries that the caller's reply has room for, and gives the
// rest back. Sizes are known only now, and reserving the worst case would starve parked polls.
func (b *Broker) keepWhatFits(ctx context.Context, q *queue, o redisq.ReceiveOptions, taken []redisq.Delivery) ([]redisq.Delivery, error) {
	share, kept, size := budget.From(ctx), len(taken), 0
	for i := range taken {
		size += ReplySize(&taken[i])
	}
	for !share.PlanReply(int64(size)) {
		kept--
		size -= ReplySize(&taken[kept])
		if o.AttemptID != "" { // an attempt can be repeated only whole
			kept, size = 0, 0
		}
	}
	if kept == len(taken) {
		return taken, nil
	}
	b.GiveBack(ctx, q.Name, KeepReceipts(taken[kept:]))
	if kept == 0 {
		return nil, NoRoomForReply()
	}
	return taken[:kept], nil
}

// KeepReceipts strips deliveries of all that [Broker.GiveBack] does not need, so that their payloads can be collected.
func KeepReceipts(deliveries []redisq.Delivery) []redisq.Delivery {
	for i := range deliveries {
		deliveries[i] = redisq.Delivery{Receipt: deliveries[i].Receipt}
	}
	return deliveries
}
