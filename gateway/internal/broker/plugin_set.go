package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

var bundledPlugins = plugins.Bundled()

func isBundled(name string) bool { return slices.Contains(bundledPlugins, name) }

// pluginSet is this gateway's view of the registry, and the plugins it has compiled.
type pluginSet struct {
	host     *plugins.Host
	registry *pluginstore.Registry
	reporter *pluginstore.Reporter
	work     *background
	log      *slog.Logger

	slots   sync.Map // name -> *pluginSlot
	catalog atomic.Pointer[pluginstore.Catalog]

	// Reads are numbered, so that a slow one never replaces a later one's catalog.
	reads      atomic.Int64
	mu         sync.Mutex
	newestRead int64
	damaged    []string // as last logged
}

func (s *pluginSet) slot(name string) *pluginSlot {
	slot, found := s.slots.Load(name)
	if !found {
		slot, _ = s.slots.LoadOrStore(name, &pluginSlot{set: s, name: name, bundled: isBundled(name), tally: s.reporter.Tally(name)})
	}
	return slot.(*pluginSlot)
}

// refresh reads the catalog, and starts replacing the running plugins that it outdates.
func (s *pluginSet) refresh(ctx context.Context) (pluginstore.Catalog, error) {
	order := s.reads.Add(1)
	catalog, err := s.registry.Catalog(ctx)
	allDamaged := errors.Is(err, pluginstore.ErrDamaged)
	if err != nil && !allDamaged {
		return nil, registryError(err)
	}
	s.mu.Lock()
	if order > s.newestRead {
		s.newestRead = order
		s.catalog.Store(new(s.bridgeDamage(catalog, allDamaged)))
	}
	s.mu.Unlock()
	for _, slot := range s.slots.Range {
		if slot := slot.(*pluginSlot); slot.running.Load() != nil {
			slot.warm()
		}
	}
	return catalog, nil
}

// bridgeDamage gives the catalog to run by: a plugin whose entry is damaged stays as this gateway last knew it.
func (s *pluginSet) bridgeDamage(catalog pluginstore.Catalog, allDamaged bool) pluginstore.Catalog {
	var known pluginstore.Catalog
	if last := s.catalog.Load(); last != nil {
		known = *last
	}
	bridged := maps.Clone(catalog)
	var damaged []string
	for _, name := range slices.Sorted(maps.Keys(catalog)) {
		if catalog[name].Damaged() {
			bridged[name], damaged = known[name], append(damaged, name)
		}
	}
	if allDamaged {
		bridged, damaged = known, []string{"(all)"}
	}
	if len(damaged) > 0 && !slices.Equal(damaged, s.damaged) {
		s.log.Warn("plugins are damaged in the catalog in Redis; deploy them again", "plugins", damaged)
	}
	s.damaged = damaged
	return bridged
}

// active gives the version of a plugin that should run; its Hash is empty if there is none.
func (s *pluginSet) active(name string) pluginstore.Version {
	if catalog := s.catalog.Load(); catalog != nil {
		return (*catalog)[name].Current()
	}
	return pluginstore.Version{}
}

// registryError marks a failure to reach the registry as one that is worth a retry.
func registryError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return AsError(err)
	}
	return AsError(fmt.Errorf("%w: %w", redisq.ErrUnavailable, err))
}
