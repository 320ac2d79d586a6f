package telemetry

import (
	"strings"
	"sync"

	"go.opentelemetry.io/otel/trace"
)

// generation is how many of the latest sampled deliveries are always remembered.
const generation = 8192

// receipts joins a delete to its message's trace: a receipt handle has no room
// for a context, and most consumers send none.
type receipts struct {
	mu           sync.RWMutex
	newer, older map[string]Origin
}

func (r *receipts) remember(receipt string, of Origin) {
	// Both may share their memory with the body.
	state, _ := trace.ParseTraceState(strings.Clone(of.context.TraceState().String()))
	of.id, of.context = strings.Clone(of.id), of.context.WithTraceState(state)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.newer == nil || len(r.newer) >= generation {
		r.newer, r.older = map[string]Origin{}, r.newer
	}
	r.newer[receipt] = of
}

func (r *receipts) recall(receipt string) Origin {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if found, ok := r.newer[receipt]; ok {
		return found
	}
	return r.older[receipt]
}
