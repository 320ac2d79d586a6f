package delivery

import (
	"context"
	"errors"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// ReceiveRequest is a receive as the caller wrote it. A nil field takes its default.
type ReceiveRequest struct {
	Max, WaitSeconds, VisibilityTimeout *int64
	AttemptID                           *string
}

// Receive hides and returns the next messages, waiting for the first if the
// request or the queue says to. A delivery's Sequence is 0 on a standard queue.
func (s *Service) Receive(ctx context.Context, name string, r ReceiveRequest) (deliveries []redisq.Delivery, err error) {
	if err := s.account.Allow(ctx, sqsaction.ReceiveMessage, name); err != nil {
		return nil, err
	}
	start := time.Now()
	err = s.definitions.WithQueue(ctx, name, func(q *queues.Queue, again bool) error {
		options, err := s.receiveOptions(q, r)
		if err != nil {
			return err
		}
		if again && options.Wait > 0 {
			// It stays a long poll, which the in-flight limit does not refuse.
			options.Wait = max(options.Wait-time.Since(start), time.Millisecond)
		}
		if options.Wait > 0 {
			defer s.longPolls.Add(-1)
			if most := s.maxLongPolls; s.longPolls.Add(1) > int64(most) {
				return fault.New(fault.Unavailable, "This gateway already holds %d long polls. Try again, or raise http.max_parked_polls.", most)
			}
		}
		deliveries, err = s.receiveThroughHooks(ctx, q, options)
		if errors.Is(err, redisq.ErrAttemptSpent) {
			return fault.Invalid("ReceiveRequestAttemptId", options.AttemptID, "The receiveRequestAttemptId is not valid anymore since the receive call is not retryable.")
		}
		if q.Config.FIFO {
			if _, atLimit := errors.AsType[*redisq.LimitError](err); atLimit && s.limits.QuietInFlightLimit {
				return nil
			}
			return err
		}
		for i := range deliveries {
			deliveries[i].Sequence = 0
		}
		return err
	})
	return deliveries, err
}

// LongPolls counts the long polls in progress.
func (s *Service) LongPolls() int { return int(s.longPolls.Load()) }

func (s *Service) receiveOptions(q *queues.Queue, r ReceiveRequest) (redisq.ReceiveOptions, error) {
	o := redisq.ReceiveOptions{Max: 1, Wait: q.Wait}
	if r.Max != nil {
		if *r.Max < 1 || *r.Max > message.MaxBatchEntries {
			return o, fault.Invalid("MaxNumberOfMessages", *r.Max, "Must be between 1 and %d, if provided.", message.MaxBatchEntries)
		}
		o.Max = int(*r.Max)
	}
	if r.WaitSeconds != nil {
		if *r.WaitSeconds < 0 || *r.WaitSeconds > message.WholeSeconds(s.limits.MaxWait) {
			return o, s.badWait(*r.WaitSeconds)
		}
		o.Wait = time.Duration(*r.WaitSeconds) * time.Second
	}
	if r.VisibilityTimeout != nil {
		timeout, err := message.VisibilityTimeout(*r.VisibilityTimeout)
		if err != nil {
			return o, err
		}
		o.VisibilityTimeout = &timeout
	}
	if r.AttemptID != nil && q.Config.FIFO {
		o.AttemptID, o.RefuseSpentAttempt = *r.AttemptID, s.limits.RefuseSpentAttempts
		return o, message.CheckToken("ReceiveRequestAttemptId", o.AttemptID)
	}
	return o, nil
}

// GiveBack undoes a receive whose reply never reached the consumer, so that it
// costs the messages no attempt. If that fails too, their visibility timeout returns them.
func (s *Service) GiveBack(ctx context.Context, name string, deliveries []redisq.Delivery) {
	if len(deliveries) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	receipts := make([]string, len(deliveries))
	for i := range deliveries {
		receipts[i] = deliveries[i].Receipt
	}
	q, err := s.definitions.Get(ctx, name)
	if err == nil {
		_, err = q.GiveBack(ctx, receipts...)
	}
	if err != nil && !errors.Is(err, redisq.ErrNoQueue) {
		s.log.WarnContext(ctx, "undelivered messages stay hidden until their visibility timeout", "queue", name, "error", err)
	}
}

func (s *Service) badWait(seconds int64) error {
	err := fault.Invalid("WaitTimeSeconds", seconds, "Must be >= 0 and <= %d, if provided.", message.WholeSeconds(s.limits.MaxWait))
	if seconds < 0 {
		return err
	}
	return err.LiftedBy("max_wait")
}

// fetch is the engine's receive for a consumer. The caller ends the span, once any hooks have run.
func (s *Service) fetch(ctx context.Context, q *queues.Queue, o redisq.ReceiveOptions) (context.Context, telemetry.Span, []redisq.Delivery, error) {
	start := time.Now()
	taken, err := q.Strict.Receive(ctx, o)
	if err == nil {
		s.telemetry.ObserveReceive(q.Name, taken)
	}
	// Neither a consumer that left nor a change of settings is a failure.
	failed := err != nil && ctx.Err() == nil && !errors.Is(err, redisq.ErrOutdated)
	ctx, span := s.telemetry.StartReceive(ctx, q.Name, start, taken, failed)
	return ctx, span, taken, err
}
