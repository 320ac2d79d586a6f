package redisq

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// The flags of a reply; see lua/lib/commit.lua.
const (
	flagMovable = 1 << iota
	flagParkedSome
	flagOverflowed
	flagInconsistent
)

// readReply shares a queue's reply out among the batch, and acts on its news.
func (b *batch) readReply(reply any) error {
	q := b.queue
	fields, _ := reply.([]any)
	switch {
	case len(fields) == 1 && fields[0] == "no_queue":
		q.engine.forget(q.tracked)
		return ErrNoQueue
	case len(fields) == 1 && fields[0] == "outdated":
		q.tracked.invalidate(q)
		return ErrOutdated
	case len(fields) == 1 && fields[0] == "needs_repair":
		// The config may be what is damaged, which only a load can tell.
		q.tracked.invalidate(nil)
		return ErrNeedsRepair
	case len(fields) == 2 && fields[0] == "failed":
		return fmt.Errorf("a script failed: %v", fields[1])
	case len(fields) < 5:
		return fmt.Errorf("a script gave the unexpected reply %v", reply)
	}
	available, _ := fields[1].(int64)
	tick, _ := fields[2].(int64)
	flags, _ := fields[3].(int64)
	if flags&flagInconsistent != 0 {
		q.tracked.reportDamage()
	}
	text, _ := fields[4].(string)
	var lines []string
	if text != "" {
		lines = strings.Split(text, "\n")
	}
	payloads := fields[5:]
	// A receive that found nothing must not wake others to find nothing.
	wakes := b.requests[0].operation != receiveOperation || len(payloads) > 0

	for _, r := range b.requests {
		r.available, r.movable = int(available), flags&flagMovable != 0
		r.parkedSome, r.overflowed = flags&flagParkedSome != 0, flags&flagOverflowed != 0
		if !r.operation.merges() {
			r.lines, r.payloads = lines, payloads
			break
		}
		if len(lines) == 0 {
			return errors.New("a script's reply is cut short")
		}
		r.err, lines = statusError(q.Name, lines[0]), lines[1:]
		n := 0
		if r.operation == receiveOperation {
			for n < len(lines) && isShown(lines[n]) {
				n++
			}
			r.payloads, payloads = payloads[:n], payloads[n:]
		} else if r.err == nil {
			n = r.entries
		}
		r.lines, lines = lines[:n], lines[n:]
	}
	q.tracked.confirm(q)
	if wakes {
		q.tracked.wake(int(available))
	}
	q.tracked.setDue(time.Duration(tick) * time.Millisecond)
	return nil
}

// isShown tells a line that shows a message, and so starts with 13 digits, from any other.
func isShown(line string) bool {
	return strings.IndexByte(line, ' ') == 13 && line[0] >= '0' && line[0] <= '9'
}

var statusErrors = map[string]error{
	"out_of_memory": ErrFull, "unstaged": errUnstaged, "spent": ErrAttemptSpent, "outdated": ErrOutdated, "again": errAgain, "throttled": ErrThrottled, "no_queue": ErrNoQueue, "too_soon": ErrPurgedRecently,
	"exists": ErrQueueExists, "deleted_recently": ErrDeletedRecently,
	"gone": ErrNoMessage, "stale": ErrStaleReceipt, "expired": ErrNotInFlight, "too_long": ErrVisibilityTooLong,
	"no_dead_letter_queue": ErrNoDeadLetterQueue, "type_mismatch": ErrTypeMismatch, "off": ErrRewindOff,
	"running": ErrMoveRunning, "no_task": ErrNoMoveTask, "not_running": ErrMoveNotRunning,
	"no_source": ErrNoSource, "too_slow": ErrMoveTooSlow,
}

// statusError turns a script's word into an error; nil for "ok".
func statusError(queue, status string) error {
	if status == "ok" {
		return nil
	}
	if rest, ok := strings.CutPrefix(status, "refused "); ok {
		limit, value, _ := strings.Cut(rest, " ")
		// Lua prints a very large number with an exponent.
		number, _ := strconv.ParseFloat(value, 64)
		return &LimitError{Queue: queue, Limit: Limit(limit), Value: int64(number)}
	}
	if err := statusErrors[status]; err != nil {
		return err
	}
	return fmt.Errorf("a script gave the unexpected status %q", status)
}
