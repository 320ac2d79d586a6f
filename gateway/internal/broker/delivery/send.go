package delivery

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Send stores one message. The result's Sequence is 0 on a standard queue.
func (s *Service) Send(ctx context.Context, name string, m message.Input) (Sent, error) {
	results, err := s.send(ctx, name, []message.Input{m}, false)
	if err != nil {
		return Sent{}, err
	}
	return results[0], results[0].Err
}

// SendBatch stores messages in order, and gives a result for each: one that is
// refused has an [*fault.Error] in Err, and leaves the others alone.
func (s *Service) SendBatch(ctx context.Context, name string, messages []message.Input) ([]Sent, error) {
	if err := s.rules.CheckBatchSize(messages); err != nil {
		return nil, err
	}
	return s.send(ctx, name, messages, true)
}

func (s *Service) send(ctx context.Context, name string, messages []message.Input, batch bool) (results []Sent, err error) {
	ctx, span := s.telemetry.StartSend(ctx, name, len(messages), func(i int) telemetry.Origin { return producerOf(ctx, &messages[i]) })
	defer func() { endSend(span, results, err) }()
	if err := s.account.Allow(ctx, sqsaction.SendMessage, name); err != nil {
		return nil, err
	}
	err = s.definitions.WithQueue(ctx, name, func(q *queues.Queue, fresh bool) error {
		hooked := s.hooks.Has(q, plugins.Send) // Asked once: a deploy may change the answer.
		accepted, refusals, err := s.validate(ctx, q, messages, batch, hooked)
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

// validate sorts messages into those to store and those refused. refusals is nil, or
// has an entry for every message. An error refuses the whole request.
func (s *Service) validate(ctx context.Context, q *queues.Queue, messages []message.Input, batch, hooked bool) (accepted []redisq.Message, refusals []error, err error) {
	sender := cmp.Or(access.FromContext(ctx).ID(), s.account.ID)
	accepted = make([]redisq.Message, 0, len(messages))
	for i := range messages {
		m := redisq.Message{Sender: sender}
		err := s.rules.Convert(&messages[i], &m)
		if batch && m.Body == "" {
			err = fault.New(fault.EmptyValue, "No Value Found for SendMessageBatchRequestEntry.%d.MessageBody.", i+1).Hint("A message needs a body.").On("MessageBody")
		}
		if err == nil && batch {
			err = q.Rules.CheckBatchEntrySize(&m)
		} else if err == nil {
			err = q.Rules.CheckSize(&m)
		}
		// A hook may supply what a FIFO queue needs, or route the message to one.
		if err == nil && !hooked {
			err = q.Rules.CheckType(&m)
			if missing := q.Rules.CheckFIFOKeys(&m); missing != nil && batch {
				return nil, nil, fault.From(missing).WithKind(fault.InvalidParameter)
			}
		}
		if err == nil && !hooked {
			err = q.Rules.CheckPriority(&m)
		}
		if err == nil && !hooked && !s.limits.DelayPastRetention {
			err = q.Rules.CheckExpiry(&m)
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

// sendThroughHooks sends to a queue that has a send hook. The messages have
// passed Check and q.CheckSize, but not q.CheckFIFO. It returns one result
// for each. redisq.ErrOutdated makes the caller reload q and start again.
func (s *Service) sendThroughHooks(ctx context.Context, q *queues.Queue, messages []redisq.Message) ([]Sent, error) {
	d := s.newDispatch(len(messages))
	defer d.endSpans()
	for i, m := range messages {
		m.ID = uuid.NewString()
		d.results[i].ID = m.ID
		d.arrive(ctx, q, routedCopy{Message: m, index: i})
	}
	d.store(ctx)
	if !d.stored {
		// A batch's entries are not retried by SDKs, but a failed request is.
		if d.outage != nil {
			return nil, d.outage
		}
		// The hook that refused or dropped them may just have been changed through another gateway.
		if fresh, err := s.definitions.Recheck(ctx, q.Name); err == nil && fresh.Version != q.Version {
			return nil, redisq.ErrOutdated
		}
	}
	d.count()
	return d.answers(ctx, q.Name), nil
}

func producerOf(ctx context.Context, m *message.Input) telemetry.Origin {
	return telemetry.Producer(ctx, m.Attributes, m.SystemAttributes)
}

// endSend fails the span if any of its messages was refused.
func endSend(span telemetry.Span, sent []Sent, err error) {
	if span.Recording() {
		results := make([]redisq.SendResult, len(sent))
		for i := range sent {
			results[i] = sent[i].SendResult
		}
		span.Stored(results...)
	}
	span.End(err)
}
