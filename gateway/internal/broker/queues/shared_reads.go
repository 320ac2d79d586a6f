package queues

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// sharedReads lets callers share the reads of a queue's definition. Unlike with singleflight, no
// caller takes the result of a read that began too early for it, and so might miss its own change.
type sharedReads struct {
	running sync.Map // queue name -> *sharedRead
}

type sharedRead struct {
	began time.Time
	done  chan struct{}

	snapshot *redisq.Queue
	err      error
	// abandoned means that err may only say that the reader's own caller left.
	abandoned bool
}

// share gives the result of a read that began after since. One read of a queue runs at a time.
func (s *sharedReads) share(ctx context.Context, name string, since time.Time, read func(began time.Time) (*redisq.Queue, error)) (*redisq.Queue, error) {
	for {
		stored, joined := s.running.LoadOrStore(name, &sharedRead{began: time.Now(), done: make(chan struct{})})
		r := stored.(*sharedRead)
		if !joined {
			defer close(r.done)
			defer s.running.Delete(name)
			r.snapshot, r.err = read(r.began)
			r.abandoned = ctx.Err() != nil
			return r.snapshot, r.err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-r.done:
		}
		// An outage is news to all: a second read would only wait out a second timeout.
		if !r.abandoned && (r.began.After(since) || errors.Is(r.err, redisq.ErrUnavailable)) {
			return r.snapshot, r.err
		}
	}
}
