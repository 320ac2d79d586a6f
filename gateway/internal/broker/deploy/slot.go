package deploy

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/plugins"
)

const (
	// bundledHash stands for the one version that a bundled plugin has.
	bundledHash = "bundled"
	// reloadAfter spaces out attempts to load a module that failed to.
	reloadAfter = 5 * time.Second
)

// Slot is the place of one plugin name on this gateway. A new version is
// compiled beside the running one, and only then takes its place.
type Slot struct {
	set     *Running
	name    string
	bundled bool
	Tally   *pluginstore.Tally
	// declared, if not nil, is closed once the config file's module has been deployed or refused.
	declared chan struct{}
	running  atomic.Pointer[loadedPlugin]

	mu   sync.Mutex
	load *pluginLoad // the latest, finished or not
}

type loadedPlugin struct {
	*plugins.Plugin
	hash string
}

type pluginLoad struct {
	hash  string
	done  chan struct{}
	ended time.Time // zero until done; guarded by the slot's mu
	err   error
}

// Has reports whether the plugin has a hook, without I/O. One that is not known
// yet might, so that no message slips past it.
func (s *Slot) Has(hook plugins.Hook) bool {
	if running := s.running.Load(); running != nil {
		return running.Has(hook)
	}
	if s.bundled {
		return hook == plugins.Send
	}
	version := s.set.Active(s.name)
	return version.Hash == "" || s.AwaitsDeclaration() || slices.Contains(version.Hooks, hook.String())
}

// AwaitsDeclaration reports whether the config file's module for this name has yet to be deployed or refused.
func (s *Slot) AwaitsDeclaration() bool {
	select {
	case <-s.declared:
		return false
	default:
		return s.declared != nil
	}
}

// DeclarationDone lets go of the calls that wait for the config file's module, once that is deployed or refused.
func (s *Slot) DeclarationDone() { close(s.declared) }

// Current gives the version that runs here. It waits only if none does yet.
func (s *Slot) Current(ctx context.Context) (*plugins.Plugin, error) {
	if running := s.running.Load(); running != nil {
		return running.Plugin, nil
	}
	return s.Newest(ctx)
}

// Newest waits until the version that Redis names as active runs here.
func (s *Slot) Newest(ctx context.Context) (*plugins.Plugin, error) {
	if s.declared != nil {
		if err := s.set.work.Await(ctx, s.declared); err != nil {
			return nil, err
		}
	}
	if !s.bundled {
		if _, err := s.set.Refresh(ctx); err != nil {
			return nil, err
		}
	}
	return s.AwaitLoaded(ctx)
}

// AwaitLoaded waits until the version in this gateway's catalog runs.
func (s *Slot) AwaitLoaded(ctx context.Context) (*plugins.Plugin, error) {
	for s.set.work.Ctx.Err() == nil {
		load := s.startLoad()
		if load == nil {
			if running := s.running.Load(); running != nil {
				return running.Plugin, nil
			}
			return nil, fault.New(fault.HookFailed, "plugin %q is not deployed; deploy it, or take it out of x-hooks", s.name)
		}
		if err := s.set.work.Await(ctx, load.done); err != nil {
			return nil, err
		}
		if load.err != nil && load.hash == s.wanted() {
			return nil, load.err
		}
	}
	return nil, fault.Stopping()
}

// Preload starts loading the wanted version, if it is not running.
func (s *Slot) Preload() {
	if !s.AwaitsDeclaration() {
		s.startLoad()
	}
}

func (s *Slot) wanted() string {
	if s.bundled {
		return bundledHash
	}
	return s.set.Active(s.name).Hash
}

// startLoad gives the load to wait for, or nil when the slot is as it should be.
func (s *Slot) startLoad() *pluginLoad {
	s.mu.Lock()
	defer s.mu.Unlock()
	var have string
	if running := s.running.Load(); running != nil {
		have = running.hash
	}
	want, last := s.wanted(), s.load
	switch {
	case last != nil && last.ended.IsZero():
		return last
	case have == want:
		return nil
	case last != nil && last.hash == want && last.err != nil && !fault.IsTransient(last.err) && time.Since(last.ended) < reloadAfter:
		return last
	}
	load := &pluginLoad{hash: want, done: make(chan struct{})}
	s.load = load
	s.set.work.Go(func(ctx context.Context) { s.replace(ctx, load) })
	return load
}

func (s *Slot) replace(ctx context.Context, load *pluginLoad) {
	next, err := s.compile(ctx, load.hash)
	var old *loadedPlugin
	if err == nil {
		old = s.running.Swap(next)
	} else if ctx.Err() == nil && load.hash == s.wanted() {
		s.set.log.Error("a plugin could not be loaded; any version that was running stays", "plugin", s.name, "error", err)
	}
	s.mu.Lock()
	load.ended, load.err = time.Now(), err
	s.mu.Unlock()
	close(load.done)

	if load.hash != s.wanted() {
		s.startLoad()
	}
	if old != nil {
		old.Close() // waits for the calls that began on it
	}
}

// compile gives nil for the empty hash of a deleted plugin.
func (s *Slot) compile(ctx context.Context, hash string) (*loadedPlugin, error) {
	if hash == "" {
		return nil, nil
	}
	if s.bundled {
		plugin, err := s.set.host.LoadBundled(ctx, s.name)
		return &loadedPlugin{plugin, hash}, err
	}
	module, err := s.set.store.Module(ctx, hash)
	if errors.Is(err, pluginstore.ErrNotFound) || errors.Is(err, pluginstore.ErrDamaged) {
		return nil, fault.New(fault.HookFailed, "plugin %q has lost its module in Redis; deploy it again", s.name)
	} else if err != nil {
		return nil, storeError(err)
	}
	plugin, err := s.set.host.Load(ctx, s.name, module)
	return &loadedPlugin{plugin, hash}, err
}

// Call runs a hook on the current version, unless that turns out not to have it.
func (s *Slot) Call(ctx context.Context, request plugins.Request) (result plugins.Result, took time.Duration, called bool, err error) {
	plugin, err := s.Current(ctx)
	for err == nil && plugin.Has(request.Hook) {
		start := time.Now()
		result, err = plugin.Call(ctx, request)
		took = time.Since(start)
		// A deploy has closed this version, or the config was written for one that is still compiling here.
		var next *plugins.Plugin
		if errors.Is(err, plugins.ErrClosed) {
			next, _ = s.Current(ctx)
		} else if errors.Is(err, plugins.ErrInvalidConfig) {
			next, _ = s.Newest(ctx)
		}
		if next == nil || next == plugin {
			return result, took, true, err
		}
		plugin, err = next, nil
	}
	return plugins.Result{}, 0, false, err
}
