package background

import (
	"context"
	"sync"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// Group is a set of goroutines that end together.
type Group struct {
	Ctx    context.Context
	cancel context.CancelFunc
	mu     sync.Mutex
	group  sync.WaitGroup
}

// New gives an empty group. Stop it when it is no longer needed.
func New() *Group {
	ctx, cancel := context.WithCancel(context.Background())
	return &Group{Ctx: ctx, cancel: cancel}
}

// Go runs job, unless the set has been stopped.
func (g *Group) Go(job func(context.Context)) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.Ctx.Err() == nil {
		g.group.Go(func() { job(g.Ctx) })
	}
}

// Stop cancels the goroutines' context, and waits for them to return.
func (g *Group) Stop() {
	g.mu.Lock()
	g.cancel()
	g.mu.Unlock()
	g.group.Wait()
}

// Await waits for done, unless the caller leaves or the set is stopped first.
func (g *Group) Await(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return fault.From(ctx.Err())
	case <-g.Ctx.Done():
		return fault.Stopping()
	}
}

// Sleep waits, and reports whether ctx is still alive.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
