package previous

import (
	"context"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"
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
	state, err := q.state(ctx)
	if err != nil {
		return Impact{}, err
	}
	p := preview{queue: q, next: next, state: state, now: fromMillis(state.number("now")), ready: state.count("ready"), readyBytes: state.count("ready_bytes")}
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
	state storedState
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
	unordered := p.state.count("delayed") + p.state.count("aged")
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
		// As in lua/update.lua, a rewind's extra room lasts unless a limit is lowered.
		p.ready, p.readyBytes = p.ready-p.state.count("extra_room"), p.readyBytes-p.state.count("extra_bytes")
	}
	over := max(0, p.ready-length)
	if p.readyBytes > bytes {
		over = 0
		err = p.eachRecord(ctx, func(r *record) bool {
			if r.state() == Ready && !p.expiresUnseen(r, next) {
				over, p.ready, p.readyBytes = over+1, p.ready-1, p.readyBytes-r.bodySize()
			}
			return p.ready > length || p.readyBytes > bytes
		})
	}
	if next.DeadLetterQueue != "" && next.DeadLetterQueue != p.queue.Name {
		p.DeadLettered = over
	} else {
		p.Dropped = over
	}
	return err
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
	kept, bytes, most := p.state.count("kept"), p.state.count("kept_bytes"), p.next.MaxRewindBytes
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

const (
	recordsPerRead = 1000
	// blockSize is how many sequence numbers share an entry of the index; see lua/lib/blocks.lua.
	blockSize = 100
)

// eachRecord visits the undeleted messages in the order of arrival, until visit returns false.
func (p *preview) eachRecord(ctx context.Context, visit func(*record) bool) error {
	e, name := p.queue.engine, p.queue.Name
	for after, last := int64(0), false; !last; {
		var seqs []string
		var texts []any
		err := e.retry(ctx, func(ctx context.Context) error {
			span := &redis.ZRangeBy{Min: "(" + strconv.FormatInt(after, 10), Max: "(" + strconv.FormatInt(p.state.number("open_block"), 10), Count: recordsPerRead / blockSize}
			blocks, err := e.client.ZRangeByScore(ctx, e.keys.of(name, "blocks"), span).Result()
			if last = len(blocks) < int(span.Count); last {
				blocks = append(blocks, span.Max[1:])
			}
			seqs = seqs[:0]
			for _, block := range blocks {
				first, _ := strconv.ParseInt(block+"00", 10, 64)
				for seq := first; seq < first+blockSize; seq++ {
					seqs = append(seqs, strconv.FormatInt(seq, 10))
				}
			}
			read := e.client.HMGet(ctx, e.keys.of(name, "meta"), seqs...)
			texts = read.Val()
			return errors.Join(err, read.Err())
		})
		if err != nil {
			return err
		}
		for i, stored := range texts {
			text, _ := stored.(string)
			if r, err := parseRecord(seqs[i] + " " + text); err == nil && !visit(&r) {
				return nil
			}
		}
		lastSeq, _ := strconv.ParseInt(seqs[len(seqs)-1], 10, 64)
		after = lastSeq / blockSize
	}
	return nil
}
