package redisq

import (
	"context"
	"math"
	"strconv"
	"time"
)

// Impact is what storing another [Config] would take out of a queue.
type Impact struct {
	// Expired counts the messages past the new retention, and the delayed ones that would reach it before they fall due.
	Expired int64
	// Dropped and DeadLettered count the ready messages beyond a drop-head length limit.
	Dropped, DeadLettered int64
	// History counts the deleted messages that a rewind could no longer bring back.
	History int64
}

// Messages counts the undeleted messages that would be gone for good.
func (i Impact) Messages() int64 { return i.Expired + i.Dropped }

// Preview says what an update to next would remove, if it were made now. It changes
// nothing, and reads records in slices, only as far as the answer needs.
func (q *Queue) Preview(ctx context.Context, next Config) (Impact, error) {
	if err := next.validate(); err != nil {
		return Impact{}, err
	}
	q, err := q.engine.Reload(ctx, q.Name)
	if err != nil {
		return Impact{}, err
	}
	state, err := q.measure(ctx)
	if err != nil {
		return Impact{}, err
	}
	p := preview{queue: q, next: next, state: state, now: fromMillis(int64(state.Now)), ready: whole(state.Ready), readyBytes: whole(state.ReadyBytes)}
	for _, count := range []func(context.Context) error{p.countExpired, p.countOverLimit, p.countHistory} {
		if err := count(ctx); err != nil {
			return Impact{}, err
		}
	}
	return p.Impact, nil
}

type preview struct {
	Impact
	queue *Queue
	next  Config
	state measurement
	now   time.Time
	// ready and readyBytes are what is left after the steps so far.
	ready, readyBytes int64
}

// expiresUnseen reports whether c has a message expire by now, or before its delay ends.
func (p *preview) expiresUnseen(r *record, c *Config) bool {
	seenAt := p.now
	if due := r.visibleAt(c); r.state() == Delayed && due.After(seenAt) {
		seenAt = due
	}
	return !r.retainedSince().Add(c.Retention).After(seenAt)
}

func (p *preview) countExpired(ctx context.Context) error {
	current := &p.queue.Config
	if p.next.Retention >= current.Retention && (!current.FIFO || p.next.Delay <= current.Delay) {
		return nil
	}
	// Messages expire in the order of arrival, unless they are delayed or brought their age from another queue.
	unordered := whole(p.state.Delayed) + whole(p.state.Aged)
	return p.eachRecord(ctx, func(r *record) bool {
		if r.state() == Delayed {
			unordered--
		}
		if r.since != "" {
			unordered--
		}
		if !p.expiresUnseen(r, &p.next) {
			return unordered > 0
		}
		if !p.expiresUnseen(r, current) {
			p.Expired++
		}
		if r.state() == Ready {
			p.ready, p.readyBytes = p.ready-1, p.readyBytes-r.bodySize()
		}
		return true
	})
}

func (p *preview) countOverLimit(ctx context.Context) (err error) {
	current, next := &p.queue.Config, &p.next
	length, bytes := next.dropHeadLimits()
	if oldLength, oldBytes := current.dropHeadLimits(); length == oldLength && bytes == oldBytes && current.DeadLetterQueue == next.DeadLetterQueue {
		return nil
	} else if length >= oldLength && bytes >= oldBytes {
		// As in lua/operations/update.lua, a rewind's extra room lasts unless a limit is lowered.
		p.ready, p.readyBytes = p.ready-whole(p.state.ExtraRoom), p.readyBytes-whole(p.state.ExtraBytes)
	}
	over := max(0, p.ready-length)
	if p.readyBytes > bytes {
		over, err = p.countOverBytes(ctx, length, bytes)
	}
	if next.DeadLetterQueue != "" && next.DeadLetterQueue != p.queue.Name {
		p.DeadLettered = over
	} else {
		p.Dropped = over
	}
	return err
}

// countOverBytes evicts as the queue would: the oldest of the lowest priority first.
func (p *preview) countOverBytes(ctx context.Context, length, bytes int64) (over int64, err error) {
	evict := func(size int64) (more bool) {
		if p.ready > length || p.readyBytes > bytes {
			over, p.ready, p.readyBytes = over+1, p.ready-1, p.readyBytes-size
		}
		return p.ready > length || p.readyBytes > bytes
	}
	var higher [highestPriority + 1][]int64
	err = p.eachRecord(ctx, func(r *record) bool {
		if r.state() != Ready || p.expiresUnseen(r, &p.next) {
			return true
		}
		if priority := r.priority(&p.next); priority > 0 {
			higher[priority] = append(higher[priority], r.bodySize())
			return true
		}
		return evict(r.bodySize())
	})
	for _, sizes := range higher {
		for _, size := range sizes {
			evict(size)
		}
	}
	return over, err
}

// dropHeadLimits are the length and bytes beyond which the queue pushes messages out.
func (c *Config) dropHeadLimits() (length, bytes int64) {
	limit := func(value *int64) int64 {
		if value == nil || c.Overflow != "" && c.Overflow != DropHead {
			return math.MaxInt64
		}
		return *value
	}
	return limit(c.MaxLength), limit(c.MaxLengthBytes)
}

func (p *preview) countHistory(ctx context.Context) error {
	e, key := p.queue.engine, p.queue.engine.keys.of(p.queue.Name, "history")
	kept, bytes, most := whole(p.state.History), whole(p.state.HistoryBytes), p.next.MaxRewindBytes
	if p.next.RewindWindow == 0 || kept == 0 {
		p.History = kept
		return nil
	}
	earliest := strconv.FormatInt(p.now.Add(-p.next.RewindWindow).UnixMilli(), 10)
	err := e.retry(ctx, func(ctx context.Context) (err error) {
		p.History, err = e.client.ZCount(ctx, key, "-inf", "("+earliest).Result()
		return err
	})
	for oldest := int64(0); err == nil && most > 0 && bytes > most; {
		var entries []string
		if err = e.retry(ctx, func(ctx context.Context) (err error) {
			entries, err = e.client.ZRange(ctx, key, oldest, oldest+recordsPerRead-1).Result()
			return err
		}); len(entries) == 0 {
			break
		}
		for _, entry := range entries {
			if r, _ := parseRecord(entry); bytes > most {
				oldest, bytes = oldest+1, bytes-r.bodySize()
			}
		}
		p.History = max(p.History, oldest)
	}
	return err
}

func (p *preview) eachRecord(ctx context.Context, visit func(*record) bool) error {
	blocks, err := p.queue.blocks(ctx, p.state.OpenBlock)
	if err != nil {
		return err
	}
	return p.queue.eachRecord(ctx, blocks, visit)
}
