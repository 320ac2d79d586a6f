package message

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// DefaultPriorityAttribute holds a message's priority, unless its queue names another attribute.
const DefaultPriorityAttribute = "priority"

// QueueRules are the checks that depend on one queue's settings.
type QueueRules struct {
	Config *redisq.Config
	// MaxSize is the queue's MaximumMessageSize.
	MaxSize int
}

// CheckSize applies the queue's MaximumMessageSize.
func (q QueueRules) CheckSize(m *redisq.Message) error { return q.checkSizeSaying(m, "are invalid") }

// CheckBatchEntrySize is CheckSize in the words that SQS uses for an entry of a batch.
func (q QueueRules) CheckBatchEntrySize(m *redisq.Message) error {
	return q.checkSizeSaying(m, "cannot be validated")
}

func (q QueueRules) checkSizeSaying(m *redisq.Message, verdict string) error {
	if Size(m.Body, m.Attributes) <= q.MaxSize {
		return nil
	}
	return fault.New(fault.InvalidParameter, "One or more parameters %s. Reason: Message must be shorter than %d bytes.", verdict, q.MaxSize).
		Hint("To allow more, raise the queue's MaximumMessageSize, which limits.max_message_size caps.").On("MessageBody")
}

// CheckFIFO applies what a FIFO queue demands of a message once its hooks have run.
func (q QueueRules) CheckFIFO(m *redisq.Message) error {
	if err := q.CheckFIFOKeys(m); err != nil {
		return err
	}
	return q.checkFIFODelay(m.Delay)
}

// CheckFIFOKeys demands the group and the deduplication ID that a FIFO queue needs.
func (q QueueRules) CheckFIFOKeys(m *redisq.Message) error {
	switch {
	case !q.Config.FIFO:
	case m.Group == "":
		return fault.Missing("MessageGroupId")
	case m.DeduplicationID == "" && !q.Config.ContentDeduplication:
		return fault.New(fault.InvalidParameter, "The queue should either have ContentBasedDeduplication enabled or MessageDeduplicationId provided explicitly").
			On("MessageDeduplicationId")
	}
	return nil
}

func (q QueueRules) checkFIFODelay(delay *time.Duration) error {
	if q.Config.FIFO && delay != nil && *delay > 0 {
		return wrongQueueType("DelaySeconds", WholeSeconds(*delay))
	}
	return nil
}

// CheckPriority refuses a priority that a queue with priorities cannot read. Send hooks come first, since they may set it.
func (q QueueRules) CheckPriority(m *redisq.Message) error {
	if q.Config.MaxPriority == 0 {
		return nil
	}
	if _, err := q.Config.Priority(m); err == nil {
		return nil
	}
	name := cmp.Or(q.Config.PriorityAttribute, DefaultPriorityAttribute)
	a := m.Attributes[slices.IndexFunc(m.Attributes, func(a redisq.Attribute) bool { return a.Name == name })]
	found := strconv.Quote(fault.Clip(a.Value))
	if BaseType(a.Type) == "Binary" {
		found = "binary"
	}
	return badAttribute(name, "sets the priority on this queue, so it must be a whole number from 0 up, not %s.", found).On("MessageAttributes")
}

// CheckExpiry refuses a message that retention would remove before its delay ends.
func (q QueueRules) CheckExpiry(m *redisq.Message) error {
	delay, whose := q.Config.Delay, "The queue's DelaySeconds"
	if m.Delay != nil && !q.Config.FIFO {
		delay, whose = *m.Delay, "Its delay"
	}
	if delay == 0 || delay < q.Config.Retention {
		return nil
	}
	return fault.New(fault.InvalidParameter, "The message would expire before it could be received. %s is %d seconds, and MessageRetentionPeriod is %d.",
		whose, WholeSeconds(delay), WholeSeconds(q.Config.Retention)).
		Hint("Shorten the delay, or raise the queue's MessageRetentionPeriod.").On("DelaySeconds")
}

func wrongQueueType(parameter string, value any) error {
	return fault.Invalid(parameter, value, "The request include parameter that is not valid for this queue type.")
}

// CheckType refuses a caller's message that does not suit the queue's type.
func (q QueueRules) CheckType(m *redisq.Message) error {
	if !q.Config.FIFO && m.DeduplicationID != "" {
		return wrongQueueType("MessageDeduplicationId", m.DeduplicationID)
	}
	return q.CheckFIFO(m)
}
