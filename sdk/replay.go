package sdk

import (
	"context"
	"net/http"
	"time"
)

const progressInterval = 200 * time.Millisecond

// RewindOptions shape one rewind.
type RewindOptions struct {
	// Progress, if set, is called as the rewind advances.
	Progress func(done, total int64)
}

// Rewind delivers again the deleted messages that were sent since the given
// time, and returns how many they are once all are back. The queue needs
// x-rewind-seconds. A rewind that has started goes on in the gateway even if ctx ends.
// It pushes no message out, so it may take the queue past a limit: see [Queue.OverLimit].
func (c *Client) Rewind(ctx context.Context, queue string, to time.Time, o RewindOptions) (int64, error) {
	path := queuePath(queue) + "/rewind"
	var state struct{ Messages, Remaining int64 }
	err := c.callAdmin(ctx, http.MethodPost, path, map[string]time.Time{"to": to}, &state)
	total := state.Messages
	for err == nil {
		if o.Progress != nil {
			o.Progress(max(total-state.Remaining, 0), total)
		}
		if state.Remaining == 0 {
			break
		}
		select {
		case <-time.After(progressInterval):
			err = c.callAdmin(ctx, http.MethodGet, path, nil, &state)
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return total, err
}

// RedriveOptions say where a dead-letter queue's messages go, and how fast.
type RedriveOptions struct {
	// To is the queue that gets them. By default each returns to where it came from.
	To string `json:"to,omitempty"`
	// Rate is the most messages to move in a second. Zero is no limit.
	Rate int `json:"rate,omitempty"`
}

// Redrive is a move of messages out of a dead-letter queue.
type Redrive struct {
	ID string `json:"id"`
	// To and Rate are those of the [RedriveOptions] that started it.
	To   string `json:"to,omitempty"`
	Rate int    `json:"rate,omitempty"`
	// Status is "running", "completed", "cancelling", "cancelled" or "failed".
	Status    string    `json:"status"`
	Moved     int64     `json:"moved"`
	Total     int64     `json:"total"`
	StartedAt time.Time `json:"started_at"`
	// Failure says why it failed.
	Failure string `json:"failure,omitempty"`
	// WaitingFor is set while it waits for room in a full queue.
	WaitingFor *LimitReached `json:"waiting_for,omitempty"`
}

// StartRedrive starts moving a dead-letter queue's messages, in the background.
func (c *Client) StartRedrive(ctx context.Context, queue string, o RedriveOptions) (Redrive, error) {
	return fetch[Redrive](ctx, c, http.MethodPost, queuePath(queue)+"/redrives", o)
}

// Redrives lists a dead-letter queue's latest redrives, newest first.
func (c *Client) Redrives(ctx context.Context, queue string) ([]Redrive, error) {
	return fetch[[]Redrive](ctx, c, http.MethodGet, queuePath(queue)+"/redrives", nil)
}

// CancelRedrive stops a running redrive. What has moved stays moved.
func (c *Client) CancelRedrive(ctx context.Context, queue, id string) (Redrive, error) {
	return fetch[Redrive](ctx, c, http.MethodDelete, queuePath(queue)+"/redrives"+segment(id), nil)
}
