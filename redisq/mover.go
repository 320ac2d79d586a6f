package redisq

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
)

// maxOverflows ends a cycle of full queues that dead-letter into each other.
const maxOverflows = 8

var parkReasons = map[byte]DeadLetterReason{'m': ReasonMaxReceives, 'l': ReasonLengthLimit, 'j': ReasonLengthLimit, 'k': ReasonHook}

// transfer is a parked message on its way to another queue.
type transfer struct {
	seq, token string
	// identity is the same for every gateway that tries this move.
	identity string
	target   string
	message  Message
	// payload and past are as lua/lib/moves.lua takes them.
	payload []byte
	past    string
	// outcome is empty while it has yet to be offered to its target.
	outcome string
}

// arrival is the transfer's arguments for lua/lib/moves.lua. A priority that the target would refuse at a send counts as 0.
func (p *transfer) arrival(target *Queue) []any {
	extra, _ := target.priorityField(&p.message)
	return []any{p.payload, len(p.message.Body), p.message.Group, p.past, extra}
}

// startMoves runs a round of moves in the background, so that a caller who leaves strands
// no batch. The context ends with the round, or with ctx; its cause is errMoved if the round succeeded.
func (q *Queue) startMoves(ctx context.Context) context.Context {
	ctx, end := context.WithCancelCause(ctx)
	if !q.engine.background(func() {
		// If the round fails, a tick repeats it.
		if moved, _ := q.moveParked(q.engine.ctx); moved {
			end(errMoved)
		}
		end(nil)
	}) {
		end(nil)
	}
	return ctx
}

var errMoved = errors.New("a round of moves has ended")

func (q *Queue) awaitMoves(ctx context.Context) { <-q.startMoves(ctx).Done() }

// awaitMovesToReceive reports false if the moves could not be made. A long poll stops waiting for them when a message arrives.
func (q *Queue) awaitMovesToReceive(ctx context.Context, o *ReceiveOptions, seen int64) bool {
	moves := q.startMoves(ctx)
	if o.Wait > 0 {
		return q.tracked.wait(moves, o, seen, time.Now().Add(o.Wait)) || errors.Is(context.Cause(moves), errMoved)
	}
	<-moves.Done()
	return errors.Is(context.Cause(moves), errMoved)
}

// moveParked moves one batch of the queue's parked messages. It reports false if
// it could not, as when another engine is at it.
func (q *Queue) moveParked(ctx context.Context) (bool, error) {
	t := q.tracked
	arrived := t.moveRounds.Load()
	select {
	case t.moving <- struct{}{}:
		defer func() { <-t.moving }()
	case <-ctx.Done():
		return false, ctx.Err()
	}
	if t.moveRounds.Load() != arrived {
		// A whole round has run since this caller's messages were parked.
		return true, nil
	}
	t.moveRounds.Add(1)
	claim, err := q.ask(ctx, claimOperation)
	if err != nil {
		return false, err
	}
	if len(claim.payloads) == 0 {
		return len(claim.lines) == 0, nil
	}
	q = claim.queue

	heading := strings.Split(claim.lines[0], " ")
	lease, task := heading[0], MoveOptions{Destination: heading[1], Sources: strings.Fields(strings.Join(heading[2:], " "))}
	defer q.keepLease(ctx, lease)()
	var transfers []*transfer
	byTarget := map[string][]*transfer{}
	for i, line := range claim.lines[1:] {
		p := q.pack(ctx, line, claim.payloads[i], task)
		transfers = append(transfers, p)
		if p.outcome == "" {
			byTarget[p.target] = append(byTarget[p.target], p)
		}
	}
	// Between Cluster slots nothing else stops a second mover, whose hooks may have chosen other targets.
	if q.engine.cluster != nil {
		if held, err := q.renewLease(ctx, lease); !held {
			return false, err
		}
	}
	for target, list := range byTarget {
		if failure := q.deliver(ctx, target, list); failure != nil {
			err = failure
			setOutcome(list, "unreachable")
		}
	}
	args := []any{lease}
	for _, p := range transfers {
		if p.outcome != "" {
			args = append(args, p.seq, p.token, p.outcome, p.target)
		}
	}
	_, failure := q.ask(ctx, moveOutOperation, args...)
	err = cmp.Or(err, failure)
	return err == nil, err
}

// pack decides where a parked message goes, and in what form.
func (q *Queue) pack(ctx context.Context, line string, payload any, task MoveOptions) *transfer {
	var d Delivery
	r, err := decodeShown(line, payload, &d)
	p := &transfer{seq: r.seq, token: r.receipt, identity: q.stored.secret + r.seq + r.receipt + d.ID}
	if err != nil && q.wasRemoved(ctx, r.seq) {
		p.outcome = "later"
		return p
	}
	damaged := err != nil
	if damaged {
		d = salvage(d, payload, p.identity)
		d.SentAt = parseTime(r.at)
	}
	if reason, dead := parkReasons[r.stateAndNote[1]]; dead {
		if damaged {
			reason = ReasonDamaged
		}
		attempt, _ := strconv.Atoi(r.stateAndNote[2:])
		p.target, p.outcome = q.addressDeadLetter(ctx, &d, reason, attempt)
		since := cmp.Or(r.since, r.at)
		if q.Config.RestartRetention {
			since, d.SentAt = "", time.Time{}
		}
		p.past = r.count + " " + r.first + " " + since
	} else {
		if p.target = task.Destination; p.target == "" && (len(task.Sources) == 0 || slices.Contains(task.Sources, d.DeadLetterSource)) {
			p.target = d.DeadLetterSource
		}
		if p.target == "" {
			p.outcome = "no_source"
		}
		d = Delivery{Message: d.Message}
		d.ID = ""
	}
	// It cannot fail: the ID is empty or came from a stored tag.
	p.payload, _ = encodePayload(&d)
	p.message = d.Message
	return p
}

// salvage wraps a payload that cannot be read in a message that can, so that a person gets to see it.
func salvage(d Delivery, payload any, identity string) Delivery {
	stored, _ := payload.(string)
	m := Message{ID: d.ID, Group: d.Group, Body: cmp.Or(base64.StdEncoding.EncodeToString([]byte(stored)), "(nothing was stored)")}
	if m.ID == "" {
		m.ID = uuid.NewSHA1(uuid.NameSpaceURL, []byte(identity)).String()
	}
	return Delivery{Message: m, Sequence: d.Sequence, Receives: d.Receives}
}

// addressDeadLetter marks d as dead-lettered and returns its target, or an outcome if it has none.
func (q *Queue) addressDeadLetter(ctx context.Context, d *Delivery, reason DeadLetterReason, attempt int) (target, outcome string) {
	d.DeadLetterSource, d.DeadLetterReason = q.Name, reason
	var choice DeadLetterChoice
	if ask := q.engine.options.BeforeDeadLetter; ask != nil {
		edited := *d
		var err error
		if choice, err = ask(ctx, q, &edited, attempt); err != nil {
			return "", "later"
		}
		d.Body, d.Attributes, d.System = cmp.Or(edited.Body, d.Body), edited.Attributes, edited.System
	}
	target = cmp.Or(choice.Queue, q.Config.DeadLetterQueue)
	if reason == ReasonLengthLimit {
		d.overflows++
		choice.Discard = choice.Discard || target == q.Name || d.overflows > maxOverflows
	}
	if q.Config.FIFO {
		d.DeduplicationID = d.ID
	}
	if choice.Discard {
		return "", "discard"
	}
	return target, ""
}

// deliver offers transfers to their target. Those that the source has yet to act on get an outcome.
func (q *Queue) deliver(ctx context.Context, name string, transfers []*transfer) error {
	target, err := q.engine.Queue(ctx, name)
	if err == nil && q.engine.cluster != nil && name != q.Name {
		err = q.deliverApart(ctx, target, transfers)
	} else if err == nil {
		err = q.deliverAtomically(ctx, target, transfers)
	}
	if errors.Is(err, ErrNoQueue) {
		setOutcome(transfers, "no_queue")
		return nil
	}
	return err
}

func (q *Queue) deliverAtomically(ctx context.Context, target *Queue, transfers []*transfer) error {
	// The reply speaks only of the source, so the target's news comes from a tick.
	defer target.tracked.tickIn(0)
	return target.withLatest(ctx, func(target *Queue) error {
		var r *request
		args := []any{target.Name, target.Version, target.rulesArg}
		for _, p := range transfers {
			args = append(append(args, p.seq, p.token), p.arrival(target)...)
		}
		if err := q.withLatest(ctx, func(q *Queue) error {
			r = &request{operation: moveOperation, keys: target.tracked.keys, args: args, weight: weight{bytes: maxCallBytes}}
			return q.run(ctx, r)
		}); err != nil || len(r.lines) == 0 {
			return err
		}
		return statusError(target.Name, r.lines[0])
	})
}

func (q *Queue) deliverApart(ctx context.Context, target *Queue, transfers []*transfer) error {
	return target.withLatest(ctx, func(target *Queue) error {
		r := &request{operation: moveInOperation, args: []any{q.Config.FIFO}, weight: weight{bytes: maxCallBytes}}
		for _, p := range transfers {
			r.keys, r.args = append(r.keys, target.markerKey("move", "", p.identity)), append(r.args, p.arrival(target)...)
		}
		if err := target.run(ctx, r); err != nil {
			return err
		}
		for i, p := range transfers {
			p.outcome = r.lines[i]
		}
		return nil
	})
}

func setOutcome(transfers []*transfer, outcome string) {
	for _, p := range transfers {
		p.outcome = outcome
	}
}
