package redisq

import "time"

// Message is what a producer sends.
type Message struct {
	// ID is a UUID. Leave it empty to have one made; set it to give copies in
	// several queues the same one.
	ID         string
	Body       string
	Attributes []Attribute
	// Sender and System travel beside the message, for who sent it and its trace context.
	Sender string
	System map[string]string
	// Group orders messages on a FIFO queue, which requires it. Elsewhere it is what fairness and group limits go by.
	Group string
	// DeduplicationID drops later messages with the same one for 5 minutes, on any queue.
	DeduplicationID string
	// Delay overrides a standard queue's delay when it is not nil.
	Delay *time.Duration
	// Once makes a send repeatable: for OnceFor (at least 5 minutes) a message with
	// the same token is reported as a duplicate, and starts that time anew.
	// Consumers never see it.
	Once    string
	OnceFor time.Duration
}

// Attribute is a named, typed value on a message. Value may hold any bytes.
type Attribute struct {
	Name, Type, Value string
}

// SendResult is the outcome for one message of a send.
type SendResult struct {
	// ID and Sequence are the original's when Duplicate is set.
	ID        string
	Sequence  int64
	Duplicate bool
	// Err is a [*LimitError], or wraps [ErrInvalid], when this message was refused.
	Err error
}

// Delivery is a stored message, as a receive or a peek shows it.
type Delivery struct {
	Message
	// Sequence rises with each message that a queue accepts, and always has 13 digits.
	Sequence int64
	SentAt   time.Time
	// Receipt names this receive in Delete and ChangeVisibility. A peek has none.
	Receipt string
	// Receives counts deliveries, this one included. It carries on in a dead-letter queue.
	Receives        int
	FirstReceivedAt time.Time
	// DeadLetterSource and DeadLetterReason are set once the message was dead-lettered.
	DeadLetterSource string
	DeadLetterReason DeadLetterReason
	// State and VisibleAt are set by a peek. VisibleAt is zero for a ready message.
	State     State
	VisibleAt time.Time
	// Blocked is set by a peek on a ready FIFO message that waits behind a hidden one of its group.
	Blocked bool

	// overflows counts the length limits that pushed the message out, to end cycles.
	overflows int
}

// State is where an undeleted message stands.
type State string

// The states of a message. One waiting out its back-off is delayed.
const (
	Ready    State = "ready"
	Delayed  State = "delayed"
	InFlight State = "in_flight"
)

// DeadLetterReason says why a message left its queue.
type DeadLetterReason string

// The reasons for dead-lettering.
const (
	ReasonMaxReceives DeadLetterReason = "max_receives"
	ReasonLengthLimit DeadLetterReason = "length_limit"
	// ReasonHook is given by [Queue.DeadLetter].
	ReasonHook DeadLetterReason = "hook"
	// ReasonDamaged marks a message that could not be read. Its body is its stored bytes, in base64.
	ReasonDamaged DeadLetterReason = "damaged"
)

// ReceiveOptions shape one receive. The zero value takes one message without waiting.
type ReceiveOptions struct {
	// Max is the most messages to return, up to 100.
	Max int
	// Wait is how long to wait for the first message.
	Wait time.Duration
	// VisibilityTimeout overrides the queue's when it is not nil.
	VisibilityTimeout *time.Duration
	// AttemptID makes a FIFO receive repeatable for 5 minutes: while its messages
	// are untouched, the same ID returns them again with the same receipts.
	AttemptID string
	// RefuseSpentAttempt fails with [ErrAttemptSpent] once one of them was deleted or had its
	// visibility changed. Without it, that is an ordinary receive.
	RefuseSpentAttempt bool
}

// VisibilityChange hides a received message for Timeout from now; 0 releases it.
type VisibilityChange struct {
	Receipt string
	Timeout time.Duration
}

// Stats describe a queue at one moment.
type Stats struct {
	Ready, ReadyBytes, InFlight, Delayed int64
	// OldestAge is the age of the oldest undeleted message.
	OldestAge time.Duration
	// OldestReadyAge is how long the ready messages at the front have waited since they fell due.
	OldestReadyAge time.Duration
	// ExtraRoom is how far a rewind has raised a drop-head queue's length limit; see [Queue.Rewind].
	ExtraRoom int64
	// HeldBy says why a receive would get nothing now, though messages are ready or the queue is
	// paused; it is empty otherwise. HeldUntil is when the clock ends that, where it is known.
	HeldBy    Hold
	HeldUntil time.Time
	// Inconsistent is set when the counts disagree with the queue's keys, as after an eviction. See [Queue.Check].
	Inconsistent bool
	// Rewindable counts deleted messages that a rewind can bring back, and
	// RewindFrom is the earliest time it accepts: zero while rewind is off.
	Rewindable int64
	RewindFrom time.Time
	// Rewinding counts the messages that a running rewind has yet to restore.
	Rewinding int64
	// Totals since the queue was created, across all processes.
	Sent, Received, Deleted, Deduplicated, Rejected, Dropped, Expired, DeadLettered int64
	// Cancelled and Purged count what an operator removed. They are not part of Deleted.
	Cancelled, Purged int64
	Hooks             HookCounts
}

// Hold is a reason why a queue delivers nothing.
type Hold string

// The reasons why a queue delivers nothing.
const (
	HeldByPause         Hold = "paused"
	HeldByRate          Hold = "rate"
	HeldByInFlightLimit Hold = "in_flight_limit"
	// HeldByGroupLimits means that every group with a ready message is at its own rate or limit in flight.
	HeldByGroupLimits Hold = "group_limits"
	// HeldByFIFOOrder means that every ready message is behind one of its group that is in flight or delayed.
	HeldByFIFOOrder Hold = "fifo_order"
	HeldByRewind    Hold = "rewind"
)

// HookCounts are messages that a caller's own rules kept out of a queue; see [Queue.AddHookCounts].
type HookCounts struct {
	Routed, Dropped, Rejected int64
}

// Removed counts what a purge or a queue's deletion took away.
type Removed struct {
	// Messages were undeleted, in any state. History were deleted ones, kept for rewind.
	Messages, History int64
}

// PeekOptions filter and page a peek. Empty filters match everything.
type PeekOptions struct {
	State State
	Group string
	// Text must occur in the body, in any letter case, or be the message's ID.
	Text string
	// Limit is the most messages on a page: 50 by default, up to 1,000.
	Limit int
	// Cursor is the previous page's Next.
	Cursor string
}

// PeekPage holds messages, oldest first. A page may be short, even empty, while
// Next is set: each call searches a bounded part of the queue.
type PeekPage struct {
	Messages []Delivery
	Next     string
}

// MoveOptions describe a background move of a queue's ready messages.
type MoveOptions struct {
	// Destination is a queue name. When empty, each message returns to the queue
	// that dead-lettered it.
	Destination string
	// Sources, unless empty, are the only queues that messages may return to when there
	// is no Destination. A message from any other fails the task with [ErrNoSource].
	Sources []string
	// PerSecond limits the rate; 0 is as fast as possible.
	PerSecond int
}

// MoveTask is the record of a move. Moved messages get new IDs and send times.
type MoveTask struct {
	MoveOptions
	ID            string
	Status        MoveStatus
	StartedAt     time.Time
	Moved, ToMove int64
	// Failure is set when Status is MoveFailed: [ErrNoQueue], [ErrTypeMismatch],
	// [ErrNoSource], [ErrMoveTooSlow] or a [*LimitError].
	Failure error
	// WaitingFor is set while a running task waits for room in its target.
	WaitingFor *LimitError
}

// MoveStatus is the stage of a move task.
type MoveStatus string

// The stages of a move task.
const (
	MoveRunning    MoveStatus = "running"
	MoveCancelling MoveStatus = "cancelling"
	MoveCancelled  MoveStatus = "cancelled"
	MoveCompleted  MoveStatus = "completed"
	MoveFailed     MoveStatus = "failed"
)
