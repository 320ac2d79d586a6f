package consumer

import (
	"context"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

// Handler is what a consumer does with a queue's messages. It must be safe for concurrent calls.
type Handler interface {
	// Prepare is called before each receive, so that no message's visibility timeout or attempts are
	// spent on getting ready. After an error the consumer takes nothing, and asks again in a second.
	Prepare(ctx context.Context, q *queues.Queue) (Capacity, error)
	// Handle gives an outcome for each message, in the batch's order. The messages stay hidden
	// meanwhile, and ctx does not end when the consumer stops: a batch that was begun is finished.
	Handle(ctx context.Context, q *queues.Queue, batch []Message) []Outcome
}

// Capacity is how much a [Handler] takes at once, on one gateway.
type Capacity struct {
	// Concurrency is the most calls of Handle at once. With 0, no message is received.
	Concurrency int
	// BatchSize is the most messages in one call; 0 means 1. The consumer does not wait to fill a batch.
	BatchSize int
}

// Message is one delivery, as a [Handler] gets it.
type Message struct {
	*redisq.Delivery
	// Context is Handle's, with the span of this message's processing.
	Context context.Context
	// Lease is how long the message would stay hidden if this gateway died.
	Lease time.Duration
}

// Outcome is what is to become of a message. The zero value deletes it.
type Outcome struct {
	// Err is a failed attempt: the message is retried after a back-off, until the queue's redrive policy
	// dead-letters it. A transient error is not the message's fault, and costs it no attempt.
	Err error
	// DeadLetterBy, if not empty, moves the message to the dead-letter queue now. It names the plugin that asks.
	DeadLetterBy string
	// Commit, if not nil, stores the work before the message is deleted. It must be safe to
	// repeat, and is repeated for as long as it or the delete fails with a retryable error.
	Commit func(context.Context) error
	// Done, if not nil, is called once the message has been deleted or dead-lettered.
	Done func()
}
