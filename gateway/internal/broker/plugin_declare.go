package broker

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
)

// declaredPlugin is one of the config file's plugins. Start-up refuses what it can tell
// is wrong without a compile; the rest is checked behind it, while only the
// messages that need the plugin wait.
type declaredPlugin struct {
	declaration
	name string
	// module is kept for a Redis that comes back empty: by then the file may be another.
	module []byte
}

func (ds *declarations) pluginNames() (names []string) {
	for _, p := range ds.plugins {
		names = append(names, p.name)
	}
	return names
}

// module gives nil for a plugin that is not declared.
func (ds *declarations) module(name string) []byte {
	if i := slices.Index(ds.pluginNames(), name); i >= 0 {
		return ds.plugins[i].module
	}
	return nil
}

// deployingPlugins lists the declared plugins that may not be in the catalog yet.
func (s *pluginSet) deployingPlugins() []string {
	return slices.DeleteFunc(slices.Clone(s.declared), func(name string) bool { return !s.slot(name).awaitsDeclaration() })
}

func (ds *declarations) readDeclaredPlugins(cfg config.Config) error {
	for _, p := range cfg.Plugins {
		d := &declaredPlugin{declaration: declaration{"plugin " + p.Name, p.Source, ds.recordKey("~plugins", p.Name)}, name: p.Name}
		var err error
		d.module, err = readModule(p.File, cfg.PluginLimits.ModuleSize)
		if slices.Contains(ds.pluginNames(), p.Name) {
			err = errors.New("it is declared twice")
		}
		if err = errors.Join(checkPluginName(p.Name), err); err != nil {
			return d.error(err)
		}
		ds.plugins = append(ds.plugins, d)
	}
	return nil
}

func readModule(file string, limit parse.Size) ([]byte, error) {
	if info, err := os.Stat(file); err == nil && limit > 0 && info.Size() > int64(limit) {
		return nil, fmt.Errorf("%s is larger than plugin_limits.module_size, %v", file, limit)
	}
	module, err := os.ReadFile(file)
	if err == nil && !bytes.HasPrefix(module, []byte("\x00asm")) {
		err = fmt.Errorf("%s is not WebAssembly; name the .wasm file that `sluice plugin build` made", file)
	}
	return module, err
}

// checkComingConfig asks the module that will run once the declared plugins are deployed, and deploys none.
// declared is the config file's module for the link's plugin, or nil.
func (s *pluginSet) checkComingConfig(ctx context.Context, link attribute.Hook, declared []byte) (function bool, err error) {
	catalog, err := s.refresh(ctx)
	if err != nil {
		return false, err
	}
	var plugin *plugins.Plugin
	if declared != nil && catalog[link.Plugin].Declared != pluginstore.Hash(declared) {
		if plugin, err = s.host.Load(ctx, link.Plugin, declared); err != nil {
			return false, err
		}
	} else if loaded, err := s.slot(link.Plugin).compile(ctx, catalog[link.Plugin].Current().Hash); err != nil && fault.From(err).Kind != fault.HookFailed {
		return false, err
	} else if err != nil || loaded == nil {
		return true, nil // It is damaged in Redis, which is no fault of the file. declareQueue leaves the queue as it is.
	} else {
		plugin = loaded.Plugin
	}
	defer plugin.Close()
	return plugin.Has(plugins.Process), plugin.CheckConfig(ctx, string(link.Config))
}

func (dc *declarer) deployDeclarations(ctx context.Context) {
	for _, d := range dc.declared.plugins {
		dc.settleDeclaration(ctx, d.declaration, func() error { return dc.declarePlugin(ctx, d) })
		dc.plugins.slot(d.name).declarationDone()
	}
}

// declarePlugin deploys a module that differs from the one last declared, which the catalog knows.
func (dc *declarer) declarePlugin(ctx context.Context, d *declaredPlugin) error {
	catalog, err := dc.plugins.refresh(ctx)
	if err != nil {
		return err
	}
	if stored, hash := catalog[d.name], pluginstore.Hash(d.module); stored.Declared != hash {
		if err = dc.deployer.deploy(ctx, d.name, pluginstore.Upload{Module: d.module, Declared: true}); err == nil {
			dc.log.InfoContext(ctx, "deployed a declared plugin", "declaration", d.what, "source", d.source)
		} else if fault.IsTransient(err) {
			return err
		}
	} else if stored.Current().Hash != hash {
		dc.log.WarnContext(ctx, "a plugin has drifted from its unchanged declaration, and is left as it is",
			"declaration", d.what, "source", d.source, "version", stored.Active)
	}
	// A refused module gets its record too, or it would be compiled again and again.
	return cmp.Or(err, dc.writeRecord(ctx, d.declaration, record{}))
}

// vetDeclaredHooks has the plugins check the configs of the declared queues, behind start-up.
func (dc *declarer) vetDeclaredHooks(ctx context.Context) {
	for _, d := range dc.declared.queues {
		hooks := d.attrs[attribute.Hooks]
		if hooks == "" {
			continue
		}
		dc.settleDeclaration(ctx, d.declaration, func() error {
			q, err := dc.definitions.reload(ctx, d.name)
			if err == nil && attribute.SameJSON(q.attrs[attribute.Hooks], hooks) {
				err = dc.hooks.checkConfigs(ctx, q.hooks)
			}
			// A queue or a plugin that is damaged in Redis is no fault of the file.
			if err != nil && !fault.IsTransient(err) && fault.From(err).Kind != fault.InvalidAttributeValue {
				return nil
			}
			return err
		})
	}
}

// settleDeclaration repeats an attempt until it has a lasting answer. A failure makes the gateway unready.
func (dc *declarer) settleDeclaration(ctx context.Context, d declaration, attempt func() error) {
	err := attempt()
	for err != nil && fault.IsTransient(err) && background.Sleep(ctx, time.Second) {
		err = attempt()
	}
	if err != nil && ctx.Err() == nil {
		err = d.error(err)
		dc.log.Error("the config file is wrong, so this gateway is not ready", "error", err)
		dc.fault.CompareAndSwap(nil, fault.New(fault.Unavailable, "%v", err))
	}
}

// hooksReady fails for good once the config file's plugins or their configs have
// turned out wrong, so that a rollout stops as it would for a refused start.
func (dc *declarer) hooksReady() error {
	if fault := dc.fault.Load(); fault != nil {
		return fault
	}
	return nil
}
