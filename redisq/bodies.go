package redisq

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// Redis's Lua hashes and copies every byte that passes through it. So in format 2 a large payload is
// written and read with plain commands, in the hash "bodies"; lua/lib/staging.lua has the protocol.
// That costs a request a few commands and a receive a second round trip, which pays from these sizes on.
const (
	leastStagedPayload = 2048
	leastStagedRequest = 4096
)

// worthStaging reports whether a send's payloads should go around Lua.
func (q *Queue) worthStaging(messages []Message) bool {
	bytes := 0
	for i := range messages {
		if size := messages[i].size(); size >= leastStagedPayload {
			bytes += size
		}
	}
	return q.Format >= 2 && bytes >= leastStagedRequest
}

// stage adds a payload to those that go ahead of the request. It returns the record's extra
// fields, and the small payload that stands for this one and repeats what a repair would need.
func (r *request) stage(payload []byte, bodySize int, extra string) (string, []byte) {
	// The ID is random, since a failover can reuse a sequence number.
	var random [12]byte
	binary.LittleEndian.PutUint64(random[:], rand.Uint64())
	binary.LittleEndian.PutUint32(random[8:], rand.Uint32())
	field := strconv.AppendInt(append(make([]byte, 0, 40), ";b"...), int64(len(payload)), 10)
	field = base64.RawURLEncoding.AppendEncode(append(field, '.'), random[:])
	extra = string(field) + extra
	r.staged = append(r.staged, extra[2:len(field)], payload)
	reference := append(append(make([]byte, 0, 80), payload[:tagLength]...), payloadVersion2, 1, 'R')
	return extra, appendString(reference, strconv.Itoa(bodySize)+" "+extra)
}

// onceCmd keeps the Redis client from sending a command again by itself.
type onceCmd struct{ *redis.Cmd }

func (onceCmd) NoRetry() bool { return true }

// stagingCommands returns the two commands that bring the batch's payloads, if it has any, and sets its entry of the list "staged".
func (b *batch) stagingCommands(e *Engine) [][]any {
	count := 0
	for _, r := range b.requests {
		count += len(r.staged)
	}
	if b.staged = ""; count == 0 {
		return nil
	}
	keys := b.queue.tracked.keys
	set := append(make([]any, 0, 4+count), "hset", keys[bodiesKey], nil, "")
	for _, r := range b.requests {
		set = append(set, r.staged...)
	}
	token := "~" + set[4].(string)
	set[2] = token
	entry := append(strconv.AppendInt(make([]byte, 0, 48+12*count), e.now().UnixMilli(), 10), " "+token...)
	for i := 4; i < len(set); i += 2 {
		entry = append(append(entry, ' '), set[i].(string)...)
	}
	b.staged = entry
	return [][]any{{"rpush", keys[stagedKey], entry}, set}
}

// mostFailedStagings bounds what is remembered of a long outage. The rest is left to the list in Redis.
const mostFailedStagings = 1000

// discardLater has the next tick remove the payloads of a call that failed, unless its script has taken them.
// The list in Redis does the same, but may lack the entry: a slot that is moving can take one command and refuse the other.
func (t *tracked) discardLater(entry any) {
	t.mu.Lock()
	if len(t.failedStagings) < mostFailedStagings {
		t.failedStagings = append(t.failedStagings, entry)
	}
	t.mu.Unlock()
	t.tickIn(time.Second)
}

// takeFailedStagings returns as many as one tick should handle.
func (t *tracked) takeFailedStagings() []any {
	t.mu.Lock()
	entries := slices.Clone(t.failedStagings[:min(len(t.failedStagings), 10)])
	t.failedStagings = slices.Delete(t.failedStagings, 0, len(entries))
	more := len(t.failedStagings) > 0
	t.mu.Unlock()
	if more {
		t.tickIn(0)
	}
	return entries
}

// wasRemoved tells a message that was removed before its payload could be read from one whose payload is lost.
func (q *Queue) wasRemoved(ctx context.Context, seq string) bool {
	return errors.Is(q.engine.client.HGet(ctx, q.engine.keys.of(q.Name, "meta"), seq).Err(), redis.Nil)
}

// readBodies fills in the payloads that the script left to the client. One that
// is missing, because its message has just been removed, stays empty.
func (r *request) readBodies(ctx context.Context) error {
	var read *request
	var places []int
	place := -1
	for _, line := range r.lines {
		if !isShown(line) {
			continue
		}
		if place++; !strings.Contains(line, ";b") {
			continue
		}
		record, _ := parseRecord(line)
		if id := record.extraField("b"); id != "" {
			if read == nil {
				read = &request{operation: readBodiesOperation, args: make([]any, 0, len(r.payloads))}
			}
			size, _, _ := strings.Cut(id, ".")
			bytes, _ := strconv.Atoi(size)
			places, read.args, read.bytes = append(places, place), append(read.args, id), read.bytes+bytes
		}
	}
	if read == nil {
		return nil
	}
	if err := r.queue.submit(ctx, read); err != nil {
		return err
	}
	for i, place := range places {
		r.payloads[place] = read.payloads[i]
	}
	return nil
}

// readBodiesCall serves a batch of such reads with one command.
func readBodiesCall(b *batch) *call {
	c := &call{args: append(make([]any, 0, 2+b.args), "hmget", b.queue.tracked.keys[bodiesKey])}
	for _, r := range b.requests {
		c.args = append(c.args, r.args...)
	}
	c.done = func(reply any, err error) *call {
		payloads, _ := reply.([]any)
		for _, r := range b.requests {
			if err == nil {
				r.payloads, payloads = payloads[:len(r.args)], payloads[len(r.args):]
			}
			r.finish(err)
		}
		return nil
	}
	return c
}
