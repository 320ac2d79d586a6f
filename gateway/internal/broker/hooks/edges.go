package hooks

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

var edgeKinds = map[string]string{
	plugins.Send.String(): "route", plugins.Process.String(): "function", plugins.DeadLetter.String(): "dead_letter",
}

// Edges lists where a queue's hooks take messages: the targets in route's
// config, and those that other plugins used in the last day. It does no I/O.
func (r *Runner) Edges(snapshot *redisq.Queue) []queues.HookEdge {
	var edges []queues.HookEdge
	var seen []pluginstore.Edge
	if known := r.edges.known.Load(); known != nil {
		seen = (*known)[snapshot.Name]
	}
	for _, entry := range r.definitions.Parse(snapshot).Hooks {
		for _, to := range attribute.RouteTargets(entry) {
			edges = append(edges, queues.HookEdge{Kind: "route", To: to, Plugin: entry.Plugin})
		}
		for _, edge := range seen {
			if edge.Plugin == entry.Plugin {
				edges = append(edges, queues.HookEdge{Kind: edgeKinds[edge.Hook], To: edge.To, Plugin: entry.Plugin})
			}
		}
	}
	edges = slices.DeleteFunc(edges, func(edge queues.HookEdge) bool { return edge.Kind == "route" && edge.To == snapshot.Name })
	slices.SortFunc(edges, func(a, b queues.HookEdge) int {
		return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Plugin, b.Plugin))
	})
	return slices.Compact(edges)
}

// edgeSet remembers where deployed plugins send messages, which only running them shows.
type edgeSet struct {
	known atomic.Pointer[map[string][]pluginstore.Edge] // from all gateways, by source queue

	mu      sync.RWMutex
	noted   map[pluginstore.Edge]bool
	unsent  []pluginstore.Edge
	renewed time.Time
}

// NoteEdge records that a plugin's hook took a message from one queue to another.
func (r *Runner) NoteEdge(from, to, plugin string, hook plugins.Hook) {
	if !deploy.IsBundled(plugin) {
		r.edges.note(pluginstore.Edge{From: from, To: to, Plugin: plugin, Hook: hook.String()})
	}
}

// ReadEdges learns the edges that all gateways have noted.
func (r *Runner) ReadEdges(ctx context.Context) error { return r.edges.read(ctx, r.store) }

func (s *edgeSet) note(edge pluginstore.Edge) {
	s.mu.RLock()
	noted := s.noted[edge]
	s.mu.RUnlock()
	if noted {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.noted == nil {
		s.noted, s.renewed = map[pluginstore.Edge]bool{}, time.Now()
	}
	s.noted[edge], s.unsent = true, append(s.unsent, edge)
}

func (s *edgeSet) report(ctx context.Context, to *pluginstore.Store) {
	s.mu.Lock()
	unsent := s.unsent
	s.unsent = nil
	if time.Since(s.renewed) > pluginstore.EdgeLife/4 {
		s.noted = nil // Edges still in use are noted, and so reported, again.
	}
	s.mu.Unlock()
	if len(unsent) == 0 {
		return
	}
	if to.AddEdges(ctx, unsent) == nil {
		to.Announce(ctx, "")
		return
	}
	s.mu.Lock()
	s.noted = nil
	s.mu.Unlock()
}

func (s *edgeSet) read(ctx context.Context, from *pluginstore.Store) error {
	edges, err := from.Edges(ctx)
	if err != nil {
		return err
	}
	known := map[string][]pluginstore.Edge{}
	for _, edge := range edges {
		known[edge.From] = append(known[edge.From], edge)
	}
	s.known.Store(&known)
	return nil
}
