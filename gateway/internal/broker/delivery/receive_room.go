package delivery

import (
	"context"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/budget"
	"github.com/sluicemq/sluice/redisq"
)

// NoRoomForReply is the error for a reply that http.max_buffered cannot hold now.
func NoRoomForReply() *fault.Error {
	return fault.New(fault.Unavailable, "The gateway holds too many large replies that clients have not read yet. Try again shortly, or raise http.max_buffered.")
}

// ReplySize estimates the most bytes that a delivery takes in a reply, in any front's format.
func ReplySize(d *redisq.Delivery) int {
	const perMessage, perAttribute = 512, 96 // IDs, digests, system attributes and markup
	size := perMessage + message.Size(d.Body, d.Attributes) + escapeRoom(d.Body)
	for _, a := range d.Attributes {
		size += perAttribute + escapeRoom(a.Value)
	}
	return size
}

// escapeRoom is what escapes may add to a text: XML or JSON spends up to six bytes on some
// characters. A short text is not worth the count, since the front checks the finished reply.
func escapeRoom(text string) (room int) {
	if len(text) <= 4<<10 {
		return 0
	}
	for _, character := range [...]string{`"`, "&", "<", ">", "\r"} {
		room += 5 * strings.Count(text, character)
	}
	for _, character := range [...]string{`\`, "\n", "\t"} {
		room += strings.Count(text, character)
	}
	return room
}

// keepWhatFits returns the first deliveries that the caller's reply has room for, and gives the
// rest back. Sizes are known only now, and reserving the worst case would starve waiting long polls.
func (s *Service) keepWhatFits(ctx context.Context, q *queues.Queue, o redisq.ReceiveOptions, taken []redisq.Delivery) ([]redisq.Delivery, error) {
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
	s.GiveBack(ctx, q.Name, KeepReceipts(taken[kept:]))
	if kept == 0 {
		return nil, NoRoomForReply()
	}
	return taken[:kept], nil
}

// KeepReceipts strips deliveries of all that [Service.GiveBack] does not need, so that their payloads can be collected.
func KeepReceipts(deliveries []redisq.Delivery) []redisq.Delivery {
	for i := range deliveries {
		deliveries[i] = redisq.Delivery{Receipt: deliveries[i].Receipt}
	}
	return deliveries
}
