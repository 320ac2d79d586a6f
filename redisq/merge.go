package redisq

import (
	"fmt"
	"slices"
	"time"
)

const (
	// One script call takes at most this much, so that Redis is never held for long.
	maxCallEntries = 256
	maxCallBytes   = 4 << 20
	maxCallQueues  = 32
	// lateAfter is how long a request may have queued behind a failed round trip and still be sent.
	lateAfter = time.Second
)

// weight is what requests add to a script call.
type weight struct{ entries, bytes int }

func (w weight) plus(more weight) weight {
	return weight{w.entries + more.entries, w.bytes + more.bytes}
}

func (w weight) fits() bool { return w.entries <= maxCallEntries && w.bytes <= maxCallBytes }

// batch is the requests that make up one queue's part of a call to lua/apply.lua.
type batch struct {
	queue    *Queue
	requests []*request
	// keys and args count theirs.
	keys, args int
	weight
	// clientID and callNumber are the idempotency key, by which the script knows a repeat.
	clientID, callNumber any
	// staged is its entry in the list of staged payloads.
	staged any
}

// merge turns requests into as few calls as possible, and fails those that are no longer worth sending.
func (e *Engine) merge(requests []*request, reachable bool) (calls []*call) {
	var batches []*batch
	for _, b := range gather(requests, reachable) {
		if b.requests[0].operation == readBodiesOperation {
			calls = append(calls, readBodiesCall(b))
			continue
		}
		batches = append(batches, b)
		b.clientID, b.callNumber = b.queue.tracked.takeClientID(), e.calls.Add(1)
		slices.SortStableFunc(b.requests, func(x, y *request) int { return x.operation.turn - y.operation.turn })
	}
	mostQueues := maxCallQueues
	if e.cluster != nil {
		// A script may only touch the keys of one slot.
		mostQueues = 1
	}
	for len(batches) > 0 {
		n, sum := 1, batches[0].weight
		for n < min(len(batches), mostQueues) && sum.plus(batches[n].weight).fits() {
			n, sum = n+1, sum.plus(batches[n].weight)
		}
		var staging [][]any
		for _, b := range batches[:n] {
			staging = append(staging, b.stagingCommands(e)...)
		}
		c := e.applyCall(batches[:n])
		c.before, calls, batches = staging, append(calls, c), batches[n:]
	}
	return calls
}

func gather(requests []*request, reachable bool) (batches []*batch) {
	type definition struct {
		tracked *tracked
		version string
		// plain is set for reads of bodies, which are no part of a script.
		plain bool
	}
	open := map[definition]*batch{}
	for _, r := range requests {
		if err := r.ctx.Err(); err != nil {
			r.finish(err)
			continue
		}
		if !reachable && time.Since(r.queued) > lateAfter {
			r.finish(fmt.Errorf("%w: Redis is not answering", ErrUnavailable))
			continue
		}
		d := definition{r.queue.tracked, r.queue.Version, r.operation == readBodiesOperation}
		b := open[d]
		if b == nil || !r.operation.merges() || !b.plus(r.weight).fits() {
			b = &batch{queue: r.queue}
			batches = append(batches, b)
		}
		if r.operation.merges() {
			open[d] = b
		}
		b.requests, b.weight = append(b.requests, r), b.plus(r.weight)
		b.keys, b.args = b.keys+len(r.keys), b.args+len(r.args)
	}
	return batches
}

// applyCall serves the batches in one run of lua/apply.lua.
func (e *Engine) applyCall(batches []*batch) *call {
	keys, args := 0, 0
	for _, b := range batches {
		keys, args = keys+len(b.queue.tracked.keys)+b.keys, args+b.args+mostHeaderArgs
	}
	c := newCall(applyScript, keys, args)
	for _, b := range batches {
		c.args = append(c.args, b.queue.tracked.keys...)
		for _, r := range b.requests {
			c.args = append(c.args, r.keys...)
			c.durable = c.durable || r.operation.durable
		}
	}
	c.args = e.appendCommonArgs(c.args)
	for _, b := range batches {
		c.args = b.appendArgs(c.args)
	}
	c.done = func(reply any, err error) *call {
		replies, _ := reply.([]any)
		for i, b := range batches {
			if i < len(replies) {
				reply = replies[i]
			} else if i > 0 && len(replies) > 0 {
				// The script has done enough for one call.
				return e.applyCall(batches[i:])
			}
			b.finish(reply, err)
		}
		return nil
	}
	return c
}

// mostHeaderArgs is what appendArgs adds to the requests' own, when all four kinds are there.
const mostHeaderArgs = 7 + 4*2

func (b *batch) appendArgs(args []any) []any {
	q := b.queue
	args = append(args, q.versionArg, b.clientID, b.callNumber, q.rulesArg, b.staged, len(q.tracked.keys)+b.keys, 0)
	operationsAt, operations := len(args)-1, 0
	for rest := b.requests; len(rest) > 0; operations++ {
		op := rest[0].operation
		args = append(args, op.name, 0)
		countAt := len(args) - 1
		for ; len(rest) > 0 && rest[0].operation == op; rest = rest[1:] {
			args = append(args, rest[0].args...)
		}
		args[countAt] = len(args) - 1 - countAt
	}
	args[operationsAt] = operations
	return args
}

func (b *batch) finish(reply any, err error) {
	b.queue.tracked.returnClientID(b.clientID)
	if err == nil {
		err = b.readReply(reply)
	} else if b.staged != "" {
		b.queue.tracked.discardLater(b.staged)
	}
	for _, r := range b.requests {
		r.finish(err)
	}
}
