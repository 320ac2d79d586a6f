package plugins

import (
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// Host loads plugins and bounds the memory of all their instances. It is safe for concurrent use.
type Host struct {
	options   Options
	waits     waits
	unmetered bool // only in tests, which compare the two
	memory    budget
	instances atomic.Int64 // for tests

	mutex   sync.Mutex
	plugins map[*Plugin]struct{}
	codes   map[[sha256.Size]byte]*code
	closed  bool
}

// NewHost returns a host. Nothing is compiled or started until a plugin is loaded.
func NewHost(options Options) *Host {
	h := &Host{options: options.withDefaults(), plugins: map[*Plugin]struct{}{}, codes: map[[sha256.Size]byte]*code{}}
	h.waits, h.memory.limit = h.options.waits(), h.options.TotalMemory
	return h
}

// Load checks, meters and compiles a module, and starts one instance to learn its hooks. That takes seconds for a large
// module that is not in the cache. Plugins with the same bytes share their compiled code, and nothing else.
//
// Whatever is wrong with the module itself, a crash at start included, is [ErrInvalidModule].
func (h *Host) Load(ctx context.Context, name string, module []byte) (*Plugin, error) {
	p := &Plugin{
		host:      h,
		name:      name,
		inline:    newLimiter(h.options.Instances),
		functions: newLimiter(h.options.ProcessInstances),
	}
	p.memory.limit = max(h.options.TotalMemory/2, h.options.InstanceMemory)
	if err := checkEnvelope(module, h.options.MaxModuleSize); err != nil {
		return nil, p.fail(ErrInvalidModule, err.Error())
	}
	if !h.adopt(p, sha256.Sum256(module)) {
		return nil, p.fail(ErrClosed, "")
	}
	err := p.prepare(ctx, module)
	p.calls.Done()
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Plugin) prepare(ctx context.Context, module []byte) error {
	if err := p.code.build(ctx, p.host, module); ctx.Err() != nil {
		return p.fail(ctx.Err(), "")
	} else if err != nil {
		return p.fail(ErrInvalidModule, err.Error())
	}
	answer, err := p.run(ctx, opDescribe, &Request{})
	if failure, ok := errors.AsType[*Error](err); ok && slices.Contains([]error{ErrCrashed, ErrTimeout, ErrMemory}, failure.Kind) {
		failure.Kind, failure.Detail = ErrInvalidModule, "while starting, it "+failure.Kind.Error()+": "+failure.Detail
	}
	if err != nil {
		return err
	}
	if p.hooks = answer.hooks; len(p.Hooks()) == 0 {
		return p.fail(ErrInvalidModule, "it registers no hook; in Go, call hook.OnSend or another from init, since main never runs")
	}
	return nil
}

// adopt registers a plugin and gives it its code. Its loading counts as a call, so that Close waits for it.
func (h *Host) adopt(p *Plugin, hash [sha256.Size]byte) bool {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.closed {
		return false
	}
	if h.codes[hash] == nil {
		h.codes[hash] = &code{hash: hash, building: make(chan struct{}, 1)}
	}
	p.code = h.codes[hash]
	p.code.users++
	p.calls.Add(1)
	h.plugins[p] = struct{}{}
	return true
}

func (h *Host) forget(p *Plugin) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	delete(h.plugins, p)
	if p.code.users--; p.code.users == 0 {
		delete(h.codes, p.code.hash)
		p.code.close()
	}
}

func (h *Host) loaded() []*Plugin {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return slices.Collect(maps.Keys(h.plugins))
}

func (h *Host) evictOne() bool { return slices.ContainsFunc(h.loaded(), (*Plugin).evictOne) }

// Close refuses further loads and closes every plugin, waiting for the loads and calls that have begun.
func (h *Host) Close() {
	h.mutex.Lock()
	h.closed = true
	h.mutex.Unlock()
	for _, p := range h.loaded() {
		p.Close()
	}
}
