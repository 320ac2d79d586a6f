package redisq

import (
	"errors"
	"fmt"
	"time"
)

// Errors about the store.
var (
	// ErrUnavailable wraps any failure to reach Redis or write to it. Trying again may work.
	ErrUnavailable = errors.New("the store is unavailable")
	// ErrFull means Redis is at maxmemory. It also matches [ErrUnavailable].
	ErrFull = fmt.Errorf("%w: Redis is out of memory; consume messages or raise maxmemory", ErrUnavailable)
	// ErrNeedsRepair means a queue's counters are lost, or a repair is under way. It also matches [ErrUnavailable].
	ErrNeedsRepair = fmt.Errorf("%w: the queue is damaged or being repaired; if that lasts, run sluice queue check --repair on it", ErrUnavailable)
	// ErrNewerFormat means a later release wrote the data.
	ErrNewerFormat = errors.New("the stored data has a newer format")
	// ErrUpgradeNeeded refuses a rule that the store's format cannot hold; see [Engine.Upgrade].
	ErrUpgradeNeeded = errors.New("priorities, fair queues, delivery limits and pause need stored format 2; once every gateway runs this release, run sluice upgrade")
	// ErrInvalid wraps the refusal of an argument.
	ErrInvalid = errors.New("invalid argument")
)

// Errors about a queue.
var (
	ErrNoQueue         = errors.New("the queue does not exist")
	ErrQueueExists     = errors.New("the queue already exists")
	ErrDeletedRecently = errors.New("the queue was deleted too recently to reuse its name")
	ErrPurgedRecently  = errors.New("the queue was purged too recently")
	ErrThrottled       = errors.New("the queue's calls per second are used up")
	// ErrOutdated comes only from a [Queue.Strict] handle. Nothing was done.
	ErrOutdated          = errors.New("the queue's definition has changed")
	ErrNoDeadLetterQueue = errors.New("the queue has no dead-letter queue")
	ErrTypeMismatch      = errors.New("messages cannot move between a FIFO and a standard queue")
	ErrRewindOff         = errors.New("rewind is off for this queue")
	ErrMoveRunning       = errors.New("a move task is already running on this queue")
	ErrNoMoveTask        = errors.New("the move task does not exist")
	ErrNoSource          = errors.New("a message has no source queue that it may return to, so the move needs a destination")
	ErrMoveTooSlow       = errors.New("the move did not finish in 36 hours")
	ErrMoveNotRunning    = errors.New("the move task is not running")
)

// Errors about one message or receipt.
var (
	// ErrBadReceipt means this queue never issued the receipt.
	ErrBadReceipt = errors.New("the receipt was not issued by this queue")
	// ErrNotInFlight means the visibility timeout ran out first. A standard queue's
	// Delete never reports it: it deletes.
	ErrNotInFlight = errors.New("the message is no longer in flight; receive it again")
	// ErrStaleReceipt means the message was received again since. A standard queue's
	// Delete never reports it: it succeeds and leaves the newer receive alone.
	ErrStaleReceipt = errors.New("the message was received again since this receipt")
	// ErrNoMessage means the message was deleted or has expired. Delete never reports it.
	ErrNoMessage = errors.New("the message does not exist")
	// ErrAttemptSpent is for [ReceiveOptions.RefuseSpentAttempt].
	ErrAttemptSpent = errors.New("the attempt cannot be repeated, since its messages have been acted on")
	// ErrVisibilityTooLong means the message would stay hidden over 12 hours after its receive.
	ErrVisibilityTooLong = errors.New("a message cannot stay hidden for more than 12 hours after its receive")
)

// Limit names one of a queue's limits.
type Limit string

// The limits that can refuse a call. LimitInFlight refuses a receive that does
// not wait; one that waits gets nothing instead. The others refuse a message.
const (
	LimitLength      Limit = "max-length"
	LimitLengthBytes Limit = "max-length-bytes"
	LimitRetained    Limit = "max-retained"
	LimitDelayed     Limit = "max-delayed"
	LimitInFlight    Limit = "max-in-flight"
)

// LimitError reports that a queue is at one of its limits.
type LimitError struct {
	Queue string
	Limit Limit
	Value int64
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("queue %s is at its %s limit of %d", e.Queue, e.Limit, e.Value)
}

// RewindWindowError refuses a rewind to before the history that is kept.
type RewindWindowError struct {
	Earliest time.Time
}

func (e *RewindWindowError) Error() string {
	return "the earliest time to rewind to is " + e.Earliest.UTC().Format(time.RFC3339Nano)
}

// UnreadableError reports a queue whose stored definition is damaged, or has a newer
// format ([ErrNewerFormat]). Such a queue can only be deleted; it harms no other.
type UnreadableError struct {
	Queue string
	Err   error
}

func (e *UnreadableError) Error() string {
	return fmt.Sprintf("queue %s cannot be read: %v", e.Queue, e.Err)
}

// Unwrap gives the cause.
func (e *UnreadableError) Unwrap() error { return e.Err }
