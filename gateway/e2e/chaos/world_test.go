//go:build unix

package chaos

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"
)

// world is some gateways on one store, and the audit of what their clients saw.
type world struct {
	*store
	gateways []*gateway
	audit    *audit
	// dice choose the faults. Only the test's own goroutine throws them.
	dice *rand.Rand
}

func newWorld(t *testing.T, shape func(*testing.T) *store) *world {
	s := shape(t)
	w := &world{store: s, audit: newAudit(s.failsOver()), dice: rand.New(rand.NewPCG(*seed, uint64(len(s.nodes))))}
	for _, name := range gatewayNames {
		w.gateways = append(w.gateways, startGateway(t, name, s.config, ""))
	}
	return w
}

func (w *world) anyGateway() *gateway { return w.gateways[rand.IntN(len(w.gateways))] }

// try makes one attempt, on any gateway. A fault may cause a 503 or no answer, and nothing else.
func (w *world) try(request func(*gateway) error) bool {
	err := request(w.anyGateway())
	if status := statusOf(err); err != nil && status != 0 && status != http.StatusServiceUnavailable {
		w.audit.unexpected(err)
	}
	return err == nil
}

// insist tries until it succeeds, and reports false if ctx ended first.
func (w *world) insist(ctx context.Context, request func(*gateway) error) bool {
	for !w.try(request) {
		if !pace(ctx, 50*time.Millisecond) {
			return false
		}
	}
	return true
}

// pace keeps the load light. It reports false once ctx has ended.
func pace(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// do is a request that must succeed. It is repeated only on a 503, which a busy machine can cause.
func (w *world) do(request func(context.Context, *gateway) error) {
	w.t.Helper()
	var err error
	w.await("an answer other than 503", func() bool {
		err = request(w.t.Context(), w.gateways[0])
		return statusOf(err) != http.StatusServiceUnavailable
	})
	must(w.t, err)
}

func (w *world) create(queue string, attributes map[string]string) {
	w.t.Helper()
	w.do(func(ctx context.Context, g *gateway) error { return g.create(ctx, queue, attributes) })
}

func (w *world) admin(method, path string, in any) {
	w.t.Helper()
	w.do(func(ctx context.Context, g *gateway) error { return g.admin(ctx, method, path, in, nil) })
}

func (w *world) checkAudit() {
	w.t.Helper()
	if problems := w.audit.verdict(); len(problems) > 0 {
		text := ""
		for _, problem := range problems[:min(len(problems), 20)] {
			text += fmt.Sprintln(problem)
		}
		w.t.Errorf("the audit found %d problems:\n%s", len(problems), text)
	}
}
