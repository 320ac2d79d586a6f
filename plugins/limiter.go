package plugins

import (
	"container/list"
	"context"
	"fmt"
	"sync"
	"time"
)

// limiter bounds the calls that a plugin runs at once, and shares the places among queues. A queue starts another call
// only while it runs fewer than there are places free. So one queue gets at most half, and queues whose messages or
// config make the plugin slow leave room for the others.
type limiter struct {
	mutex  sync.Mutex
	free   int
	shares map[string]*share // of the queues with a call that runs or waits
	turns  list.List         // the shares that wait, in the order in which they are served
	spare  *share            // a chain of unused ones, so that a call allocates nothing
	places int
}

// share is one queue's use of a limiter.
type share struct {
	queue   string
	running int
	waiting list.List     // a channel for each call, closed when it has a place
	turn    *list.Element // in limiter.turns, while a call waits
	next    *share
}

func newLimiter(perQueue int) *limiter {
	return &limiter{free: 2 * perQueue, places: 2 * perQueue, shares: map[string]*share{}}
}

// enter waits for a place, which the caller gives back with leave.
func (l *limiter) enter(ctx context.Context, p *Plugin, queue string) (*share, error) {
	l.mutex.Lock()
	s := l.shareOf(queue)
	if s.running < l.free {
		s.running, l.free = s.running+1, l.free-1
		l.mutex.Unlock()
		return s, nil
	}
	admitted := make(chan struct{})
	waiter := s.waiting.PushBack(admitted)
	if s.turn == nil {
		s.turn = l.turns.PushBack(s)
	}
	l.mutex.Unlock()

	wait := p.host.waits.instance
	select {
	case <-admitted:
		return s, nil
	case <-ctx.Done():
	case <-time.After(wait):
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	select {
	case <-admitted:
		return s, nil
	default:
	}
	busy := s.running
	if busy == 0 {
		busy = l.places
	}
	s.waiting.Remove(waiter)
	l.tidy(s)
	if err := ctx.Err(); err != nil {
		return nil, p.fail(err, "")
	}
	return nil, p.fail(ErrBusy, fmt.Sprintf("none of %d instances came free in %v", busy, wait))
}

func (l *limiter) leave(s *share) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	s.running, l.free = s.running-1, l.free+1
	l.tidy(s)
	// Only a queue that runs a call is passed over, so this visits few however many wait.
	for turn := l.turns.Front(); turn != nil && l.free > 0; {
		next := turn.Value.(*share)
		if next.running >= l.free {
			turn = turn.Next()
			continue
		}
		next.running, l.free = next.running+1, l.free-1
		close(next.waiting.Remove(next.waiting.Front()).(chan struct{}))
		l.turns.MoveToBack(turn)
		l.tidy(next)
		turn = l.turns.Front()
	}
}

func (l *limiter) shareOf(queue string) *share {
	s := l.shares[queue]
	if s != nil {
		return s
	}
	if s = l.spare; s != nil {
		l.spare = s.next
	} else {
		s = new(share)
	}
	s.queue, l.shares[queue] = queue, s
	return s
}

// tidy ends the turn of a share that has nothing waiting, and forgets it if nothing runs either.
func (l *limiter) tidy(s *share) {
	if s.waiting.Len() > 0 {
		return
	}
	if s.turn != nil {
		l.turns.Remove(s.turn)
		s.turn = nil
	}
	if s.running == 0 {
		delete(l.shares, s.queue)
		s.next, l.spare = l.spare, s
	}
}
