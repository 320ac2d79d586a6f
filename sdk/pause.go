package sdk

import (
	"context"
	"net/http"
	"time"
)

// Hold is why a queue delivers nothing just now.
type Hold struct {
	// Reason is "paused", "rate", "in_flight_limit", "group_limits", "fifo_order" or "rewind".
	Reason string `json:"reason"`
	// Until is the end of a timed pause, or when the rate allows the next delivery. Otherwise it is zero.
	Until time.Time `json:"until,omitzero"`
	// Message says the same as a clause, for people.
	Message string `json:"message"`
}

// PauseOptions shape one pause.
type PauseOptions struct {
	// All pauses deliveries even if the queue has a function, so that other consumers stop too.
	All bool
	// For ends the pause after this long, at least a second; 0 is until [Client.ResumeQueue].
	// Only a pause of deliveries can end by itself, so this implies All.
	For time.Duration
}

// PauseResult tells what a call paused or resumed, and how it left the queue.
type PauseResult struct {
	Function   bool  `json:"function"`
	Deliveries bool  `json:"deliveries"`
	Queue      Queue `json:"queue"`
}

// PauseQueue pauses a queue's function if it has one, and otherwise its deliveries. While deliveries
// are paused, neither a consumer nor a function gets a message. Sends and deletes go on.
func (c *Client) PauseQueue(ctx context.Context, name string, o PauseOptions) (PauseResult, error) {
	in := map[string]any{"all": o.All}
	if o.For != 0 {
		in["for"] = o.For.String()
	}
	return c.postPause(ctx, queuePath(name)+"/pause", in)
}

// ResumeQueue ends a queue's own pauses, of its function and of its deliveries.
// A policy may still pause it, which the result's [Queue.Held] then says.
func (c *Client) ResumeQueue(ctx context.Context, name string) (PauseResult, error) {
	return c.postPause(ctx, queuePath(name)+"/resume", nil)
}

func (c *Client) postPause(ctx context.Context, path string, in any) (result PauseResult, err error) {
	r := adminRequest(http.MethodPost, path)
	r.repeatable = true
	err = c.doAdmin(ctx, r, in, &result)
	return result, err
}
