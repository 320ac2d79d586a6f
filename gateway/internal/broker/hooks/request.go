package hooks

import (
	"cmp"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Keys of redisq.Message.System that functions write. Consumers see them as system attributes.
const (
	SystemEmittedFrom = "x-emitted-from"
	SystemHops        = "x-hops"
)

func (run *Run) request(config attribute.JSONText) plugins.Request {
	return plugins.Request{Hook: run.hook, Config: string(config), Message: message.ForPlugin(&run.Message), Metadata: run.meta}
}

// ForSend prepares the send hooks of q for a message that comes from the queue source, if any.
func ForSend(q *queues.Queue, m redisq.Message, source string) Run {
	return Run{Queue: q, hook: plugins.Send, Message: m, meta: plugins.Metadata{
		Queue: q.Name, ID: m.ID, SourceQueue: source,
		TraceParent: m.System[telemetry.TraceParent], TraceState: m.System[telemetry.TraceState],
	}}
}

// ForDelivery prepares one of the other hooks, which see a message that q holds.
func ForDelivery(q *queues.Queue, hook plugins.Hook, d *redisq.Delivery) Run {
	run := ForSend(q, d.Message, cmp.Or(d.DeadLetterSource, d.System[SystemEmittedFrom]))
	run.hook, run.Message.Delay = hook, nil
	run.meta.SentAt, run.meta.ReceiveCount, run.meta.DeadLetterReason = d.SentAt, d.Receives, string(d.DeadLetterReason)
	if hook == plugins.DeadLetter {
		run.meta.DeadLetterQueue = q.Config.DeadLetterQueue
	}
	return run
}
