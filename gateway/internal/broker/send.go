package broker

import (
	"cmp"
	"context"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Send stores one message. The result's Sequence is 0 on a standard queue.
func (s *MessageService) Send(ctx context.Context, name string, m message.Input) (Sent, error) {
	results, err := s.send(ctx, name, []message.Input{m}, false)
	if err != nil {
		return Sent{}, err
	}
	return results[0], results[0].Err
}

// SendBatch stores messages in order, and gives a result for each: one that is
// refused has an [*Error] in Err, and leaves the others alone.
func (s *MessageService) SendBatch(ctx context.Context, name string, messages []message.Input) ([]Sent, error) {
	if err := s.rules.CheckBatchSize(messages); err != nil {
		return nil, err
	}
	return s.send(ctx, name, messages, true)
}

func (s *MessageService) send(ctx context.Context, name string, messages []message.Input, batch bool) (results []Sent, err error) {
	ctx, span := s.telemetry.StartSend(ctx, name, len(messages), func(i int) telemetry.Origin { return producerOf(ctx, &messages[i]) })
	defer func() { endSend(span, results, err) }()
	if err := s.account.Allow(ctx, sqsaction.SendMessage, name); err != nil {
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
			results[i].Err = fault.Translate(results[i].Err)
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
func (s *MessageService) admit(ctx context.Context, q *queue, messages []message.Input, batch, hooked bool) (accepted []redisq.Message, refusals []error, err error) {
	sender := cmp.Or(access.FromContext(ctx).ID(), s.account.ID)
	accepted = make([]redisq.Message, 0, len(messages))
	for i := range messages {
		m := redisq.Message{Sender: sender}
		err := s.rules.Convert(&messages[i], &m)
		if batch && m.Body == "" {
			err = fault.New(fault.EmptyValue, "No Value Found for SendMessageBatchRequestEntry.%d.MessageBody.", i+1).Hint("A message needs a body.").On("MessageBody")
		}
		if err == nil && batch {
			err = q.rules.CheckBatchEntrySize(&m)
		} else if err == nil {
			err = q.rules.CheckSize(&m)
		}
		// A hook may supply what a FIFO queue needs, or route the message to one.
		if err == nil && !hooked {
			err = q.rules.CheckType(&m)
			if missing := q.rules.CheckFIFOKeys(&m); missing != nil && batch {
				return nil, nil, fault.From(missing).WithKind(fault.InvalidParameter)
			}
		}
		if err == nil && !hooked && !s.limits.DelayPastRetention {
			err = q.rules.CheckExpiry(&m)
		}
		if err != nil && batch && q.Config.FIFO && s.limits.WholeFIFOBatches {
			return nil, nil, fault.From(err).WithKind(fault.InvalidParameter)
		}
		if err == nil {
			m.Attributes = s.rules.StoredAttributes(m.Attributes)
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
