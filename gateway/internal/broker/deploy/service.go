package deploy

import (
	"context"
	"errors"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/plugins"
)

// Service is what an admin can do to plugins.
type Service struct {
	plugins     *Running
	store       *pluginstore.Store
	definitions *queues.Definitions
	// report sends Redis what this gateway has counted and logged, so that a read includes it.
	report func(context.Context)
}

// NewService calls report before it reads counts or logs.
func NewService(set *Running, d *queues.Definitions, report func(context.Context)) *Service {
	return &Service{plugins: set, store: set.store, definitions: d, report: report}
}

// DeployPlugin makes a module the plugin's new version. This gateway runs it when
// the call returns; each of the others switches once it has compiled it. A module
// that cannot run, or refuses the config of a queue that uses the plugin, changes nothing.
func (s *Service) DeployPlugin(ctx context.Context, name string, module []byte) (Plugin, error) {
	if err := s.mayChangePlugin(ctx, "Deploying a plugin", name); err != nil {
		return Plugin{}, err
	}
	if err := s.Install(ctx, name, pluginstore.Upload{Module: module}); err != nil {
		return Plugin{}, err
	}
	return s.Plugin(ctx, name)
}

// Install is DeployPlugin for the gateway's own use: it checks neither rights nor the name.
func (s *Service) Install(ctx context.Context, name string, upload pluginstore.Upload) error {
	return s.switchTo(ctx, name, upload.Module, func(plugin *plugins.Plugin) error {
		upload.Hooks = HookNames(plugin)
		return storeError(s.store.Deploy(ctx, name, upload))
	})
}

// HookNames lists the kinds of hook that a plugin has.
func HookNames(plugin *plugins.Plugin) (names []string) {
	for _, hook := range plugin.Hooks() {
		names = append(names, hook.String())
	}
	return names
}

// RollbackPlugin runs an earlier version again; 0 means the one before the running version.
func (s *Service) RollbackPlugin(ctx context.Context, name string, number int) (Plugin, error) {
	if err := s.mayChangePlugin(ctx, "Rolling back a plugin", name); err != nil {
		return Plugin{}, err
	}
	catalog, err := s.plugins.Find(ctx, name)
	if err != nil {
		return Plugin{}, err
	}
	history := catalog[name]
	if history.Damaged() {
		return Plugin{}, fault.New(fault.Conflict, "The versions of plugin %s are damaged in Redis; deploy its module again.", name)
	}
	version, found := history.Version(number)
	switch oldest := history.Versions[0].Number; {
	case !found && number == 0:
		return Plugin{}, fault.New(fault.Conflict, "Plugin %s has no version before %d.", name, history.Active)
	case !found:
		return Plugin{}, fault.New(fault.NotFound, "Plugin %s has no version %d; versions %d to %d are kept.",
			name, number, oldest, oldest+len(history.Versions)-1).On("version")
	}
	module, err := s.store.Module(ctx, version.Hash)
	if err == nil {
		err = s.switchTo(ctx, name, module, func(*plugins.Plugin) error { return s.store.Activate(ctx, name, version.Number) })
	}
	switch _, known := errors.AsType[*fault.Error](err); {
	case errors.Is(err, pluginstore.ErrNotFound), errors.Is(err, pluginstore.ErrDamaged), errors.Is(err, pluginstore.ErrNoVersion):
		return Plugin{}, fault.New(fault.NotFound, "Version %d of plugin %s is no longer in Redis; deploy its module again.", version.Number, name)
	case known:
		return Plugin{}, err
	case err != nil:
		return Plugin{}, storeError(err)
	}
	return s.Plugin(ctx, name)
}

// switchTo compiles and checks a module, has commit make it the active version, and starts running it.
func (s *Service) switchTo(ctx context.Context, name string, module []byte, commit func(*plugins.Plugin) error) error {
	set := s.plugins
	plugin, err := set.host.Load(ctx, name, module)
	if err != nil {
		return RefusedModule(err, "")
	}
	defer plugin.Close() // Until then the host keeps its code, so the slot's own load compiles nothing.
	if err := s.checkAttachments(ctx, plugin); err != nil {
		return err
	}
	if err := commit(plugin); err != nil {
		return err
	}
	if _, err := set.Refresh(ctx); err != nil {
		return err
	}
	_, err = set.Slot(name).AwaitLoaded(ctx)
	return fault.FromPlugin(err)
}

// checkAttachments asks a new version about every config that it would have to run with.
func (s *Service) checkAttachments(ctx context.Context, plugin *plugins.Plugin) error {
	queues, err := s.definitions.WithHooks(ctx, queues.ExactRead)
	if err != nil {
		return err
	}
	for _, q := range queues {
		for _, entry := range q.Hooks {
			if entry.Plugin != plugin.Name() {
				continue
			}
			if err := plugin.CheckConfig(ctx, string(entry.Config)); err != nil {
				return RefusedModule(err, " (the config is in x-hooks of queue "+q.Name+"; change that first)")
			}
		}
	}
	return nil
}

// RefusedModule reports a module's failure as the caller's mistake, unless it is transient.
func RefusedModule(err error, advice string) error {
	if fault.IsTransient(err) {
		return fault.FromPlugin(err)
	}
	return fault.New(fault.InvalidParameter, "%v%s", err, advice)
}

// DeletePlugin removes a plugin with its versions, counts and logs, unless a queue uses it.
func (s *Service) DeletePlugin(ctx context.Context, name string) error {
	if err := s.mayChangePlugin(ctx, "Deleting a plugin", name); err != nil {
		return err
	}
	plugin, err := s.describePlugin(ctx, queues.ExactRead, name)
	if err != nil {
		return err
	}
	if len(plugin.Queues) > 0 {
		return fault.New(fault.Conflict, "Plugin %s is attached to %s. Take it out of x-hooks first.", name, fault.Clip(strings.Join(plugin.Queues, ", ")))
	}
	if err := s.store.Delete(ctx, name); err != nil && !errors.Is(err, pluginstore.ErrNotFound) {
		return storeError(err)
	}
	_, err = s.plugins.Refresh(ctx)
	return err
}

func (s *Service) mayChangePlugin(ctx context.Context, operation, name string) error {
	if err := s.plugins.AllowManaging(ctx, operation); err != nil {
		return err
	}
	return CheckName(name)
}

// CheckName refuses a name that a deployed plugin cannot have.
func CheckName(name string) error {
	switch {
	case !access.ValidName(name):
		return fault.New(fault.InvalidParameter, "A plugin's name is 1 to %d letters, digits, hyphens and underscores.", access.MaxNameLength).On("name")
	case IsBundled(name):
		return fault.New(fault.Conflict, "Plugin %s is bundled with Sluice, and cannot be changed. Give your own plugin another name.", name).On("name")
	}
	return nil
}
