package broker

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

const (
	// maxPeekPage bounds a reply, since each message may be 1 MiB.
	maxPeekPage = 100
	// rewindPatience is how long a rewind is waited for; most are done by then.
	rewindPatience = 2 * time.Second
)

var peekStates = []string{string(redisq.Ready), string(redisq.Delayed), string(redisq.InFlight)}

// Now is the time by this gateway's clock.
func (in *Inspector) Now() time.Time { return in.now() }

// Peek shows a page of messages and changes nothing.
func (in *Inspector) Peek(ctx context.Context, name string, o redisq.PeekOptions) (redisq.PeekPage, error) {
	q, err := in.definitions.OpenAsAdmin(ctx, "Peeking", name)
	switch {
	case err != nil:
		return redisq.PeekPage{}, err
	case o.State != "" && !slices.Contains(peekStates, string(o.State)):
		return redisq.PeekPage{}, fault.UnknownWord("state", string(o.State), peekStates).On("state")
	case o.Limit < 1 || o.Limit > maxPeekPage:
		return redisq.PeekPage{}, fault.Invalid("limit", o.Limit, "Must be from 1 to %d.", maxPeekPage)
	}
	page, err := q.Peek(ctx, o)
	if errors.Is(err, redisq.ErrInvalid) {
		return page, fault.Invalid("cursor", o.Cursor, "Must be the next_cursor of an earlier page.")
	}
	if !q.Config.FIFO {
		for i := range page.Messages {
			page.Messages[i].Sequence = 0
		}
	}
	return page, fault.Translate(err)
}

// CancelMessage removes one undeleted message, whatever its state.
func (in *Inspector) CancelMessage(ctx context.Context, name, id string) error {
	q, err := in.definitions.OpenAsAdmin(ctx, "Cancelling a message", name)
	if err != nil {
		return err
	}
	if err = q.Cancel(ctx, id); errors.Is(err, redisq.ErrNoMessage) {
		return fault.New(fault.NotFound, "Queue %s holds no message with the ID %q. It may have been deleted, moved or expired.", name, fault.Clip(id))
	}
	return fault.Translate(err)
}

// Rewind delivers again the deleted messages that were sent since a time. It gives
// their number, and how many of them the engine is still restoring in the background.
func (in *Inspector) Rewind(ctx context.Context, name string, to time.Time) (messages, remaining int64, err error) {
	q, err := in.definitions.OpenAsAdmin(ctx, "Rewinding", name)
	if err != nil {
		return 0, 0, err
	}
	// A minute's allowance covers clocks that differ; beyond it the cause is likely a wrong time zone.
	if now := in.now(); to.After(now.Add(time.Minute)) {
		return 0, 0, fault.New(fault.InvalidParameter, "A rewind goes to the past, and it is now %s. Check the time zone.", now.UTC().Format(time.RFC3339)).On("to")
	}
	messages, err = q.Rewind(ctx, to)
	if errors.Is(err, redisq.ErrRewindOff) {
		return 0, 0, fault.New(fault.InvalidParameter, "Rewind is off for queue %s. Set x-rewind-seconds, or a policy's rewind-seconds, "+
			"to keep the messages that are deleted from then on.", name)
	}
	if err != nil {
		return 0, 0, fault.Translate(err)
	}
	patience, cancel := context.WithTimeout(ctx, rewindPatience)
	defer cancel()
	if q.AwaitRewind(patience) == nil {
		return messages, 0, nil
	}
	stats, err := q.Stats(ctx)
	return messages, stats.Rewinding, fault.Translate(err)
}
