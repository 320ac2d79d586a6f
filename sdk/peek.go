package sdk

import (
	"context"
	"iter"
	"net/http"
	"time"
)

// StoredMessage is a message as it lies in its queue.
type StoredMessage struct {
	ID         string               `json:"id"`
	Body       string               `json:"body"`
	Attributes map[string]Attribute `json:"attributes,omitempty"`
	// State is "ready", "delayed", "in_flight", or "deleted" if it is kept for rewind.
	State  string    `json:"state"`
	SentAt time.Time `json:"sent_at"`
	// Blocked marks a ready FIFO message that waits behind one of its group that is in flight or delayed.
	Blocked bool `json:"blocked,omitempty"`
	// VisibleAt is when a delayed or in-flight message becomes ready.
	VisibleAt       time.Time `json:"visible_at,omitzero"`
	ReceiveCount    int       `json:"receive_count"`
	GroupID         string    `json:"group,omitempty"`
	DeduplicationID string    `json:"deduplication_id,omitempty"`
	SequenceNumber  string    `json:"sequence_number,omitempty"`
	// DeadLetterSource and DeadLetterReason say which queue dead-lettered it, and why.
	DeadLetterSource string `json:"dead_letter_source,omitempty"`
	DeadLetterReason string `json:"dead_letter_reason,omitempty"`
}

// PeekFilter selects messages. The zero value selects all that are not deleted.
type PeekFilter struct {
	// State is one of [StoredMessage]'s states.
	State   string
	GroupID string
	// Text must occur in the body.
	Text string
}

// Peek yields a queue's messages, oldest first, and changes nothing. It fetches
// pages as the loop goes on, and ends after the first error.
func (c *Client) Peek(ctx context.Context, queue string, f PeekFilter) iter.Seq2[StoredMessage, error] {
	type page struct {
		Messages []StoredMessage
		Next     string `json:"next_cursor"`
	}
	return func(yield func(StoredMessage, error) bool) {
		parameters := map[string]string{"state": f.State, "group": f.GroupID, "text": f.Text, "limit": "50"}
		for {
			p, err := fetch[page](ctx, c, http.MethodGet, queuePath(queue)+"/messages"+query(parameters), nil)
			if err != nil {
				yield(StoredMessage{}, err)
				return
			}
			for _, m := range p.Messages {
				if !yield(m, nil) {
					return
				}
			}
			if parameters["cursor"] = p.Next; p.Next == "" {
				return
			}
		}
	}
}

// CancelMessage removes one message by its ID, without receiving it.
func (c *Client) CancelMessage(ctx context.Context, queue, id string) error {
	return c.callAdmin(ctx, http.MethodDelete, queuePath(queue)+"/messages"+segment(id), nil, nil)
}
