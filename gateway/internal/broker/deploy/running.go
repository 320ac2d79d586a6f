package deploy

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

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Bundled names the plugins that come with Sluice. Read-only.
var Bundled = plugins.Bundled()

// IsBundled reports whether a plugin comes with Sluice.
func IsBundled(name string) bool { return slices.Contains(Bundled, name) }

// Running is this gateway's view of the plugins in Redis, and the plugins it has compiled.
type Running struct {
	host     *plugins.Host
	store    *pluginstore.Store
	reporter *pluginstore.Reporter
	work     *background.Group
	log      *slog.Logger
	// declared names the config file's plugins.
	declared []string

	slots   sync.Map // name -> *Slot
	catalog atomic.Pointer[pluginstore.Catalog]

	// Reads are numbered, so that a slow one never replaces a later one's catalog.
	reads      atomic.Int64
	mu         sync.Mutex
	newestRead int64
	damaged    []string // as last logged
}

// NewRunning compiles nothing yet. Its loads run in work, and it must be closed once that has stopped.
func NewRunning(store *pluginstore.Store, cfg config.Config, work *background.Group, log *slog.Logger) *Running {
	machine, _ := os.Hostname()
	s := &Running{host: NewHost(cfg), store: store, reporter: store.Reporter(fmt.Sprintf("%s:%d", machine, os.Getpid())), work: work, log: log}
	for _, p := range cfg.Plugins {
		s.declared = append(s.declared, p.Name)
		s.Slot(p.Name).declared = make(chan struct{})
	}
	return s
}

// NewHost gives a WebAssembly host with the config's limits.
func NewHost(cfg config.Config) *plugins.Host {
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

// Close frees every compiled plugin.
func (s *Running) Close() { s.host.Close() }

// Flush adds this gateway's counts and log lines to those in Redis.
func (s *Running) Flush(ctx context.Context) error { return s.reporter.Flush(ctx) }

// Slot gives the place of a plugin's name, whether or not it is deployed.
func (s *Running) Slot(name string) *Slot {
	slot, found := s.slots.Load(name)
	if !found {
		slot, _ = s.slots.LoadOrStore(name, &Slot{set: s, name: name, bundled: IsBundled(name), Tally: s.reporter.Tally(name)})
	}
	return slot.(*Slot)
}

// Refresh reads the catalog, and starts replacing the running plugins that it outdates.
func (s *Running) Refresh(ctx context.Context) (pluginstore.Catalog, error) {
	order := s.reads.Add(1)
	catalog, err := s.store.Catalog(ctx)
	allDamaged := errors.Is(err, pluginstore.ErrDamaged)
	if err != nil && !allDamaged {
		return nil, storeError(err)
	}
	s.mu.Lock()
	if order > s.newestRead {
		s.newestRead = order
		s.catalog.Store(new(s.keepDamagedAsKnown(catalog, allDamaged)))
	}
	s.mu.Unlock()
	for _, slot := range s.slots.Range {
		if slot := slot.(*Slot); slot.running.Load() != nil {
			slot.Preload()
		}
	}
	return catalog, nil
}

// keepDamagedAsKnown gives the catalog to run by: a plugin whose entry is damaged stays as this gateway last knew it.
func (s *Running) keepDamagedAsKnown(catalog pluginstore.Catalog, allDamaged bool) pluginstore.Catalog {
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

// Active gives the version of a plugin that should run; its Hash is empty if there is none.
func (s *Running) Active(name string) pluginstore.Version {
	if catalog := s.catalog.Load(); catalog != nil {
		return (*catalog)[name].Current()
	}
	return pluginstore.Version{}
}

// storeError marks a failure to reach the plugins in Redis as one that is worth a retry.
func storeError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return fault.From(err)
	}
	return fault.From(fmt.Errorf("%w: %w", redisq.ErrUnavailable, err))
}

// Watch calls follow for each deploy and each change of a queue's hooks, on any gateway, and once in every poll.
func (s *Running) Watch(ctx context.Context, poll time.Duration, follow func(pluginstore.Change) error) {
	s.store.Watch(ctx, poll, follow)
}

// Deploying lists the declared plugins that may not be in the catalog yet.
func (s *Running) Deploying() []string {
	return slices.DeleteFunc(slices.Clone(s.declared), func(name string) bool { return !s.Slot(name).AwaitsDeclaration() })
}

// AllowManaging also waits for the config file's plugins, so that an admin never sees them half deployed.
func (s *Running) AllowManaging(ctx context.Context, operation string) error {
	if err := access.RequireAdmin(ctx, operation); err != nil {
		return err
	}
	for _, name := range s.Deploying() {
		if err := s.work.Await(ctx, s.Slot(name).declared); err != nil {
			return err
		}
	}
	return nil
}

// Find gives a fresh catalog, if name is in it or bundled.
func (s *Running) Find(ctx context.Context, name string) (pluginstore.Catalog, error) {
	catalog, err := s.Refresh(ctx)
	if names := Names(catalog); err == nil && !slices.Contains(names, name) {
		err = fault.New(fault.NotFound, "There is no plugin %q; %s", fault.Clip(name), parse.Suggest(name, names))
	}
	return catalog, err
}

// Names lists the bundled and the deployed plugins, in order.
func Names(catalog pluginstore.Catalog) []string {
	names := slices.AppendSeq(slices.Clone(Bundled), maps.Keys(catalog))
	slices.Sort(names)
	return names
}
