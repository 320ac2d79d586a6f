package fault

import (
	"context"
	"errors"
	"fmt"

	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Stopping is the error for work that the gateway's shutdown cut short.
func Stopping() error { return New(Unavailable, "The gateway is stopping. Try again.") }

// UpgradeNeeded refuses what a store of this format cannot hold. The subject starts the sentence.
func UpgradeNeeded(subject string, format int) *Error {
	e := New(Conflict, "%s needs a newer stored format than this store's, which is %d. Once every gateway runs this release, run sluice upgrade.", subject, format)
	e.cause = redisq.ErrUpgradeNeeded
	return e
}

// IsUnreadable tells the error for a queue whose definition is damaged or of a newer format.
func IsUnreadable(err error) bool {
	_, unreadable := errors.AsType[*redisq.UnreadableError](err)
	return unreadable
}

// From gives any non-nil error as an [*Error]; an unknown one is Internal.
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	if limit, ok := errors.AsType[*redisq.LimitError](err); ok {
		e := &Error{Kind: OverLimit, Message: err.Error(), cause: err}
		return e.Hint("To allow more, raise %s.", settingOfLimit[limit.Limit])
	}
	if _, ok := errors.AsType[*redisq.RewindWindowError](err); ok {
		message := fmt.Sprintf("That is before the rewind window: %v. The window slides, so ask for a little later than that.", err)
		return &Error{Kind: InvalidParameter, Message: message, Field: "to", cause: err}
	}
	if unreadable, ok := errors.AsType[*redisq.UnreadableError](err); ok {
		// Clients retry a 500, which cannot help here.
		return &Error{Kind: Conflict, Message: Clip(unreadable.Error()) + ". This gateway can only delete the queue.", cause: err}
	}
	for _, known := range engineErrors {
		if errors.Is(err, known.err) {
			if known.text == "" {
				known.text = err.Error()
			}
			e := &Error{Kind: known.kind, Message: known.text, cause: err}
			if hint := hintOfKind[e.Kind]; hint != "" {
				return e.Hint("%s", hint)
			}
			return e
		}
	}
	return &Error{Kind: Internal, Message: err.Error(), cause: err}
}

var settingOfLimit = map[redisq.Limit]string{
	redisq.LimitLength:      "the queue's x-max-length",
	redisq.LimitLengthBytes: "the queue's x-max-length-bytes",
	redisq.LimitRetained:    "the queue's x-max-retained",
	redisq.LimitDelayed:     "limits.max_delayed in the gateway's config file",
	redisq.LimitInFlight:    "limits.max_in_flight (for a FIFO queue, limits.max_in_flight_fifo) in the gateway's config file",
}

// CooldownHint names the fix for SQS's waits after a purge and after a deletion.
const CooldownHint = "To do without the wait, set limits.cooldowns to false in the gateway's config file."

// hintOfKind holds the fixes for those of the engine's refusals that the profile causes.
var hintOfKind = map[Kind]string{
	Throttled:       "To allow more, raise limits.fifo_rate in the gateway's config file, or set the queue's FifoThroughputLimit to perMessageGroupId.",
	DeletedRecently: CooldownHint,
}

// engineErrors keep their own text where none is given.
var engineErrors = []struct {
	err  error
	kind Kind
	text string
}{
	{redisq.ErrNoQueue, NoQueue, "The specified queue does not exist."},
	{redisq.ErrUnavailable, Unavailable, ""},
	{redisq.ErrOutdated, Unavailable, "The queue's settings keep changing. Try again."},
	{context.Canceled, Unavailable, "The request was cancelled."},
	{context.DeadlineExceeded, Unavailable, "The store did not answer in time. Try again."},
	{redisq.ErrInvalid, InvalidParameter, ""},
	{redisq.ErrQueueExists, QueueExists, ""},
	{redisq.ErrDeletedRecently, DeletedRecently, "You must wait 60 seconds after deleting a queue before you can create another with the same name."},
	{redisq.ErrPurgedRecently, PurgedRecently, ""},
	{redisq.ErrThrottled, Throttled, "Request is throttled."},
	{redisq.ErrNoDeadLetterQueue, InvalidParameter, ""},
	{redisq.ErrTypeMismatch, InvalidParameter, "The source queue and destination queue must be of the same queue type."},
	{redisq.ErrUpgradeNeeded, Conflict, ""},
	{redisq.ErrRewindOff, Conflict, ""},
	{redisq.ErrMoveRunning, Conflict, "There is already a task running. Only one active task is allowed for a source queue arn at a given time."},
	{redisq.ErrNoMoveTask, NotFound, "Task does not exist."},
	{redisq.ErrMoveNotRunning, Conflict, "Only active tasks can be cancelled."},
	{redisq.ErrNoMessage, NotFound, ""},
}

// Translate is From for a result that may be nil.
func Translate(err error) error {
	if err == nil {
		return nil
	}
	return From(err)
}

// IsRetryable tells a failure that is worth waiting out: a transient one, or a cap on calls a second.
func IsRetryable(err error) bool { return IsTransient(err) || From(err).Kind == Throttled }

// IsTransient tells a failure that is neither the plugin's fault nor the message's.
func IsTransient(err error) bool {
	return errors.Is(err, plugins.ErrBusy) || errors.Is(err, plugins.ErrClosed) || From(err).Kind == Unavailable
}

// FromPlugin gives a plugin's failure the kind that its caller should see.
func FromPlugin(err error) error {
	if _, ok := errors.AsType[*plugins.Error](err); !ok {
		return Translate(err)
	}
	if IsTransient(err) {
		return &Error{Kind: Unavailable, Message: err.Error(), cause: err}
	}
	return &Error{Kind: HookFailed, Message: err.Error(), cause: err}
}

// FromRedis marks the failure of a plain Redis command as one that is worth a retry.
func FromRedis(err error) error {
	if err == nil {
		return nil
	}
	return Translate(fmt.Errorf("%w: %w", redisq.ErrUnavailable, err))
}
