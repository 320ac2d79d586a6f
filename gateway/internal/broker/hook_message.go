package broker

import (
	"cmp"

	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Keys of redisq.Message.System that functions write. Consumers see them as system attributes.
const (
	systemEmittedFrom = "x-emitted-from"
	systemHops        = "x-hops"
)

// guestMessage gives the part of m that hooks can edit.
func guestMessage(m *redisq.Message) plugins.Message {
	guest := plugins.Message{Body: m.Body, GroupID: m.Group, DeduplicationID: m.DeduplicationID, Delay: m.Delay}
	if len(m.Attributes) > 0 {
		guest.Attributes = make([]plugins.Attribute, len(m.Attributes))
		for i, a := range m.Attributes {
			guest.Attributes[i] = plugins.Attribute(a)
		}
	}
	return guest
}

// withEdits gives m with the part that hooks can edit replaced.
func withEdits(m redisq.Message, guest *plugins.Message) redisq.Message {
	m.Body, m.Group, m.DeduplicationID, m.Delay, m.Attributes = guest.Body, guest.GroupID, guest.DeduplicationID, guest.Delay, nil
	if len(guest.Attributes) > 0 {
		m.Attributes = make([]redisq.Attribute, len(guest.Attributes))
		for i, a := range guest.Attributes {
			m.Attributes[i] = redisq.Attribute(a)
		}
	}
	return m
}

func (run *chainRun) request(config jsonText) plugins.Request {
	return plugins.Request{Hook: run.hook, Config: string(config), Message: guestMessage(&run.message), Metadata: run.meta}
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
