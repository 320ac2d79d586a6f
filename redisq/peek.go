package redisq

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// One page searches at most this many slices of 100 messages, and holds about this many bytes.
const (
	maxPeekSlices = 200
	maxPeekBytes  = 8 << 20
)

// Peek shows messages without receiving them.
func (q *Queue) Peek(ctx context.Context, o PeekOptions) (PeekPage, error) {
	limit, cursor := cmp.Or(o.Limit, 50), cmp.Or(o.Cursor, "1")
	if _, err := strconv.ParseUint(cursor, 10, 44); err != nil {
		return PeekPage{}, fmt.Errorf("%w: the cursor is not one that a peek returned", ErrInvalid)
	}
	if limit < 0 || limit > 1000 || stateLetters[o.State] == "" {
		return PeekPage{}, fmt.Errorf("%w: a peek takes a limit up to 1000, and the state ready, delayed or in_flight", ErrInvalid)
	}

	var page PeekPage
	if id, ok := findArgs(o.Text); ok && o.Cursor == "" {
		found, _, err := q.peekSlice(ctx, o, cursor, 1, id)
		if err != nil || len(found) > 0 {
			return PeekPage{Messages: found}, err
		}
	}
	text, bytes := strings.ToLower(o.Text), 0
	for calls := 0; cursor != "0" && len(page.Messages) < limit && calls < maxPeekSlices && bytes < maxPeekBytes; calls++ {
		wanted := limit - len(page.Messages)
		if text != "" {
			wanted = 100
		}
		found, next, err := q.peekSlice(ctx, o, cursor, wanted, nil)
		if err != nil {
			return PeekPage{}, err
		}
		cursor = next
		for _, d := range found {
			if text != "" && !strings.Contains(strings.ToLower(d.Body), text) {
				continue
			}
			if len(page.Messages) == limit {
				cursor = strconv.FormatInt(d.Sequence, 10)
				break
			}
			page.Messages, bytes = append(page.Messages, d), bytes+d.size()
		}
	}
	if cursor != "0" {
		page.Next = cursor
	}
	return page, nil
}

func (q *Queue) peekSlice(ctx context.Context, o PeekOptions, cursor string, limit int, id []any) (found []Delivery, next string, err error) {
	r, err := q.ask(ctx, peekOperation, append([]any{cursor, limit, stateLetters[o.State], o.Group}, id...)...)
	if err != nil {
		return nil, "", err
	}
	blocked, next := strings.Fields(r.lines[len(r.lines)-2]), strings.TrimPrefix(r.lines[len(r.lines)-1], "next ")
	for i, payload := range r.payloads {
		var d Delivery
		record, err := decodeShown(r.lines[i], payload, &d)
		if err != nil {
			continue
		}
		d.State, d.VisibleAt, d.Blocked = record.state(), record.visibleAt(&r.queue.Config), slices.Contains(blocked, record.seq)
		found = append(found, d)
	}
	return found, next, nil
}

// Cancel removes the message with this ID, in any state, or fails with [ErrNoMessage].
// A rewind does not bring it back.
func (q *Queue) Cancel(ctx context.Context, id string) error {
	args, ok := findArgs(id)
	if !ok {
		return ErrNoMessage
	}
	r, err := q.ask(ctx, cancelOperation, args...)
	if err != nil {
		return err
	}
	return statusError(q.Name, r.lines[0])
}
