package sdk

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"
)

// Queue is a queue's settings and counts at one moment.
type Queue struct {
	Name string `json:"name"`
	// Type is "standard" or "fifo".
	Type       string    `json:"type"`
	ARN        string    `json:"arn"`
	CreatedAt  time.Time `json:"created_at"`
	ModifiedAt time.Time `json:"modified_at"`

	Ready            int64   `json:"messages_ready"`
	ReadyBytes       int64   `json:"message_bytes_ready"`
	InFlight         int64   `json:"messages_in_flight"`
	Delayed          int64   `json:"messages_delayed"`
	Rewindable       int64   `json:"messages_rewindable"`
	OldestAgeSeconds float64 `json:"oldest_age_seconds"`
	// OldestReadyAgeSeconds is how long the oldest ready message has been due, so a delay does not count.
	OldestReadyAgeSeconds float64 `json:"oldest_ready_age_seconds"`
	// Counters count messages since the queue was created: "sent", "received",
	// "deleted", "deduplicated", "rejected", "dropped", "expired", "dead_lettered",
	// "cancelled", "purged", "hook_routed", "hook_dropped", "hook_rejected".
	Counters map[string]int64 `json:"counters"`

	// Attributes are the queue's own settings, as SQS reads them back.
	Attributes map[string]string `json:"attributes"`
	// Arguments are those of them that start with "x-", as decoded JSON values.
	Arguments map[string]any `json:"arguments"`
	// Policy and OperatorPolicy name the policies that apply, if any do.
	Policy         string `json:"policy"`
	OperatorPolicy string `json:"operator_policy"`
	// Effective holds the value in force for each attribute, as a decoded JSON value.
	Effective map[string]any `json:"effective"`
	// Sources says where each effective value comes from: "default", "queue",
	// "policy" or "operator_policy".
	Sources        map[string]string `json:"sources"`
	Tags           map[string]string `json:"tags,omitempty"`
	FunctionPaused bool              `json:"function_paused,omitempty"`
	// Held is set while the queue is paused, or something else keeps it from delivering the messages that are ready.
	Held *Hold `json:"held,omitempty"`
	// Edges are the ways in which messages leave for other queues.
	Edges []Edge `json:"edges"`

	// Unreadable, unless empty, says why the gateway cannot read the queue. Only
	// Name, Type and ARN then mean anything. The queue can be deleted.
	Unreadable string `json:"unreadable,omitempty"`
	// Inconsistent means that the counts disagree with the queue's keys in Redis: see [Client.CheckQueue].
	Inconsistent bool `json:"inconsistent,omitempty"`
	// OverLimit is set while the queue is past a limit, as it may be after a rewind.
	OverLimit *LimitReached `json:"over_limit,omitempty"`
}

// Edge is a way in which messages leave a queue for another.
type Edge struct {
	// Kind is "dead_letter", "route" or "function".
	Kind   string `json:"kind"`
	To     string `json:"to"`
	Plugin string `json:"plugin,omitempty"`
	// Missing means that no queue is named To.
	Missing bool `json:"missing,omitempty"`
}

// LimitReached is a limit that a queue is at or past.
type LimitReached struct {
	Queue string `json:"queue"`
	// Limit is its name, such as "max-length".
	Limit string `json:"limit"`
	Value int64  `json:"value"`
	// Message says the same as a clause, for people.
	Message string `json:"message"`
}

func queuePath(name string) string { return "/queues" + segment(name) }

// QueueFilter selects queues. The zero value selects all.
type QueueFilter struct {
	// Prefix must start the name.
	Prefix string
}

// Queues lists queues by name. It asks for them a page at a time.
func (c *Client) Queues(ctx context.Context, f QueueFilter) ([]Queue, error) {
	return allPages[Queue](ctx, c, f, "")
}

// QueuePage is part of the list of queues.
type QueuePage struct {
	Queues []Queue `json:"queues"`
	// NextCursor is empty on the last page.
	NextCursor string `json:"next_cursor,omitempty"`
}

// QueuePage lists up to limit queues by name, from 1 to 1,000. The cursor is
// empty for the first page, and after that the NextCursor of the page before.
func (c *Client) QueuePage(ctx context.Context, f QueueFilter, limit int, cursor string) (QueuePage, error) {
	return fetch[QueuePage](ctx, c, http.MethodGet, pagePath(f, "", limit, cursor), nil)
}

// QueueOutline is what is known of a [Queue] without counting its messages.
type QueueOutline struct {
	Name           string `json:"name"`
	Type           string `json:"type"`
	Policy         string `json:"policy"`
	OperatorPolicy string `json:"operator_policy"`
	Edges          []Edge `json:"edges"`
	Unreadable     string `json:"unreadable,omitempty"`
}

// QueueOutlines is [Client.Queues] without counts or settings, which spares Redis a command for each queue.
func (c *Client) QueueOutlines(ctx context.Context, f QueueFilter) ([]QueueOutline, error) {
	return allPages[QueueOutline](ctx, c, f, "outline")
}

func pagePath(f QueueFilter, view string, limit int, cursor string) string {
	return "/queues" + query(map[string]string{"prefix": f.Prefix, "view": view, "limit": strconv.Itoa(limit), "cursor": cursor})
}

func allPages[T any](ctx context.Context, c *Client, f QueueFilter, view string) ([]T, error) {
	const largestPage = 1000
	type page struct {
		Queues     []T    `json:"queues"`
		NextCursor string `json:"next_cursor"`
	}
	all := []T{}
	for cursor := ""; ; {
		p, err := fetch[page](ctx, c, http.MethodGet, pagePath(f, view, largestPage, cursor), nil)
		if errors.Is(err, ErrInvalid) && cursor == "" {
			// A gateway from before there were pages does not know the parameter.
			return fetch[[]T](ctx, c, http.MethodGet, "/queues"+query(map[string]string{"prefix": f.Prefix}), nil)
		} else if err != nil {
			return nil, err
		}
		if all, cursor = append(all, p.Queues...), p.NextCursor; cursor == "" {
			return all, nil
		}
	}
}

// Queue describes one queue.
func (c *Client) Queue(ctx context.Context, name string) (Queue, error) {
	return fetch[Queue](ctx, c, http.MethodGet, queuePath(name), nil)
}

type queueSettings struct {
	Attributes map[string]string `json:"attributes,omitempty"`
}

// CreateQueue creates a queue, which is FIFO if its name ends in ".fifo".
// Attributes go by their SQS or "x-" names, and take values such as "4d" and
// "1MiB". Repeating the call is harmless; other values for an existing queue
// give [ErrConflict].
func (c *Client) CreateQueue(ctx context.Context, name string, attributes map[string]string) (Queue, error) {
	return fetch[Queue](ctx, c, http.MethodPut, queuePath(name), queueSettings{attributes})
}

// UpdateQueue changes the given attributes, all or none. An empty value removes an optional one.
func (c *Client) UpdateQueue(ctx context.Context, name string, attributes map[string]string) (Queue, error) {
	return fetch[Queue](ctx, c, http.MethodPatch, queuePath(name), queueSettings{attributes})
}

// PurgeQueue removes every message of a queue. [Client.Apply] also tells how many.
func (c *Client) PurgeQueue(ctx context.Context, name string) error {
	return c.callAdmin(ctx, http.MethodPost, queuePath(name)+"/purge", nil, nil)
}

// DeleteQueue deletes a queue with its messages. [Client.Apply] also tells how many.
func (c *Client) DeleteQueue(ctx context.Context, name string) error {
	return c.callAdmin(ctx, http.MethodDelete, queuePath(name), nil, nil)
}
