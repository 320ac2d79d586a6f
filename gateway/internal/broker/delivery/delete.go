package delivery

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// VisibilityChange hides a received message for Seconds from now; 0 releases it.
type VisibilityChange struct {
	Receipt string
	Seconds *int64
}

// Delete removes received messages. It gives an entry for each receipt: nil, or an [*fault.Error].
func (s *Service) Delete(ctx context.Context, name string, receipts ...string) (failures []error, err error) {
	span := s.telemetry.StartSettle(ctx, telemetry.Delete, name, len(receipts), func(i int) string { return receipts[i] })
	defer func() { endBatchSpan(span, failures, err) }()
	if err := s.account.Allow(ctx, sqsaction.DeleteMessage, name); err != nil {
		return nil, err
	}
	err = s.definitions.WithQueue(ctx, name, func(q *queues.Queue, _ bool) (err error) {
		failures, err = q.Delete(ctx, receipts...)
		return err
	})
	for i, failure := range failures {
		if failure != nil {
			failures[i] = receiptError(failure, receipts[i])
		}
	}
	return failures, err
}

// ChangeVisibility moves the moment when received messages return. It gives a
// result for each change: nil, or an [*fault.Error].
func (s *Service) ChangeVisibility(ctx context.Context, name string, changes ...VisibilityChange) (failures []error, err error) {
	span := s.telemetry.StartSettle(ctx, telemetry.ChangeVisibility, name, len(changes), func(i int) string { return changes[i].Receipt })
	defer func() { endBatchSpan(span, failures, err) }()
	if err := s.account.Allow(ctx, sqsaction.ChangeMessageVisibility, name); err != nil {
		return nil, err
	}
	failures = make([]error, len(changes))
	valid := make([]redisq.VisibilityChange, 0, len(changes))
	for i, change := range changes {
		if change.Seconds == nil {
			// Taking it as 0 would hand a message that is being worked on to another consumer.
			failures[i] = fault.Missing("VisibilityTimeout")
		} else if timeout, err := message.VisibilityTimeout(*change.Seconds); err != nil {
			failures[i] = fault.Invalid("VisibilityTimeout", *change.Seconds, "VisibilityTimeout must be an integer between 0 and %d.", message.MaxVisibilitySeconds)
		} else {
			valid = append(valid, redisq.VisibilityChange{Receipt: change.Receipt, Timeout: timeout})
		}
	}
	var outcomes []error
	err = s.definitions.WithQueue(ctx, name, func(q *queues.Queue, _ bool) (err error) {
		if len(valid) > 0 {
			outcomes, err = q.ChangeVisibility(ctx, valid...)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for i, change := range changes {
		if failures[i] == nil {
			failures[i], outcomes = s.visibilityError(outcomes[0], change), outcomes[1:]
		}
	}
	return failures, nil
}

func (s *Service) visibilityError(err error, change VisibilityChange) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, redisq.ErrVisibilityTooLong):
		return fault.Invalid("VisibilityTimeout", *change.Seconds, "Total VisibilityTimeout for the message is beyond the limit [%d seconds].", message.MaxVisibilitySeconds)
	case timedOut(err) && !s.limits.LateVisibilityChange:
		return fault.New(fault.NotInFlight, "The message is not in flight: its visibility timeout has run out. Receive it again.")
	}
	return receiptError(err, change.Receipt)
}

func timedOut(err error) bool {
	return errors.Is(err, redisq.ErrNotInFlight) || errors.Is(err, redisq.ErrStaleReceipt)
}

func receiptError(err error, receipt string) error {
	switch {
	case receipt == "":
		return fault.Missing("ReceiptHandle")
	case errors.Is(err, redisq.ErrBadReceipt) && redisq.IsReceipt(receipt):
		return fault.New(fault.InvalidReceipt, `The receipt handle "%s" is not valid for this queue.`, receipt).
			Hint("Use it on the queue that the message came from.").On("ReceiptHandle")
	case errors.Is(err, redisq.ErrBadReceipt):
		return fault.New(fault.InvalidReceipt, "The input receipt handle is invalid.").
			Hint(`"%s" is not a valid receipt handle: pass the one that came with the message, unchanged.`, fault.Clip(receipt)).On("ReceiptHandle")
	case timedOut(err):
		return fault.Invalid("ReceiptHandle", receipt, "The receipt handle has expired.")
	case errors.Is(err, redisq.ErrNoMessage):
		return fault.Invalid("ReceiptHandle", receipt, "Message does not exist or is not available for visibility timeout change.")
	}
	return fault.Translate(err)
}

// endBatchSpan fails the span if any of its messages was refused.
func endBatchSpan(span telemetry.Span, failures []error, err error) {
	for _, failure := range failures {
		span.Fail(failure)
	}
	span.End(err)
}
