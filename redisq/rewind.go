package redisq

import (
	"context"
	"strconv"
	"strings"
	"time"
)

// Rewind starts bringing back the deleted messages that were sent at or after a
// time, and returns how many there are. They take their old places, with their
// receive counts at zero. The queue delivers nothing until all are back; any engine
// carries the work on.
//
// A rewind never evicts. On a drop-head queue it raises the length limits by what it
// brings back, and that extra room shrinks as the queue drains.
//
// It fails with [ErrRewindOff] or a [*RewindWindowError].
func (q *Queue) Rewind(ctx context.Context, to time.Time) (int64, error) {
	r, err := q.ask(ctx, rewindOperation, to.UnixMilli())
	if err != nil {
		return 0, err
	}
	status, value, _ := strings.Cut(r.lines[0], " ")
	if status == "too_early" {
		return 0, &RewindWindowError{Earliest: parseTime(value)}
	}
	messages, _ := strconv.ParseInt(value, 10, 64)
	return messages, statusError(q.Name, status)
}

// AwaitRewind returns once no rewind is running on the queue.
func (q *Queue) AwaitRewind(ctx context.Context) error { return q.tickWhile(ctx, "rewinding") }
