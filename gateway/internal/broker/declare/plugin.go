package declare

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
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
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

func (ds *Declarations) pluginNames() (names []string) {
	for _, p := range ds.plugins {
		names = append(names, p.name)
	}
	return names
}

// module gives nil for a plugin that is not declared.
func (ds *Declarations) module(name string) []byte {
	if i := slices.Index(ds.pluginNames(), name); i >= 0 {
		return ds.plugins[i].module
	}
	return nil
}

func (ds *Declarations) readDeclaredPlugins(cfg config.Config) error {
	for _, p := range cfg.Plugins {
		d := &declaredPlugin{declaration: declaration{"plugin " + p.Name, p.Source, ds.recordKey("~plugins", p.Name)}, name: p.Name}
		var err error
		d.module, err = readModule(p.File, cfg.PluginLimits.ModuleSize)
		if slices.Contains(ds.pluginNames(), p.Name) {
			err = errors.New("it is declared twice")
		}
		if err = errors.Join(deploy.CheckName(p.Name), err); err != nil {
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

func (dc *Declarer) deployDeclarations(ctx context.Context) {
	for _, d := range dc.declared.plugins {
		dc.retryUntilAnswered(ctx, d.declaration, func() error { return dc.declarePlugin(ctx, d) })
		dc.plugins.Slot(d.name).DeclarationDone()
	}
}

// declarePlugin deploys a module that differs from the one last declared, which the catalog knows.
func (dc *Declarer) declarePlugin(ctx context.Context, d *declaredPlugin) error {
	catalog, err := dc.plugins.Refresh(ctx)
	if err != nil {
		return err
	}
	if stored, hash := catalog[d.name], pluginstore.Hash(d.module); stored.Declared != hash {
		if err = dc.deployer.Install(ctx, d.name, pluginstore.Upload{Module: d.module, Declared: true}); err == nil {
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

// checkDeclaredHooks has the plugins check the configs of the declared queues, behind start-up.
func (dc *Declarer) checkDeclaredHooks(ctx context.Context) {
	for _, d := range dc.declared.queues {
		hooks := d.attrs[attribute.Hooks]
		if hooks == "" {
			continue
		}
		dc.retryUntilAnswered(ctx, d.declaration, func() error {
			q, err := dc.definitions.Reload(ctx, d.name)
			if err == nil && attribute.SameJSON(q.Attributes[attribute.Hooks], hooks) {
				err = dc.hooks.CheckConfigs(ctx, q.Hooks)
			}
			// A queue or a plugin that is damaged in Redis is no fault of the file.
			if err != nil && !fault.IsTransient(err) && fault.From(err).Kind != fault.InvalidAttributeValue {
				return nil
			}
			return err
		})
	}
}

// retryUntilAnswered repeats an attempt until it has a lasting answer. A failure makes the gateway unready.
func (dc *Declarer) retryUntilAnswered(ctx context.Context, d declaration, attempt func() error) {
	err := attempt()
	for err != nil && fault.IsTransient(err) && background.Sleep(ctx, time.Second) {
		err = attempt()
	}
	if err != nil && ctx.Err() == nil {
		err = d.error(err)
		dc.log.Error("the config file is wrong, so this gateway is not ready", "error", err)
		dc.mistake.CompareAndSwap(nil, fault.New(fault.Unavailable, "%v", err))
	}
}

// Ready fails for good once the config file's plugins or their configs have
// turned out wrong, so that a rollout stops as it would for a refused start.
func (dc *Declarer) Ready() error {
	if fault := dc.mistake.Load(); fault != nil {
		return fault
	}
	return nil
}
