package previous

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// request is one caller's part of a call to a script built on lua/lib/frame.lua.
type request struct {
	script     *script
	keys, args []any
	weight
	// unusual keeps it from lua/lib/shortcut.lua, and shortcut says that it is being offered there.
	unusual, shortcut bool
	// abandoned, when set, gets the answer if the caller left before it came.
	abandoned func(*request)

	ctx    context.Context
	queue  *Queue
	queued time.Time
	done   chan struct{}

	err      error
	lines    []string
	payloads []any
	// available is how many more receives could succeed; movable, whether parked messages await a mover.
	available int
	movable   bool
	// parkedSome is set when this very call parked messages.
	parkedSome bool
}

func (r *request) finish(err error) {
	if err != nil {
		r.err = err
	}
	close(r.done)
}

// run sends a request and waits for its answer. It fails with ErrOutdated when q is.
func (q *Queue) run(ctx context.Context, r *request) error {
	if q.tracked.gone.Load() || q.tracked.unreadable.Load() {
		return ErrOutdated
	}
	r.ctx, r.queue, r.queued, r.done = ctx, q, time.Now(), make(chan struct{})
	r.shortcut, r.err = q.takesShortcut(r), nil
	lane := &q.tracked.lanes.usual
	if r.script.durable && q.engine.options.WaitReplicas > 0 {
		lane = &q.tracked.lanes.durable
	} else if r.script.background {
		lane = &q.tracked.lanes.background
	}
	lane.submit(q.engine, r)
	select {
	case <-r.done:
		if r.err == errDetour { //nolint:errorlint // It is never wrapped.
			q.tracked.detours.Add(detourRun)
			r.unusual = true
			return q.run(ctx, r)
		}
		return r.err
	case <-ctx.Done():
		if r.abandoned != nil {
			q.engine.background(func() {
				<-r.done
				r.abandoned(r)
			})
		}
		return ctx.Err()
	}
}

// withLatest calls use with the newest known definition, again if that proves outdated.
func (q *Queue) withLatest(ctx context.Context, use func(*Queue) error) error {
	if known := q.tracked.latest.Load(); known != nil {
		q = known
	}
	for {
		err := use(q)
		if !errors.Is(err, ErrOutdated) {
			return err
		}
		if q, err = q.engine.Reload(ctx, q.Name); err != nil {
			return err
		}
	}
}

// withDefinition is withLatest, except on a strict handle.
func (q *Queue) withDefinition(ctx context.Context, use func(*Queue) error) error {
	if q.strict == q {
		return use(q)
	}
	return q.withLatest(ctx, use)
}

// ask runs a script whose arguments do not depend on the definition.
func (q *Queue) ask(ctx context.Context, s *script, args ...any) (r *request, err error) {
	err = q.withLatest(ctx, func(q *Queue) error {
		r = &request{script: s, args: args}
		return q.run(ctx, r)
	})
	return r, err
}

// The flags of a reply; see lua/lib/frame.lua.
const (
	flagMovable = 1 << iota
	flagParkedSome
	flagInconsistent
)

// answer shares a script's reply out among the batch, and acts on its news.
func (b *batch) answer(reply any) error {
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
	wakes := b.requests[0].script != receiveScript || len(payloads) > 0

	for _, r := range b.requests {
		r.available, r.movable, r.parkedSome = int(available), flags&flagMovable != 0, flags&flagParkedSome != 0
		if !r.script.merges {
			r.lines, r.payloads = lines, payloads
			break
		}
		if len(lines) == 0 {
			return errors.New("a script's reply is cut short")
		}
		r.err, lines = statusError(q.Name, lines[0]), lines[1:]
		n := 0
		if r.script == receiveScript {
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
	q.tracked.tickIn(time.Duration(tick) * time.Millisecond)
	return nil
}

// isShown tells a line that shows a message from one with a status.
func isShown(line string) bool { return line != "" && line[0] >= '0' && line[0] <= '9' }

var statusErrors = map[string]error{
	"detour": errDetour, "again": errAgain, "throttled": ErrThrottled, "no_queue": ErrNoQueue, "too_soon": ErrPurgedRecently,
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
