// Package bench is the load generator behind "sluice bench". It speaks the SQS
// JSON protocol over bare connections, so that the server gets the CPU.
package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

const maxBatch = 10

type run struct {
	Options
	body    bodyShape
	lanes   []lane
	workers []*worker
	audit   audit
	retries atomic.Int64
}

// Run makes its queues, measures, audits, and removes the queues however it ends.
// The options must have passed Check.
func Run(ctx context.Context, o Options) (result Result, err error) {
	if o.Wake {
		o.Connections = 2
	}
	r := &run{Options: o, body: newBodyShape(o.Size, o.Route), lanes: make([]lane, o.Queues)}
	for i := range o.Connections {
		w, err := newWorker(r, i)
		if err != nil {
			return result, err
		}
		defer w.close()
		r.workers = append(r.workers, w)
	}
	defer func() { err = errors.Join(err, r.removeQueues(context.WithoutCancel(ctx))) }()
	for _, prepare := range []func(context.Context) error{r.createQueues, r.lockGroup, r.holdGroups, r.warmUp, r.drain, r.fillBacklog} {
		if err := prepare(ctx); err != nil {
			return result, err
		}
	}
	if result, err = r.measure(ctx); err != nil {
		return result, err
	}
	if err := r.drain(ctx); err != nil {
		return result, err
	}
	result.Sent, result.Retries = r.audit.issued.Load(), r.retries.Load()
	result.Lost, result.Repeated = r.audit.outcome()
	missing, err := r.missingBehindLock(ctx)
	result.Lost += missing
	return result, err
}

// stage runs work on every worker and reports progress, until all are done or one fails.
func (r *run) stage(ctx context.Context, name string, progress func() (float64, string), work func(context.Context, *worker) error) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var workers sync.WaitGroup
	for _, w := range r.workers {
		workers.Go(func() {
			if err := work(ctx, w); err != nil {
				fail(err)
			}
		})
	}
	done := make(chan struct{})
	go func() {
		workers.Wait()
		close(done)
	}()
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-done:
			return context.Cause(ctx)
		case <-ticker.C:
			if r.Progress != nil {
				fraction, detail := progress()
				r.Progress(name, fraction, detail)
			}
		}
	}
}

// share is a stage that hands out the numbers below total, step at a time.
func (r *run) share(ctx context.Context, name string, total, step int, work func(ctx context.Context, w *worker, first, n int) error) error {
	var next atomic.Int64
	progress := func() (float64, string) { return part(next.Load(), int64(total)) }
	return r.stage(ctx, name, progress, func(ctx context.Context, w *worker) error {
		for {
			first := int(next.Add(int64(step))) - step
			if first >= total {
				return nil
			}
			if err := work(ctx, w, first, min(step, total-first)); err != nil {
				return err
			}
		}
	})
}

func part(done, total int64) (float64, string) {
	done = min(done, total)
	return float64(done) / float64(max(total, 1)), fmt.Sprintf("%d of %d", done, total)
}

// fillBatch is the most messages that fit one request.
func (r *run) fillBatch() int { return max(1, min(maxBatch, (1<<20)/(r.Size+len(routeAttribute)))) }

// warmUp keeps one-off costs out of the figures: connecting, a queue's first use, and compiling a hook.
func (r *run) warmUp(ctx context.Context) error {
	progress := func() (float64, string) { return -1, "" }
	return r.stage(ctx, "Warming up", progress, func(ctx context.Context, w *worker) (err error) {
		for i := w.index; i < max(len(r.workers), len(r.lanes)) && err == nil; i += len(r.workers) {
			err = w.cycle(ctx, &r.lanes[i%len(r.lanes)])
		}
		return err
	})
}

func (r *run) fillBacklog(ctx context.Context) error {
	return r.share(ctx, "Filling the backlog", r.Backlog, r.fillBatch(), func(ctx context.Context, w *worker, first, n int) error {
		return w.send(ctx, &r.lanes[first/r.fillBatch()%len(r.lanes)], n, toUsualGroups)
	})
}

func (r *run) measure(ctx context.Context) (Result, error) {
	for _, w := range r.workers {
		w.latency = [operations]histogram{}
	}
	var turn atomic.Int64
	start, before := time.Now(), r.audit.arrivals()
	rate := func() int64 { return int64(float64(r.audit.arrivals()-before) / time.Since(start).Seconds()) }
	progress := func() (float64, string) {
		return float64(time.Since(start)) / float64(r.Duration), fmt.Sprintf("%d messages a second", rate())
	}
	err := r.stage(ctx, "Measuring", progress, func(ctx context.Context, w *worker) (err error) {
		if r.Wake && w.index > 0 {
			return nil // the first worker drives both connections
		}
		for more := true; more && err == nil; more = time.Since(start) < r.Duration {
			l := &r.lanes[turn.Add(1)%int64(len(r.lanes))]
			if r.Wake {
				err = w.wake(ctx, l, r.workers[1])
			} else {
				err = w.cycle(ctx, l)
			}
		}
		return err
	})
	result := Result{MessagesPerSecond: rate(), Seconds: math.Round(time.Since(start).Seconds()*1000) / 1000, Latency: map[string]Latency{}}
	for op, name := range operationNames {
		var all histogram
		for _, w := range r.workers {
			all.merge(&w.latency[op])
		}
		if all.total > 0 {
			result.Latency[name] = all.summary()
		}
	}
	return result, err
}

// drain consumes what is left. A worker may find a FIFO queue locked and leave,
// but the one that holds the lock looks again after its delete.
func (r *run) drain(ctx context.Context) error {
	if r.Floor {
		return nil
	}
	teams := min(len(r.workers), len(r.lanes))
	progress := func() (float64, string) { return part(r.audit.arrivals(), r.audit.issued.Load()-r.audit.first) }
	return r.stage(ctx, "Draining", progress, func(ctx context.Context, w *worker) (err error) {
		for i := w.index % teams; i < len(r.lanes); i += teams {
			for more := true; more; {
				if more, err = w.consume(ctx, &r.lanes[i], maxBatch); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
