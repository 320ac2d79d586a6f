// Package budget bounds the memory that requests in progress hold in large
// bodies and replies. It is the setting http.max_buffered.
package budget

import (
	"context"
	"sync"
)

// Small is what any body or reply may hold outside the budget, so that deletes
// and small messages still pass while large ones are being shed.
const Small = 16 << 10

// replyCopies is how often a reply is in memory: as it was read from Redis, and as it is encoded.
const replyCopies = 2

// Budget is shared by all the requests of a gateway.
type Budget struct {
	limit int64

	mu              sync.Mutex
	bodies, replies int64
}

// New returns a budget of limit bytes.
func New(limit int64) *Budget { return &Budget{limit: limit} }

// Share is one request's part of a budget, and that request's context. One
// goroutine at a time uses it. A nil Share has room for any reply.
type Share struct {
	context.Context
	budget      *Budget
	body, reply int64
}

type shareKey struct{}

// Open returns an empty share, which the caller must release.
func (b *Budget) Open(ctx context.Context) Share { return Share{Context: ctx, budget: b} }

// Value lets [From] find the share.
func (s *Share) Value(key any) any {
	if key == (shareKey{}) {
		return s
	}
	return s.Context.Value(key)
}

// From returns the share of the request that ctx belongs to, or nil.
func From(ctx context.Context) *Share {
	s, _ := ctx.Value(shareKey{}).(*Share)
	return s
}

// Release gives back all that the share holds.
func (s *Share) Release() {
	s.HoldBody(0)
	s.HoldReply(0)
}

// HoldBody makes the share cover a body of size bytes, if there is room. A lone body always fits.
func (s *Share) HoldBody(size int64) bool {
	b := s.budget
	return b.resize(&s.body, &b.bodies, beyondSmall(size), func(others, cost int64) bool {
		return others == 0 || others+b.replies+cost <= b.limit
	})
}

// HoldReply makes the share cover a reply of size bytes, if there is room. A lone reply always fits.
func (s *Share) HoldReply(size int64) bool { return s.holdReply(size, 1) }

// PlanReply is HoldReply for a reply that can still be made shorter. It gets at most
// half of the room, so that slow readers of large messages leave some for smaller ones.
func (s *Share) PlanReply(size int64) bool { return s.holdReply(size, 2) }

// ForceReply counts a reply that cannot be refused, because its request has taken effect.
func (s *Share) ForceReply(size int64) {
	if s != nil {
		s.budget.resize(&s.reply, &s.budget.replies, replyCopies*beyondSmall(size), func(_, _ int64) bool { return true })
	}
}

func (s *Share) holdReply(size, parts int64) bool {
	if s == nil {
		return true
	}
	b := s.budget
	return b.resize(&s.reply, &b.replies, replyCopies*beyondSmall(size), func(others, cost int64) bool {
		// A quarter stays for bodies, so that slow readers cannot stop sends.
		room := b.limit - max(b.bodies, b.limit/4) - others
		return others == 0 || cost <= room/parts
	})
}

// resize sets held, which is part of total, to cost. Growth needs the consent of fits.
func (b *Budget) resize(held, total *int64, cost int64, fits func(others, cost int64) bool) bool {
	if cost == *held {
		return true // small requests take no lock
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	others := *total - *held
	if cost > *held && !fits(others, cost) {
		return false
	}
	*held, *total = cost, others+cost
	return true
}

func beyondSmall(size int64) int64 {
	if size <= Small {
		return 0
	}
	return size
}
