package previous

import (
	"fmt"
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

// batch is the requests for one queue that share a script call.
type batch struct {
	queue    *Queue
	requests []*request
	// args counts their arguments.
	args int
	weight
	ticket
}

// merge turns requests into as few calls as possible, and fails those that are no longer worth sending.
func (e *Engine) merge(requests []*request, reachable bool) (calls []*call) {
	var standard, fifo []*batch
	for _, b := range gather(requests, reachable) {
		b.ticket = ticket{b.queue.Version, b.queue.tracked.takeCaller(), e.calls.Add(1)}
		switch {
		case !b.requests[0].shortcut:
			calls = append(calls, b.call(e))
		case b.queue.Config.FIFO:
			fifo = append(fifo, b)
		default:
			standard = append(standard, b)
		}
	}
	// A Cluster has a lane for each queue, so keys of different slots never meet here.
	for _, batches := range [...][]*batch{standard, fifo} {
		for len(batches) > 0 {
			n, sum := 1, batches[0].weight
			for n < min(len(batches), maxCallQueues) && sum.plus(batches[n].weight).fits() {
				n, sum = n+1, sum.plus(batches[n].weight)
			}
			calls, batches = append(calls, e.shortcutCall(batches[:n])), batches[n:]
		}
	}
	return calls
}

func gather(requests []*request, reachable bool) (batches []*batch) {
	type kind struct {
		tracked *tracked
		version string
		script  *script // nil for the shortcut, which takes several kinds of request
	}
	open := map[kind]*batch{}
	for _, r := range requests {
		if err := r.ctx.Err(); err != nil {
			r.finish(err)
			continue
		}
		if !reachable && time.Since(r.queued) > lateAfter {
			r.finish(fmt.Errorf("%w: Redis is not answering", ErrUnavailable))
			continue
		}
		k := kind{r.queue.tracked, r.queue.Version, r.script}
		if r.shortcut {
			k.script = nil
		}
		b := open[k]
		if b == nil || !r.script.merges || !b.plus(r.weight).fits() {
			b = &batch{queue: r.queue}
			open[k], batches = b, append(batches, b)
		}
		b.requests, b.weight, b.args = append(b.requests, r), b.plus(r.weight), b.args+len(r.args)
	}
	return batches
}

func (b *batch) call(e *Engine) *call {
	c := e.newCall(b.requests[0].script, b.ticket, b.args, b.queue.tracked.keys, b.requestKeys())
	c.args, c.done = b.appendArgs(c.args), b.finish
	return c
}

func (b *batch) requestKeys() (keys []any) {
	for _, r := range b.requests {
		keys = append(keys, r.keys...)
	}
	return keys
}

func (b *batch) appendArgs(args []any) []any {
	for _, r := range b.requests {
		args = append(args, r.args...)
	}
	return args
}

func (b *batch) finish(reply any, err error) {
	b.queue.tracked.returnCaller(b.caller)
	if err == nil {
		err = b.answer(reply)
	}
	for _, r := range b.requests {
		r.finish(err)
	}
}
