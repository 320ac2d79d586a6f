package broker

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/sluicemq/sluice/redisq"
)

// Kind sorts errors by what the caller should do. Each front maps it once.
type Kind int

// The kinds of error. All but Internal, Unavailable and HookFailed are the caller's fault.
const (
	Internal Kind = iota
	Unavailable
	// HookFailed is a plugin that trapped, overran or returned something invalid.
	HookFailed
	// Rejected is a hook's refusal of a message.
	Rejected
	Denied
	Throttled
	OverLimit
	// NotFound is anything missing that is not the request's own queue, which is NoQueue.
	NotFound
	// Conflict is a valid request that the current state rules out.
	Conflict
	InvalidParameter
	MissingParameter
	NoQueue
	QueueExists
	DeletedRecently
	PurgedRecently
	InvalidAttributeName
	InvalidAttributeValue
	InvalidContents
	InvalidReceipt
	NotInFlight
	EmptyBatch
	TooManyEntries
	InvalidEntryID
	DuplicateEntryID
	BatchTooLong
	// EmptyValue is a send batch's entry without a body.
	EmptyValue
)

// Error is a refused or failed request. Where SQS has a text for the case, Message starts with that text.
type Error struct {
	Kind Kind
	// Message is the whole of it: the text, then the hint if there is one.
	Message string
	// Field names the attribute or parameter at fault, when there is one.
	Field string

	// hint is the end of Message that names the fix, and that SQS would not send.
	hint  string
	cause error
}

func (e *Error) Error() string { return e.Message }

// Unwrap gives the engine's error, if that is where e came from.
func (e *Error) Unwrap() error { return e.cause }

// hinting adds a sentence that names the fix.
func (e *Error) hinting(format string, args ...any) *Error {
	sentence := fmt.Sprintf(format, args...)
	switch {
	case strings.HasSuffix(e.Message, " "): // As some of SQS's texts do.
	case strings.HasSuffix(e.Message, "."):
		sentence = " " + sentence
	default:
		sentence = ". " + sentence
	}
	e.Message, e.hint = e.Message+sentence, e.hint+sentence
	return e
}

// liftedBy hints at the key of the profile that sets the limit which e reports.
func (e *Error) liftedBy(key string) *Error {
	return e.hinting("To allow more, raise limits.%s in the gateway's config file.", key)
}

// as gives e another kind.
func (e *Error) as(kind Kind) *Error {
	e.Kind = kind
	return e
}

// on names the field at fault.
func (e *Error) on(field string) *Error {
	e.Field = field
	return e
}

// AsError gives any non-nil error as an [*Error]; an unknown one is Internal.
func AsError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	if limit, ok := errors.AsType[*redisq.LimitError](err); ok {
		e := &Error{Kind: OverLimit, Message: err.Error(), cause: err}
		return e.hinting("To allow more, raise %s.", settingOfLimit[limit.Limit])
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
				return e.hinting("%s", hint)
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

const cooldownHint = "To do without the wait, set limits.cooldowns to false in the gateway's config file."

// hintOfKind holds the fixes for those of the engine's refusals that the profile causes.
var hintOfKind = map[Kind]string{
	Throttled:       "To allow more, raise limits.fifo_rate in the gateway's config file, or set the queue's FifoThroughputLimit to perMessageGroupId.",
	DeletedRecently: cooldownHint,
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
	{redisq.ErrRewindOff, Conflict, ""},
	{redisq.ErrMoveRunning, Conflict, "There is already a task running. Only one active task is allowed for a source queue arn at a given time."},
	{redisq.ErrNoMoveTask, NotFound, "Task does not exist."},
	{redisq.ErrMoveNotRunning, Conflict, "Only active tasks can be cancelled."},
	{redisq.ErrNoMessage, NotFound, ""},
}

// translate is AsError for a result that may be nil.
func translate(err error) error {
	if err == nil {
		return nil
	}
	return AsError(err)
}

func errorf(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// Missing reports a required parameter that was not sent.
func Missing(parameter string) *Error {
	return errorf(MissingParameter, "The request must contain the parameter %s.", parameter).on(parameter)
}

// invalid reports a parameter's value in SQS's usual sentence.
func invalid(parameter string, value any, reason string, args ...any) *Error {
	return errorf(InvalidParameter, "Value %s for parameter %s is invalid. Reason: %s",
		Clip(fmt.Sprint(value)), parameter, fmt.Sprintf(reason, args...)).on(parameter)
}

// OutOfBounds is the sentence of the move actions, which do not quote the value.
func OutOfBounds(parameter string, most int) *Error {
	return errorf(InvalidParameter, "Value for parameter %s is invalid. Reason: You must enter a number that's between 1 and %d.", parameter, most).on(parameter)
}

// Clip shortens a caller's text for quoting in an error, so that a huge request does not get a huge reply.
func Clip(s string) string {
	const longest = 2048
	if len(s) <= longest {
		return s
	}
	return fmt.Sprintf("%.*s...", longest, s)
}

// WithoutHint gives the text as SQS itself would send it.
func (e *Error) WithoutHint() string { return strings.TrimSuffix(e.Message, e.hint) }

// passes tells a failure that is worth waiting out: a transient one, or a cap on calls a second.
func passes(err error) bool { return isTransient(err) || AsError(err).Kind == Throttled }
