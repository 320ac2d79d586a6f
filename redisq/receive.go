package redisq

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"
)

const (
	maxReceive = 100
	// maxRounds bounds how often a receive goes back at once, while each script call
	// only clears messages out of the way.
	maxRounds = 50
)

// Receive hides and returns up to o.Max messages, waiting up to o.Wait for the
// first. Messages taken as ctx ends are given back.
func (q *Queue) Receive(ctx context.Context, o ReceiveOptions) (deliveries []Delivery, err error) {
	if o.Max < 0 || o.Max > maxReceive {
		return nil, fmt.Errorf("%w: a receive takes at most %d messages", ErrInvalid, maxReceive)
	}
	if v := o.VisibilityTimeout; v != nil && (*v < 0 || *v > maxVisibility) {
		return nil, fmt.Errorf("%w: a visibility timeout is from 0 to 12 hours", ErrInvalid)
	}
	var deadline time.Time
	if o.Wait > 0 {
		deadline = time.Now().Add(o.Wait)
	}
	err = q.withDefinition(ctx, func(q *Queue) error {
		deliveries, err = q.receive(ctx, &o, deadline)
		return err
	})
	return deliveries, err
}

func (q *Queue) receive(ctx context.Context, o *ReceiveOptions, deadline time.Time) ([]Delivery, error) {
	parkedSome := false
	for first, rounds, blockedMoves := true, 0, 0; ; first, rounds = false, rounds+1 {
		seen := q.tracked.wakes.Load()
		r := q.receiveRequest(o, first)
		err := q.run(ctx, r)
		if _, full := errors.AsType[*LimitError](err); full && o.Wait > 0 {
			err = nil
		}
		if err != nil {
			if !first {
				// This receive may have been woken for a message that it now leaves.
				q.tracked.wake(1)
			}
			return nil, err
		}
		if len(r.lines) > 0 && ctx.Err() != nil {
			giveBackAbandoned(r)
			return nil, ctx.Err()
		}
		if deliveries := r.deliveries(); len(deliveries) > 0 {
			// Whatever the call parked on the way is moved by a tick.
			return deliveries, nil
		}
		if parkedSome = parkedSome || r.parkedSome; rounds < maxRounds && r.available > 0 {
			continue
		}
		// On a FIFO queue a parked message holds up its group, so its move may free something to receive.
		if r.movable && (parkedSome || q.Config.FIFO) && rounds < maxRounds && blockedMoves < 2 {
			if !q.awaitMovesToReceive(ctx, o, seen) {
				blockedMoves++
			}
			continue
		}
		if !time.Now().Before(deadline) || !q.tracked.wait(ctx, o, seen, deadline) {
			return nil, ctx.Err()
		}
		rounds, blockedMoves = 0, 0
	}
}

func (q *Queue) receiveRequest(o *ReceiveOptions, first bool) *request {
	r := &request{operation: receiveOperation, weight: weight{entries: max(1, o.Max)}, abandoned: giveBackAbandoned}
	var visibility any = ""
	if o.VisibilityTimeout != nil {
		visibility = o.VisibilityTimeout.Milliseconds()
	}
	flags := ""
	if o.Wait > 0 {
		flags = "w"
	}
	if !first {
		flags += "r"
	}
	if o.AttemptID != "" && q.Config.FIFO {
		flags, r.keys = flags+"a", []any{q.markerKey("attempt", "", o.AttemptID)}
		if o.RefuseSpentAttempt {
			flags += "s"
		}
	}
	r.args = []any{r.entries, visibility, newNonce(), flags}
	return r
}

// deliveries decodes a receive's answer. A damaged message stays hidden until its
// timeout, and so reaches the dead-letter queue in the end without holding up the rest.
func (r *request) deliveries() []Delivery {
	deliveries, n := make([]Delivery, len(r.lines)), 0
	for i, line := range r.lines {
		d := &deliveries[n]
		record, err := decodeShown(line, r.payloads[i], d)
		if err != nil {
			if !r.queue.wasRemoved(r.ctx, record.seq) {
				r.queue.engine.options.Logger.Error("skipped a message", "queue", r.queue.Name, "sequence", record.seq, "error", err)
			}
			*d = Delivery{}
			continue
		}
		d.Receipt = r.queue.signReceipt(d.Sequence, record.receipt)
		n++
	}
	return deliveries[:n]
}

func giveBackAbandoned(r *request) {
	if r.err != nil {
		return
	}
	var receipts []string
	for _, line := range r.lines {
		if record, err := parseRecord(line); err == nil {
			seq, _ := strconv.ParseInt(record.seq, 10, 64)
			receipts = append(receipts, r.queue.signReceipt(seq, record.receipt))
		}
	}
	// If this fails, the visibility timeout brings them back.
	_, _ = r.queue.GiveBack(r.queue.engine.ctx, receipts...)
}
