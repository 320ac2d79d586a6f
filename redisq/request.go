package redisq

import (
	"context"
	"errors"
	"time"
)

// request is one caller's part of a call to lua/apply.lua.
type request struct {
	operation  *operation
	keys, args []any
	// staged holds the ID and bytes of each payload that goes ahead of the script.
	staged []any
	weight
	// abandoned, when set, gets the answer if the caller left before it came.
	abandoned func(*request)

	ctx    context.Context
	queue  *Queue
	queued time.Time
	done   chan struct{}

	err      error
	lines    []string
	payloads []any
	// available is how many more receives could succeed; movable, whether parked messages await a mover.
	available int
	movable   bool
	// parkedSome is set when this very call parked messages, and overflowed when it did so at the length limit.
	parkedSome, overflowed bool
}

func (r *request) finish(err error) {
	if err != nil {
		r.err = err
	}
	close(r.done)
}

// run sends a request and waits for its answer. It fails with ErrOutdated when q is.
func (q *Queue) run(ctx context.Context, r *request) error {
	if q.tracked.gone.Load() || q.tracked.unreadable.Load() {
		return ErrOutdated
	}
	if err := q.submit(ctx, r); err != nil || len(r.payloads) == 0 {
		return err
	}
	err := r.readBodies(ctx)
	if err != nil && r.abandoned != nil {
		q.engine.background(func() { r.abandoned(r) })
	}
	return err
}

func (q *Queue) submit(ctx context.Context, r *request) error {
	r.ctx, r.queue, r.queued, r.done = ctx, q, time.Now(), make(chan struct{})
	q.engine.batcherFor(ctx, r).submit(q.engine, r)
	select {
	case <-r.done:
		return r.err
	case <-ctx.Done():
		if r.abandoned != nil {
			q.engine.background(func() {
				<-r.done
				r.abandoned(r)
			})
		}
		return ctx.Err()
	}
}

// withLatest calls use with the newest known definition, again if that proves outdated.
func (q *Queue) withLatest(ctx context.Context, use func(*Queue) error) error {
	if known := q.tracked.latest.Load(); known != nil {
		q = known
	}
	for {
		err := use(q)
		if !errors.Is(err, ErrOutdated) {
			return err
		}
		if q, err = q.engine.Reload(ctx, q.Name); err != nil {
			return err
		}
	}
}

// withDefinition is withLatest, except on a strict handle.
func (q *Queue) withDefinition(ctx context.Context, use func(*Queue) error) error {
	if q.strict == q {
		return use(q)
	}
	return q.withLatest(ctx, use)
}

// ask runs an operation whose arguments do not depend on the definition.
func (q *Queue) ask(ctx context.Context, op *operation, args ...any) (r *request, err error) {
	err = q.withLatest(ctx, func(q *Queue) error {
		r = &request{operation: op, args: args}
		return q.run(ctx, r)
	})
	return r, err
}
