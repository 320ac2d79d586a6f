package previous

import (
	"context"
	"log/slog"
	"time"
)

// Options configure an [Engine]. The zero value works.
type Options struct {
	// Prefix starts every key and channel; "sluice" by default. It cannot hold braces.
	Prefix string
	// Timeout bounds one round trip to Redis, 3 seconds by default. A call that
	// fails is repeated at least once, and for 2 seconds.
	Timeout time.Duration
	// WaitReplicas holds the answer to each send and rewind until this many replicas have it.
	WaitReplicas int
	// WaitTimeout is how long the replicas get, a second by default. After that the
	// send fails with [ErrUnavailable], although the primary holds the message.
	WaitTimeout time.Duration
	// Logger gets failures of background work; slog's default when nil.
	Logger *slog.Logger
	// Now replaces Redis's clock, for tests. Every call sees a moved clock at once,
	// and parked long polls within 50 ms; their own Wait is always real time.
	Now func() time.Time
	// BeforeDeadLetter, when set, is asked before each move to a dead-letter queue.
	// It may edit the message's Body, Attributes and System. After an error the
	// message stays where it is, and is offered again in 5 seconds with a higher attempt.
	BeforeDeadLetter func(ctx context.Context, source *Queue, m *Delivery, attempt int) (DeadLetterChoice, error)
	// ObserveRedis, when set, is told how long each round trip to Redis took.
	ObserveRedis func(time.Duration)
}

// DeadLetterChoice overrides where a message goes. The zero value is the queue's own dead-letter queue.
type DeadLetterChoice struct {
	Queue   string
	Discard bool
}
