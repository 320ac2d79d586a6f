package fault

import (
	"cmp"
	"fmt"
	"strings"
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

// Hint adds a sentence that names the fix.
func (e *Error) Hint(format string, args ...any) *Error {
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

// LiftedBy hints at the key of the profile that sets the limit which e reports.
func (e *Error) LiftedBy(key string) *Error {
	return e.Hint("To allow more, raise limits.%s in the gateway's config file.", key)
}

// WithKind gives e another kind.
func (e *Error) WithKind(kind Kind) *Error {
	e.Kind = kind
	return e
}

// On names the field at fault.
func (e *Error) On(field string) *Error {
	e.Field = field
	return e
}

// New gives an error of a kind, with a text in the manner of fmt.Sprintf.
func New(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// WithoutHint gives the text as SQS itself would send it.
func (e *Error) WithoutHint() string { return strings.TrimSuffix(e.Message, e.hint) }

var errorTypes = map[Kind]string{
	Internal: "internal", Unavailable: "unavailable", HookFailed: "hook_failed", Rejected: "rejected",
	Denied: "denied", Throttled: "throttled", OverLimit: "over_limit", NoQueue: "no_queue",
}

// ErrorType is the error.type of a span that ends with e.
func (e *Error) ErrorType() string { return cmp.Or(errorTypes[e.Kind], "invalid") }
