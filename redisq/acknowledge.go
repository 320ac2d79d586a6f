package redisq

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// Delete removes received messages. Like the other calls that take receipts, it
// takes up to 256, and returns an error or nil for each, or else one for the whole call.
func (q *Queue) Delete(ctx context.Context, receipts ...string) ([]error, error) {
	errs, err := q.actOnReceipts(ctx, deleteOperation, "delete", receipts)
	for err == nil && slices.Contains(errs, errAgain) {
		var places []int
		var rest []string
		for i := range errs {
			if errors.Is(errs[i], errAgain) {
				places, rest = append(places, i), append(rest, receipts[i])
			}
		}
		var outcomes []error
		outcomes, err = q.actOnReceipts(ctx, deleteOperation, "delete_rest", rest)
		for i, outcome := range outcomes {
			errs[places[i]] = outcome
		}
	}
	if err != nil {
		return nil, err
	}
	return errs, nil
}

// errAgain is a script leaving a delete for a later call, because it has copied enough bytes into the rewind history.
var errAgain = errors.New("left for a later call")

// ChangeVisibility hides received messages for a time counted from now.
func (q *Queue) ChangeVisibility(ctx context.Context, changes ...VisibilityChange) ([]error, error) {
	return q.act(ctx, visibilityOperation, "change", len(changes), func(i int) VisibilityChange { return changes[i] })
}

// GiveBack undoes receives whose messages never reached a consumer: they are ready
// again at once, in their old place, and the delivery is not counted.
func (q *Queue) GiveBack(ctx context.Context, receipts ...string) ([]error, error) {
	return q.actOnReceipts(ctx, visibilityOperation, "give_back", receipts)
}

// Fail lets received messages' visibility timeouts run out now, so that the queue's back-off applies.
func (q *Queue) Fail(ctx context.Context, receipts ...string) ([]error, error) {
	return q.actOnReceipts(ctx, visibilityOperation, "fail", receipts)
}

// FailFor is [Queue.Fail] with a back-off of the caller's own: each message is delayed for its Timeout.
// Unlike one that ChangeVisibility hides, it counts against no limit on messages in flight meanwhile.
func (q *Queue) FailFor(ctx context.Context, waits ...VisibilityChange) ([]error, error) {
	return q.act(ctx, visibilityOperation, "fail", len(waits), func(i int) VisibilityChange { return waits[i] })
}

// DeadLetter moves received messages to the dead-letter queue. One that cannot move returns after 5 seconds.
func (q *Queue) DeadLetter(ctx context.Context, receipts ...string) ([]error, error) {
	errs, err := q.StartDeadLetter(ctx, receipts...)
	if slices.Contains(errs, nil) {
		q.awaitMoves(ctx)
	}
	return errs, err
}

// StartDeadLetter is [Queue.DeadLetter], but leaves the move itself to the background.
func (q *Queue) StartDeadLetter(ctx context.Context, receipts ...string) ([]error, error) {
	return q.actOnReceipts(ctx, visibilityOperation, "dead_letter", receipts)
}

func (q *Queue) actOnReceipts(ctx context.Context, op *operation, verb any, receipts []string) ([]error, error) {
	return q.act(ctx, op, verb, len(receipts), func(i int) VisibilityChange { return VisibilityChange{Receipt: receipts[i]} })
}

// act runs an operation built on lua/lib/receipts.lua.
func (q *Queue) act(ctx context.Context, op *operation, verb any, n int, entry func(int) VisibilityChange) ([]error, error) {
	if n > maxCallEntries {
		return nil, fmt.Errorf("%w: a call takes at most %d receipts", ErrInvalid, maxCallEntries)
	}
	errs := make([]error, n)
	err := q.withLatest(ctx, func(q *Queue) error {
		r := &request{operation: op, args: append(make([]any, 0, 2+3*n), verb, 0)}
		for i := range n {
			change := entry(i)
			seq, receipt, ok := q.openReceipt(change.Receipt)
			switch {
			case !ok:
				errs[i] = ErrBadReceipt
			case change.Timeout < 0:
				errs[i] = fmt.Errorf("%w: the visibility timeout is negative", ErrInvalid)
			default:
				errs[i], r.entries = nil, r.entries+1
				if r.args = append(r.args, seq, receipt); op == visibilityOperation {
					r.args = append(r.args, change.Timeout.Milliseconds())
				}
			}
		}
		if n == 0 {
			return nil
		}
		// Even with no good receipt the script runs: the receipts may be those of a
		// new queue with this name, which makes q outdated.
		r.args[1] = r.entries
		if err := q.run(ctx, r); err != nil {
			return err
		}
		lines := r.lines
		for i := range errs {
			if errs[i] == nil {
				errs[i], lines = statusError(q.Name, lines[0]), lines[1:]
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return errs, nil
}
