package redisq

import (
	"context"
	"time"
)

// renewLeaseEvery is well within the lease's 5 seconds; see lua/lib/lease.lua.
const renewLeaseEvery = 1500 * time.Millisecond

// keepLease renews the lease on a queue's moves until release is called, so that slow hooks do not lose it.
func (q *Queue) keepLease(ctx context.Context, lease string) (release func()) {
	ctx, release = context.WithCancel(ctx)
	q.engine.background(func() {
		for pause(ctx, renewLeaseEvery) {
			_, _ = q.renewLease(ctx, lease)
		}
	})
	return release
}

// renewLease reports false if another mover has taken the lease over.
func (q *Queue) renewLease(ctx context.Context, lease string) (held bool, err error) {
	r, err := q.ask(ctx, renewOperation, lease)
	return err == nil && r.lines[0] == "ok", err
}
