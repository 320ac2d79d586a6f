package redisq

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Send stores up to 256 messages, in order, and returns once Redis has them. Each
// has its own result; the error is for a failure of the whole call. Over 4 MiB of
// messages are stored in several steps, so some may be stored in spite of an error.
func (q *Queue) Send(ctx context.Context, messages ...Message) ([]SendResult, error) {
	if len(messages) > maxCallEntries {
		return nil, fmt.Errorf("%w: a send takes at most %d messages", ErrInvalid, maxCallEntries)
	}
	results := make([]SendResult, len(messages))
	for from, with := 0, q.withDefinition; from < len(messages); with = q.withLatest {
		to := from + fitInCall(messages[from:])
		if err := with(ctx, func(q *Queue) error {
			err := q.send(ctx, messages[from:to], results[from:to], q.worthStaging(messages[from:to]))
			if errors.Is(err, errUnstaged) {
				return q.send(ctx, messages[from:to], results[from:to], false)
			}
			return err
		}); err != nil {
			return nil, err
		}
		from = to
	}
	return results, nil
}

// errUnstaged is a script finding that the payloads sent ahead of it are not there. It has stored nothing.
var errUnstaged = errors.New("the staged payloads did not arrive")

// A send's arguments start with two of its own; then each message has so many.
const sendHeader, argsPerMessage = 2, 5

// fitInCall is how many of the messages one script call may take; at least one.
func fitInCall(messages []Message) int {
	bytes := 0
	for i := range messages {
		if bytes += messages[i].size(); bytes > maxCallBytes && i > 0 {
			return i
		}
	}
	return len(messages)
}

func (q *Queue) send(ctx context.Context, messages []Message, results []SendResult, staging bool) error {
	r := &request{operation: sendOperation, args: make([]any, sendHeader, sendHeader+argsPerMessage*len(messages))}
	for i := range messages {
		results[i] = SendResult{Err: q.addToSend(r, &messages[i], staging)}
	}
	if r.entries == 0 {
		return nil
	}
	r.args[0], r.args[1] = r.entries, len(r.staged) > 0
	if err := q.run(ctx, r); err != nil {
		return err
	}
	sent := 0
	for i := range results {
		if results[i].Err == nil {
			results[i] = q.sendResult(r.lines[sent], r.args[sendHeader+argsPerMessage*sent].([]byte))
			sent++
		}
	}
	if r.overflowed {
		// Waiting for what this send pushed out keeps senders from outrunning the mover.
		q.awaitMoves(ctx)
	}
	return nil
}

// DeduplicationID returns the ID by which such a queue knows a duplicate of m: the
// message's own, or else with ContentDeduplication the SHA-256 of its body, or else "".
func (c *Config) DeduplicationID(m *Message) string {
	if m.DeduplicationID != "" || !c.FIFO || !c.ContentDeduplication {
		return m.DeduplicationID
	}
	sum := sha256.Sum256([]byte(m.Body))
	return hex.EncodeToString(sum[:])
}

// addToSend checks a message and appends it to a request for lua/operations/send.lua.
func (q *Queue) addToSend(r *request, m *Message, staging bool) error {
	d := Delivery{Message: *m}
	c := &q.Config
	d.DeduplicationID = c.DeduplicationID(m)
	if problem := c.refuse(&d.Message); problem != "" {
		return fmt.Errorf("%w: %s", ErrInvalid, problem)
	}
	extra, err := q.priorityField(m)
	if err != nil {
		return err
	}
	payload, err := encodePayload(&d)
	if err != nil {
		return err
	}

	var delay, dedup, once string
	if d.Delay != nil && !c.FIFO {
		delay = strconv.FormatInt(d.Delay.Milliseconds(), 10)
	}
	if d.DeduplicationID != "" {
		scope := ""
		if c.DeduplicatePerGroup {
			scope = d.Group
		}
		dedup, r.keys = "d", append(r.keys, q.markerKey("dedup", scope, d.DeduplicationID))
	}
	if d.Once != "" {
		once = strconv.FormatInt(max(d.OnceFor, dedupWindow).Milliseconds(), 10)
		r.keys = append(r.keys, q.markerKey("once", "", d.Once))
	}
	options := dedup
	if delay != "" || once != "" {
		options = delay + " " + dedup + " " + once
	}
	r.entries, r.bytes = r.entries+1, r.bytes+len(payload)
	if staging && len(payload) >= leastStagedPayload {
		extra, payload = r.stage(payload, len(d.Body), extra)
	}
	r.args = append(r.args, payload, len(d.Body), d.Group, extra, options)
	return nil
}

// refuse says what is wrong with a message for this kind of queue, if anything.
func (c *Config) refuse(m *Message) string {
	switch {
	case m.Body == "":
		return "the body is empty"
	case len(m.Group) > 256 || strings.ContainsFunc(m.Group, func(r rune) bool { return r < ' ' }):
		return "a group is at most 256 bytes, without control characters"
	case m.Delay != nil && *m.Delay < 0:
		return "the delay is negative"
	case c.FIFO && m.Group == "":
		return "a FIFO queue needs a group"
	case c.FIFO && m.DeduplicationID == "" && m.Once == "":
		return "a FIFO queue needs a deduplication ID, or content-based deduplication"
	case c.FIFO && m.Delay != nil && *m.Delay > 0:
		return "a FIFO queue has one delay for all its messages"
	}
	return ""
}

func (q *Queue) sendResult(line string, payload []byte) (result SendResult) {
	seq, stored := strings.CutPrefix(line, "+")
	tag := payload[:tagLength]
	if original, ok := strings.CutPrefix(line, "duplicate "); ok {
		var text string
		seq, text, _ = strings.Cut(original, " ")
		tag, result.Duplicate = []byte(text), true
	} else if !stored {
		return SendResult{Err: statusError(q.Name, line)}
	}
	result.Sequence, _ = strconv.ParseInt(seq, 10, 64)
	result.ID, _ = idOf(tag, result.Sequence)
	return result
}
