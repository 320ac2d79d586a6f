package broker

import (
	"cmp"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Keys of redisq.Message.System that functions write. Consumers see them as system attributes.
const (
	systemEmittedFrom = "x-emitted-from"
	systemHops        = "x-hops"
)

func (run *chainRun) request(config attribute.JSONText) plugins.Request {
	return plugins.Request{Hook: run.hook, Config: string(config), Message: message.ForPlugin(&run.message), Metadata: run.meta}
}

// sendRun prepares the send hooks of q for a message that comes from the queue source, if any.
func sendRun(q *queue, m redisq.Message, source string) chainRun {
	return chainRun{queue: q, hook: plugins.Send, message: m, meta: plugins.Metadata{
		Queue: q.Name, ID: m.ID, SourceQueue: source,
		TraceParent: m.System[telemetry.TraceParent], TraceState: m.System[telemetry.TraceState],
	}}
}

// storedRun prepares one of the other hooks, which see a message that q holds.
func storedRun(q *queue, hook plugins.Hook, d *redisq.Delivery) chainRun {
	run := sendRun(q, d.Message, cmp.Or(d.DeadLetterSource, d.System[systemEmittedFrom]))
	run.hook, run.message.Delay = hook, nil
	run.meta.SentAt, run.meta.ReceiveCount, run.meta.DeadLetterReason = d.SentAt, d.Receives, string(d.DeadLetterReason)
	if hook == plugins.DeadLetter {
		run.meta.DeadLetterQueue = q.Config.DeadLetterQueue
	}
	return run
}
