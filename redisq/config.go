package redisq

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// Definition is what is stored about a queue.
type Definition struct {
	Config Config
	// Labels are the caller's own notes on the queue. The engine only stores them.
	Labels map[string]string
}

// Config holds the rules that the engine enforces on a queue. Durations are
// kept to the millisecond. Start from [DefaultConfig].
type Config struct {
	// FIFO keeps each group's messages in order. It cannot change.
	FIFO bool `json:"fifo,omitempty"`
	// VisibilityTimeout is how long a received message stays hidden, up to 12 hours.
	VisibilityTimeout time.Duration `json:"visibility,omitempty"`
	// Delay hides new messages. On a FIFO queue a change also moves those still delayed.
	Delay time.Duration `json:"delay,omitempty"`
	// Retention is how long after its send a message expires, in any state.
	Retention time.Duration `json:"retention"`
	// RetryBackoff is the extra wait before the 2nd, 3rd, … delivery when a
	// visibility timeout runs out. The last value repeats.
	RetryBackoff []time.Duration `json:"backoff,omitempty"`

	// ContentDeduplication uses the body's SHA-256 when a FIFO message has no deduplication ID.
	ContentDeduplication bool `json:"content_dedup,omitempty"`
	// DeduplicatePerGroup matches deduplication IDs within a group instead of the whole queue.
	DeduplicatePerGroup bool `json:"dedup_per_group,omitempty"`

	// DeadLetterQueue names where messages go after MaxReceives deliveries, or
	// when a length limit pushes them out.
	DeadLetterQueue string `json:"dead_letter_queue,omitempty"`
	MaxReceives     int    `json:"max_receives,omitempty"`
	// RestartRetention gives a message dead-lettered from here a full retention period again.
	RestartRetention bool `json:"restart_retention,omitempty"`

	// MaxLength and MaxLengthBytes limit ready messages and their body bytes;
	// Overflow says what happens beyond. Nil is no limit; 0 is a limit.
	MaxLength      *int64   `json:"max_length,omitempty"`
	MaxLengthBytes *int64   `json:"max_length_bytes,omitempty"`
	Overflow       Overflow `json:"overflow,omitempty"`
	// MaxRetained limits undeleted messages in any state. Nil is no limit.
	MaxRetained *int64 `json:"max_retained,omitempty"`
	// MaxDelayed and MaxInFlight limit messages in those states. 0 is no limit.
	MaxDelayed  int64 `json:"max_delayed,omitempty"`
	MaxInFlight int64 `json:"max_in_flight,omitempty"`
	// CallsPerSecond caps each action across all processes, with [ErrThrottled].
	// A call with one entry and a call with several are different actions. 0 is no cap.
	CallsPerSecond int `json:"calls_per_second,omitempty"`

	// MaxPriority, from 1 to 255, turns on priorities: a higher one goes first, and drop-head evicts the lowest.
	// A message's priority is its attribute PriorityAttribute ("priority" when empty); see [Config.Priority].
	// On a FIFO queue, a group has that of its first message. This and the next rules need format 2.
	MaxPriority       int    `json:"max_priority,omitempty"`
	PriorityAttribute string `json:"priority_attribute,omitempty"`
	// Fair has the groups take turns, within a priority. Without it the oldest message that can be delivered goes first.
	Fair bool `json:"fair,omitempty"`
	// DeliveryRate and InFlightLimit hold deliveries back, across all processes: a receive gets fewer
	// messages or waits, and never fails. The zero value is no limit.
	DeliveryRate  Rate  `json:"delivery_rate,omitzero"`
	InFlightLimit int64 `json:"in_flight_limit,omitempty"`
	// GroupDeliveryRate and GroupInFlightLimit are the same for each group. Messages without one count as one more group.
	GroupDeliveryRate  Rate  `json:"group_delivery_rate,omitzero"`
	GroupInFlightLimit int64 `json:"group_in_flight_limit,omitempty"`
	// Paused stops all deliveries, until PausedUntil by Redis's clock if that is set. All else goes on.
	Paused      bool      `json:"paused,omitempty"`
	PausedUntil time.Time `json:"paused_until,omitzero"`

	// RewindWindow keeps deleted messages for this long after they were sent. 0 is off.
	RewindWindow time.Duration `json:"rewind,omitempty"`
	// MaxRewindBytes bounds that history's body bytes; beyond it the window shortens. 0 is no bound.
	MaxRewindBytes int64 `json:"max_rewind_bytes,omitempty"`

	// AcceptExpiredReceipts lets ChangeVisibility hide a message again after its
	// timeout ran out. It applies to standard queues only.
	AcceptExpiredReceipts bool `json:"accept_expired,omitempty"`
	// AcceptStaleReceipts lets a receipt from an earlier receive delete a message
	// or change the newer receive's visibility. It applies to standard queues only.
	AcceptStaleReceipts bool `json:"accept_stale,omitempty"`
	// Cooldown is the least time between purges, and before a deleted queue's name is reused.
	Cooldown time.Duration `json:"cooldown,omitempty"`
}

// Overflow is what a queue does at its length limit.
type Overflow string

// The overflow modes. The empty string means DropHead.
const (
	// DropHead makes room by dropping or dead-lettering the oldest ready messages.
	DropHead Overflow = "drop-head"
	// RejectPublish refuses the new message.
	RejectPublish Overflow = "reject-publish"
	// RejectPublishDLX refuses the new message and dead-letters it.
	RejectPublishDLX Overflow = "reject-publish-dlx"
)

const (
	maxVisibility = 12 * time.Hour
	dedupWindow   = 5 * time.Minute
)

// DefaultConfig returns a standard queue with a 30-second visibility timeout and 4 days' retention.
func DefaultConfig() Config {
	return Config{VisibilityTimeout: 30 * time.Second, Retention: 4 * 24 * time.Hour, MaxInFlight: 120_000}
}

func (c Config) validate() error {
	negative := func(limit *int64) bool { return limit != nil && *limit < 0 }
	var problem string
	switch {
	case c.Retention < time.Millisecond:
		problem = "Retention must be set; start from DefaultConfig"
	case c.VisibilityTimeout < 0 || c.VisibilityTimeout > maxVisibility:
		problem = "VisibilityTimeout must be from 0 to 12 hours"
	case slices.Min(append([]time.Duration{c.Delay, c.RewindWindow, c.Cooldown}, c.RetryBackoff...)) < 0:
		problem = "durations cannot be negative"
	case negative(c.MaxLength), negative(c.MaxLengthBytes), negative(c.MaxRetained),
		min(c.MaxDelayed, c.MaxInFlight, c.MaxRewindBytes, c.InFlightLimit, c.GroupInFlightLimit) < 0, min(c.MaxReceives, c.CallsPerSecond) < 0:
		problem = "limits cannot be negative"
	case c.MaxPriority < 0 || c.MaxPriority > highestPriority:
		problem = "MaxPriority must be from 0 to 255"
	case !c.DeliveryRate.valid() || !c.GroupDeliveryRate.valid():
		problem = "a rate needs both a number of messages and a time above 0"
	case !slices.Contains([]Overflow{"", DropHead, RejectPublish, RejectPublishDLX}, c.Overflow):
		problem = "Overflow must be drop-head, reject-publish or reject-publish-dlx"
	default:
		return nil
	}
	return fmt.Errorf("%w: %s", ErrInvalid, problem)
}

// clone copies everything that an Update callback could change in place.
func (d Definition) clone() Definition {
	for _, limit := range []**int64{&d.Config.MaxLength, &d.Config.MaxLengthBytes, &d.Config.MaxRetained} {
		if *limit != nil {
			*limit = new(**limit)
		}
	}
	d.Config.RetryBackoff = slices.Clone(d.Config.RetryBackoff)
	labels := make(map[string]string, len(d.Labels))
	maps.Copy(labels, d.Labels)
	d.Labels = labels
	return d
}
