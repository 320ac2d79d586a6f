package broker

import (
	"context"
	"fmt"
	"os"
	"time"

	"golang.org/x/time/rate"

	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/plugins"
)

const (
	// reportEvery is how often a gateway adds its plugins' counts and logs to Redis.
	reportEvery = time.Second
	// hookPoll bounds how long a gateway can miss a deploy or a new function.
	hookPoll = 30 * time.Second
)

// hookState is everything between the plugin host and the queues.
type hookState struct {
	registry  *pluginstore.Registry
	reporter  *pluginstore.Reporter
	plugins   *pluginSet
	edges     edgeSet
	warn      rate.Sometimes
	started   chan struct{} // closed once the engine and the catalog can be used
	work      *background
	functions *background // stopped first: they need the plugins to finish
	counts    hookTally
}

// initHooks runs before the engine opens, which may call beforeDeadLetter at
// once. It compiles nothing.
func (b *Broker) initHooks() {
	h := &b.hooks
	h.started, h.work, h.functions = make(chan struct{}), newBackground(), newBackground()
	h.warn.Interval = 10 * time.Second
	h.registry = pluginstore.New(b.client, b.cfg.Redis.Prefix, b.now)
	machine, _ := os.Hostname()
	h.reporter = h.registry.Reporter(fmt.Sprintf("%s:%d", machine, os.Getpid()))
	h.plugins = &pluginSet{registry: h.registry, reporter: h.reporter, work: h.work, log: b.log, host: b.newPluginHost()}
	for _, name := range b.declared.pluginNames() {
		h.plugins.slot(name).declared = make(chan struct{})
	}
}

func (b *Broker) newPluginHost() *plugins.Host {
	limits := b.cfg.PluginLimits
	return plugins.NewHost(plugins.Options{
		Timeout:          limits.Timeout,
		ProcessTimeout:   limits.ProcessTimeout,
		InstanceMemory:   int64(limits.Memory),
		TotalMemory:      int64(limits.TotalMemory),
		MaxModuleSize:    int64(limits.ModuleSize),
		Instances:        limits.Instances,
		ProcessInstances: maxConcurrency,
		CacheDir:         b.cfg.CacheDir,
	})
}

// startHooks runs once the engine is open, before declared queues are created.
func (b *Broker) startHooks(ctx context.Context) error {
	h := &b.hooks
	if _, err := h.plugins.refresh(ctx); err != nil {
		return translate(err)
	}
	close(h.started)
	h.work.start(b.deployDeclarations)
	h.work.start(b.watchHooks)
	h.work.start(func(ctx context.Context) {
		for pause(ctx, reportEvery) {
			b.report(ctx)
		}
	})
	return nil
}

// stopHooks also runs when startHooks failed or never ran.
func (b *Broker) stopHooks() {
	h := &b.hooks
	h.functions.stop()
	h.work.stop()
	h.plugins.host.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	b.report(ctx)
}

// report gives Redis what this gateway's plugins did. What fails is sent next time.
func (b *Broker) report(ctx context.Context) {
	b.hooks.counts.report(ctx)
	if err := b.hooks.reporter.Flush(ctx); err != nil {
		b.log.DebugContext(ctx, "plugin counts and logs were not stored yet", "error", err)
		return
	}
	b.hooks.edges.report(ctx, b.hooks.registry)
}
