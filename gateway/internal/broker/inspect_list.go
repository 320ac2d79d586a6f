package broker

import (
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

// QueueSelection says which queues [Inspector.Reports] describes. The zero value is all of them.
type QueueSelection struct {
	// Prefix keeps the queues whose names start with it, and Names, unless it is empty, only those named.
	Prefix string
	Names  []string
	// Limit is the most for one page, from 1 to 1,000; nil is no limit. Cursor came with the page before.
	Limit  *int
	Cursor string
	// WithoutCounts leaves each report's Stats zero, which saves a Redis command for each queue.
	WithoutCounts bool
}

// ReportPage is part of the list of queues, in order of name.
type ReportPage struct {
	Reports    []QueueReport
	Unreadable []*redisq.UnreadableError
	// NextCursor is empty on the last page. An earlier page is short if a queue was deleted meanwhile.
	NextCursor string
}

// Reports describes the selected queues. It sends Redis commands only for those, and for the queues that they send to.
func (in *Inspector) Reports(ctx context.Context, s QueueSelection) (page ReportPage, err error) {
	if err := access.RequireAdmin(ctx, "Inspecting queues"); err != nil {
		return page, err
	}
	names, next, err := in.selectNames(ctx, s)
	if err != nil {
		return page, err
	}
	policies, err := in.policies.Load(ctx)
	if err != nil {
		return page, err
	}
	read := in.readCounted
	if s.WithoutCounts {
		read = in.readUncounted
	}
	found, exists, err := read(ctx, names)
	if err != nil {
		return page, fault.Translate(err)
	}
	page = ReportPage{Reports: make([]QueueReport, 0, len(names)), NextCursor: next}
	for i, q := range found {
		if q.Err == nil {
			page.Reports = append(page.Reports, in.describeQueue(q.Queue, q.Stats, policies, func(name string) bool { return !exists[name] }))
		} else if unreadable, ok := errors.AsType[*redisq.UnreadableError](blameQueue(names[i], q.Err)); ok {
			page.Unreadable = append(page.Unreadable, unreadable)
		} else if !errors.Is(q.Err, redisq.ErrNoQueue) {
			return ReportPage{}, fault.Translate(q.Err)
		}
	}
	return page, nil
}

// selectNames gives the names on a page, and the cursor for the next.
func (in *Inspector) selectNames(ctx context.Context, s QueueSelection) (names []string, next string, err error) {
	decoded, err := base64.RawURLEncoding.DecodeString(s.Cursor)
	after, ours := strings.CutPrefix(string(decoded), "after:")
	if s.Cursor != "" && (err != nil || !ours || after == "") {
		return nil, "", fault.New(fault.InvalidParameter, "This is not a cursor of the list of queues. Give the next_cursor of the page before, or none for the first page.").On("cursor")
	}
	var toRead int // One more than the page tells whether another follows.
	if s.Limit != nil {
		if *s.Limit < 1 || *s.Limit > queues.MaxPageSize {
			return nil, "", fault.New(fault.InvalidParameter, "The limit must be from 1 to %d.", queues.MaxPageSize).On("limit")
		}
		toRead = *s.Limit + 1
	}
	switch {
	case len(s.Names) > queues.MaxPageSize:
		return nil, "", fault.New(fault.InvalidParameter, "Name at most %d queues at once.", queues.MaxPageSize).On("name")
	case len(s.Names) > 0:
		names = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(s.Names))), func(name string) bool {
			return name <= after || !strings.HasPrefix(name, s.Prefix) || !access.ValidQueueName(name)
		})
	default:
		if names, err = in.engine.Names(ctx, s.Prefix, after, toRead); err != nil {
			return nil, "", fault.Translate(err)
		}
	}
	if s.Limit != nil && len(names) > *s.Limit {
		names = names[:*s.Limit]
		next = base64.RawURLEncoding.EncodeToString([]byte("after:" + names[len(names)-1]))
	}
	return names, next, nil
}

// readCounted gives a result for each name, and tells which of the queues that they send to exist.
func (in *Inspector) readCounted(ctx context.Context, names []string) (found []redisq.QueueStats, exists map[string]bool, err error) {
	if found, err = in.engine.StatsOf(ctx, names); err != nil {
		return nil, nil, err
	}
	exists = make(map[string]bool, len(names))
	note := func(names []string, results []redisq.QueueStats) {
		for i := range results {
			exists[names[i]] = !errors.Is(results[i].Err, redisq.ErrNoQueue)
		}
	}
	note(names, found)
	var elsewhere []string
	for i := range found {
		if found[i].Err != nil {
			continue
		}
		for _, edge := range in.edgesOf(found[i].Queue, func(string) bool { return false }) {
			if _, seen := exists[edge.To]; !seen && access.ValidQueueName(edge.To) {
				exists[edge.To], elsewhere = false, append(elsewhere, edge.To)
			}
		}
	}
	if len(elsewhere) == 0 {
		return found, exists, nil
	}
	targets, err := in.engine.StatsOf(ctx, elsewhere)
	note(elsewhere, targets)
	return found, exists, err
}

// readUncounted is readCounted from the definitions that this gateway holds. The names are in order.
func (in *Inspector) readUncounted(ctx context.Context, names []string) (found []redisq.QueueStats, exists map[string]bool, err error) {
	queues, unreadable, err := in.engine.Catalog(ctx)
	found, exists = make([]redisq.QueueStats, len(names)), make(map[string]bool, len(queues))
	for i := range found {
		found[i].Err = redisq.ErrNoQueue
	}
	note := func(name string, q *redisq.Queue, err error) {
		exists[name] = true
		if i, wanted := slices.BinarySearch(names, name); wanted {
			found[i] = redisq.QueueStats{Queue: q, Err: err}
		}
	}
	for _, q := range queues {
		note(q.Name, q, nil)
	}
	for _, u := range unreadable {
		note(u.Queue, nil, u)
	}
	return found, exists, err
}
