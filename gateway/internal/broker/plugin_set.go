package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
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
	work     *background.Group
	log      *slog.Logger
	// declared names the config file's plugins.
	declared []string

	slots   sync.Map // name -> *pluginSlot
	catalog atomic.Pointer[pluginstore.Catalog]

	// Reads are numbered, so that a slow one never replaces a later one's catalog.
	reads      atomic.Int64
	mu         sync.Mutex
	newestRead int64
	damaged    []string // as last logged
}

// newPluginSet compiles nothing yet. Its loads run in work, and it must be closed once that has stopped.
func newPluginSet(store *pluginstore.Registry, cfg config.Config, work *background.Group, log *slog.Logger) *pluginSet {
	machine, _ := os.Hostname()
	s := &pluginSet{host: newPluginHost(cfg), registry: store, reporter: store.Reporter(fmt.Sprintf("%s:%d", machine, os.Getpid())), work: work, log: log}
	for _, p := range cfg.Plugins {
		s.declared = append(s.declared, p.Name)
		s.slot(p.Name).declared = make(chan struct{})
	}
	return s
}

// newPluginHost gives a WebAssembly host with the config's limits.
func newPluginHost(cfg config.Config) *plugins.Host {
	limits := cfg.PluginLimits
	return plugins.NewHost(plugins.Options{
		Timeout:          limits.Timeout,
		ProcessTimeout:   limits.ProcessTimeout,
		InstanceMemory:   int64(limits.Memory),
		TotalMemory:      int64(limits.TotalMemory),
		MaxModuleSize:    int64(limits.ModuleSize),
		Instances:        limits.Instances,
		ProcessInstances: attribute.MaxConcurrency,
		CacheDir:         cfg.CacheDir,
	})
}

// close frees every compiled plugin.
func (s *pluginSet) close() { s.host.Close() }

// flush adds this gateway's counts and log lines to those in Redis.
func (s *pluginSet) flush(ctx context.Context) error { return s.reporter.Flush(ctx) }

// slot gives the place of a plugin's name, whether or not it is deployed.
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
		return fault.From(err)
	}
	return fault.From(fmt.Errorf("%w: %w", redisq.ErrUnavailable, err))
}

// watch calls follow for each deploy and each change of a queue's hooks, on any gateway, and once in every poll.
func (s *pluginSet) watch(ctx context.Context, poll time.Duration, follow func(pluginstore.Change) error) {
	s.registry.Watch(ctx, poll, follow)
}
