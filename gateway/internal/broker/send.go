package broker

import (
	"cmp"
	"context"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Message is a send as the caller wrote it. A nil field was left out.
type Message struct {
	Body                   string
	Attributes             []redisq.Attribute
	SystemAttributes       []redisq.Attribute
	Group, DeduplicationID *string
	DelaySeconds           *int64
	// TraceHeader is the request's X-Amzn-Trace-Id. It yields to a system attribute, and is ignored if it cannot be stored.
	TraceHeader string
	// Fault is what the front found wrong with the message, if anything. It fails this message as any other check would.
	Fault error
}

// Send stores one message. The result's Sequence is 0 on a standard queue.
func (s *MessageService) Send(ctx context.Context, name string, m Message) (Sent, error) {
	results, err := s.send(ctx, name, []Message{m}, false)
	if err != nil {
		return Sent{}, err
	}
	return results[0], results[0].Err
}

// SendBatch stores messages in order, and gives a result for each: one that is
// refused has an [*Error] in Err, and leaves the others alone.
func (s *MessageService) SendBatch(ctx context.Context, name string, messages []Message) ([]Sent, error) {
	if err := s.rules.checkBatchSize(messages); err != nil {
		return nil, err
	}
	return s.send(ctx, name, messages, true)
}

func (s *MessageService) send(ctx context.Context, name string, messages []Message, batch bool) (results []Sent, err error) {
	ctx, span := s.telemetry.StartSend(ctx, name, len(messages), func(i int) telemetry.Origin { return producerOf(ctx, &messages[i]) })
	defer func() { endSend(span, results, err) }()
	if err := s.account.allow(ctx, sqsaction.SendMessage, name); err != nil {
		return nil, err
	}
	err = s.definitions.withQueue(ctx, name, func(q *queue, fresh bool) error {
		hooked := s.hooks.hasHook(q, plugins.Send) // Asked once: a deploy may change the answer.
		accepted, refusals, err := s.admit(ctx, q, messages, batch, hooked)
		switch {
		case (err != nil || refusals != nil) && !fresh:
			// The setting that refused may just have been changed through another gateway.
			return redisq.ErrOutdated
		case err != nil:
			return err
		case len(accepted) == 0:
		case hooked:
			results, err = s.sendThroughHooks(ctx, q, accepted)
		default:
			results, err = sendDirectly(ctx, q, accepted)
		}
		if err != nil {
			return err
		}
		for i := range results {
			results[i].Err = translate(results[i].Err)
			if !q.Config.FIFO {
				results[i].Sequence = 0
			}
		}
		results = interleave(results, refusals)
		return nil
	})
	return results, err
}

// admit sorts messages into those to store and those refused. refusals is nil, or
// has a place for every message. An error refuses the whole request.
func (s *MessageService) admit(ctx context.Context, q *queue, messages []Message, batch, hooked bool) (accepted []redisq.Message, refusals []error, err error) {
	sender := cmp.Or(access.FromContext(ctx).ID(), s.account.ID)
	accepted = make([]redisq.Message, 0, len(messages))
	for i := range messages {
		m := redisq.Message{Sender: sender}
		err := s.rules.convert(&messages[i], &m)
		if batch && m.Body == "" {
			err = errorf(EmptyValue, "No Value Found for SendMessageBatchRequestEntry.%d.MessageBody.", i+1).hinting("A message needs a body.").on("MessageBody")
		}
		if err == nil && batch {
			err = q.rules.checkBatchEntrySize(&m)
		} else if err == nil {
			err = q.rules.checkSize(&m)
		}
		// A hook may supply what a FIFO queue needs, or route the message to one.
		if err == nil && !hooked {
			err = q.rules.checkType(&m)
			if missing := q.rules.checkFIFOKeys(&m); missing != nil && batch {
				return nil, nil, AsError(missing).as(InvalidParameter)
			}
		}
		if err == nil && !hooked && !s.limits.DelayPastRetention {
			err = q.rules.checkExpiry(&m)
		}
		if err != nil && batch && q.Config.FIFO && s.limits.WholeFIFOBatches {
			return nil, nil, AsError(err).as(InvalidParameter)
		}
		if err == nil {
			m.Attributes = s.rules.storedAttributes(m.Attributes)
			telemetry.Stamp(ctx, &m, producerOf(ctx, &messages[i]))
			accepted = append(accepted, m)
			continue
		}
		if refusals == nil {
			refusals = make([]error, len(messages))
		}
		refusals[i] = err
	}
	return accepted, refusals, nil
}

func (r *messageRules) storedAttributes(sent []redisq.Attribute) []redisq.Attribute {
	if r.limits.ExpandNumbers {
		return rewriteNumbers(sent, decimal.expanded)
	}
	return trimNumbers(sent)
}

// checkType refuses a caller's message that does not suit the queue's type.
func (q queueRules) checkType(m *redisq.Message) error {
	if !q.Config.FIFO && m.DeduplicationID != "" {
		return wrongQueueType("MessageDeduplicationId", m.DeduplicationID)
	}
	return q.checkFIFO(m)
}

// convert fills m from a caller's message, and checks all that no queue's setting affects.
func (r *messageRules) convert(from *Message, m *redisq.Message) error {
	m.Body, m.Attributes = from.Body, from.Attributes
	if from.Fault != nil {
		return from.Fault
	}
	if from.Group != nil {
		if m.Group = *from.Group; m.Group == "" {
			return checkToken("MessageGroupId", "")
		}
	}
	if from.DeduplicationID != nil {
		if m.DeduplicationID = *from.DeduplicationID; m.DeduplicationID == "" {
			return checkToken("MessageDeduplicationId", "")
		}
	}
	if seconds := from.DelaySeconds; seconds != nil {
		if *seconds < 0 || *seconds > wholeSeconds(r.limits.MaxDelay) {
			return r.badDelay(*seconds)
		}
		m.Delay = new(time.Duration(*seconds) * time.Second)
	}
	header, err := r.traceHeaderOf(from)
	if err != nil {
		return err
	}
	if header != "" {
		m.System = map[string]string{traceHeaderName: header}
	}
	return r.checkMessage(m)
}

// interleave puts the results of the stored messages back among the refused ones.
func interleave(stored []Sent, refusals []error) []Sent {
	if refusals == nil {
		return stored
	}
	results := make([]Sent, len(refusals))
	for i, refusal := range refusals {
		if results[i].Err = refusal; refusal == nil {
			results[i], stored = stored[0], stored[1:]
		}
	}
	return results
}
