package broker

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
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

func (d *declarations) pluginNames() (names []string) {
	for _, p := range d.plugins {
		names = append(names, p.name)
	}
	return names
}

// deployingPlugins lists the declared plugins that may not be in the catalog yet.
func (b *Broker) deployingPlugins() []string {
	return slices.DeleteFunc(b.declared.pluginNames(), func(name string) bool { return !b.hooks.plugins.slot(name).awaitsDeclaration() })
}

func (b *Broker) readDeclaredPlugins() error {
	for _, p := range b.cfg.Plugins {
		d := &declaredPlugin{declaration: declaration{"plugin " + p.Name, p.Source, b.recordKey("~plugins", p.Name)}, name: p.Name}
		var err error
		d.module, err = readModule(p.File, b.cfg.PluginLimits.ModuleSize)
		if slices.Contains(b.declared.pluginNames(), p.Name) {
			err = errors.New("it is declared twice")
		}
		if err = errors.Join(checkPluginName(p.Name), err); err != nil {
			return d.error(err)
		}
		b.declared.plugins = append(b.declared.plugins, d)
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
func (b *Broker) checkComingConfig(ctx context.Context, link hookLink) (function bool, err error) {
	set := b.hooks.plugins
	i := slices.Index(b.declared.pluginNames(), link.Plugin)
	catalog, err := set.refresh(ctx)
	if err != nil {
		return false, err
	}
	var plugin *plugins.Plugin
	if i >= 0 && catalog[link.Plugin].Declared != pluginstore.Hash(b.declared.plugins[i].module) {
		if plugin, err = set.host.Load(ctx, link.Plugin, b.declared.plugins[i].module); err != nil {
			return false, err
		}
	} else if loaded, err := set.slot(link.Plugin).compile(ctx, catalog[link.Plugin].Current().Hash); err != nil && AsError(err).Kind != HookFailed {
		return false, err
	} else if err != nil || loaded == nil {
		return true, nil // It is damaged in Redis, which is no fault of the file. declareQueue leaves the queue as it is.
	} else {
		plugin = loaded.Plugin
	}
	defer plugin.Close()
	return plugin.Has(plugins.Process), plugin.CheckConfig(ctx, string(link.Config))
}

func (b *Broker) deployDeclarations(ctx context.Context) {
	for _, d := range b.declared.plugins {
		b.settleDeclaration(ctx, d.declaration, func() error { return b.declarePlugin(ctx, d) })
		close(b.hooks.plugins.slot(d.name).declared)
	}
}

// declarePlugin deploys a module that differs from the one last declared, which the catalog knows.
func (b *Broker) declarePlugin(ctx context.Context, d *declaredPlugin) error {
	catalog, err := b.hooks.plugins.refresh(ctx)
	if err != nil {
		return err
	}
	if stored, hash := catalog[d.name], pluginstore.Hash(d.module); stored.Declared != hash {
		if err = b.deploy(ctx, d.name, pluginstore.Upload{Module: d.module, Declared: true}); err == nil {
			b.log.InfoContext(ctx, "deployed a declared plugin", "declaration", d.what, "source", d.source)
		} else if isTransient(err) {
			return err
		}
	} else if stored.Current().Hash != hash {
		b.log.WarnContext(ctx, "a plugin has drifted from its unchanged declaration, and is left as it is",
			"declaration", d.what, "source", d.source, "version", stored.Active)
	}
	// A refused module gets its record too, or it would be compiled again and again.
	return cmp.Or(err, b.writeRecord(ctx, d.declaration, record{}))
}

// vetDeclaredHooks has the plugins check the configs of the declared queues, behind start-up.
func (b *Broker) vetDeclaredHooks(ctx context.Context) {
	for _, d := range b.declared.queues {
		hooks := d.attrs[hooksAttribute]
		if hooks == "" {
			continue
		}
		b.settleDeclaration(ctx, d.declaration, func() error {
			q, err := b.reload(ctx, d.name)
			if err == nil && sameJSON(q.attrs[hooksAttribute], hooks) {
				err = b.checkConfigs(ctx, q.hooks)
			}
			// A queue or a plugin that is damaged in Redis is no fault of the file.
			if err != nil && !isTransient(err) && AsError(err).Kind != InvalidAttributeValue {
				return nil
			}
			return err
		})
	}
}

// settleDeclaration repeats an attempt until it has a lasting answer. A failure makes the gateway unready.
func (b *Broker) settleDeclaration(ctx context.Context, d declaration, attempt func() error) {
	err := attempt()
	for err != nil && isTransient(err) && pause(ctx, functionRest) {
		err = attempt()
	}
	if err != nil && ctx.Err() == nil {
		err = d.error(err)
		b.log.Error("the config file is wrong, so this gateway is not ready", "error", err)
		b.declared.fault.CompareAndSwap(nil, errorf(Unavailable, "%v", err))
	}
}

// hooksReady fails for good once the config file's plugins or their configs have
// turned out wrong, so that a rollout stops as it would for a refused start.
func (b *Broker) hooksReady() error {
	if fault := b.declared.fault.Load(); fault != nil {
		return fault
	}
	return nil
}
