package broker

import (
	"time"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/redisq"
)

// messageRules are the checks that hold on every queue, under one profile of limits.
type messageRules struct {
	limits config.Limits
}

// newMessageRules gives the rules of a profile.
func newMessageRules(limits config.Limits) *messageRules { return &messageRules{limits} }

// checkMessage applies the rules that hold on every queue, to a caller's message
// or a hook's. An empty group or deduplication ID counts as absent.
func (r *messageRules) checkMessage(m *redisq.Message) error {
	if m.Body == "" {
		return Missing("MessageBody")
	}
	if r := firstForbidden(m.Body); r >= 0 {
		return badContents(r)
	}
	if err := checkAttributes(m.Attributes); err != nil {
		return err
	}
	if m.Delay != nil && (*m.Delay < 0 || *m.Delay > r.limits.MaxDelay) {
		return r.badDelay(wholeSeconds(*m.Delay))
	}
	if m.Group != "" && !validToken(m.Group) {
		return checkToken("MessageGroupId", m.Group)
	}
	if m.DeduplicationID != "" {
		return checkToken("MessageDeduplicationId", m.DeduplicationID)
	}
	return nil
}

func badContents(found rune) error {
	err := errorf(InvalidContents, "Invalid binary character '#x%X' was found in the message body, the set of allowed characters is %s.", found, allowedCharacters)
	if found >= utf8.RuneError {
		err = err.hinting("Bytes that are not UTF-8, and half a surrogate pair, are reported as this character: encode binary data, as with base64.")
	}
	return err.on("MessageBody")
}

func (r *messageRules) badDelay(seconds int64) error {
	err := invalid("DelaySeconds", seconds, "DelaySeconds must be >= 0 and <= %d.", wholeSeconds(r.limits.MaxDelay))
	if seconds < 0 {
		return err
	}
	return err.liftedBy("max_delay")
}

func (s *MessageService) badWait(seconds int64) error {
	err := invalid("WaitTimeSeconds", seconds, "Must be >= 0 and <= %d, if provided.", wholeSeconds(s.limits.MaxWait))
	if seconds < 0 {
		return err
	}
	return err.liftedBy("max_wait")
}

// messageSize counts what SQS counts: the body, and each attribute's name, type and value.
func messageSize(body string, attributes []redisq.Attribute) int {
	size := len(body)
	for _, a := range attributes {
		size += len(a.Name) + len(a.Type) + len(a.Value)
	}
	return size
}

// queueRules are the checks that depend on one queue's settings.
type queueRules struct {
	Config *redisq.Config
	// MaxSize is the queue's MaximumMessageSize.
	MaxSize int
}

// checkSize applies the queue's MaximumMessageSize.
func (q queueRules) checkSize(m *redisq.Message) error { return q.checkSizeSaying(m, "are invalid") }

// checkBatchEntrySize is checkSize in the words that SQS uses for an entry of a batch.
func (q queueRules) checkBatchEntrySize(m *redisq.Message) error {
	return q.checkSizeSaying(m, "cannot be validated")
}

func (q queueRules) checkSizeSaying(m *redisq.Message, verdict string) error {
	if messageSize(m.Body, m.Attributes) <= q.MaxSize {
		return nil
	}
	return errorf(InvalidParameter, "One or more parameters %s. Reason: Message must be shorter than %d bytes.", verdict, q.MaxSize).
		hinting("To allow more, raise the queue's MaximumMessageSize, which limits.max_message_size caps.").on("MessageBody")
}

// checkFIFO applies what a FIFO queue demands of a message once its hooks have run.
func (q queueRules) checkFIFO(m *redisq.Message) error {
	if err := q.checkFIFOKeys(m); err != nil {
		return err
	}
	return q.checkFIFODelay(m.Delay)
}

func (q queueRules) checkFIFOKeys(m *redisq.Message) error {
	switch {
	case !q.Config.FIFO:
	case m.Group == "":
		return Missing("MessageGroupId")
	case m.DeduplicationID == "" && !q.Config.ContentDeduplication:
		return errorf(InvalidParameter, "The queue should either have ContentBasedDeduplication enabled or MessageDeduplicationId provided explicitly").
			on("MessageDeduplicationId")
	}
	return nil
}

func (q queueRules) checkFIFODelay(delay *time.Duration) error {
	if q.Config.FIFO && delay != nil && *delay > 0 {
		return wrongQueueType("DelaySeconds", wholeSeconds(*delay))
	}
	return nil
}

// checkExpiry refuses a message that retention would remove before its delay ends.
func (q queueRules) checkExpiry(m *redisq.Message) error {
	delay, whose := q.Config.Delay, "The queue's DelaySeconds"
	if m.Delay != nil && !q.Config.FIFO {
		delay, whose = *m.Delay, "Its delay"
	}
	if delay == 0 || delay < q.Config.Retention {
		return nil
	}
	return errorf(InvalidParameter, "The message would expire before it could be received. %s is %d seconds, and MessageRetentionPeriod is %d.",
		whose, wholeSeconds(delay), wholeSeconds(q.Config.Retention)).
		hinting("Shorten the delay, or raise the queue's MessageRetentionPeriod.").on("DelaySeconds")
}

func wrongQueueType(parameter string, value any) error {
	return invalid(parameter, value, "The request include parameter that is not valid for this queue type.")
}
