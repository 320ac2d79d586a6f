package deploy

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/plugins"
)

// CheckDeployedConfig asks a plugin's newest version whether it accepts an entry of x-hooks, and whether it has a process hook.
func (s *Running) CheckDeployedConfig(ctx context.Context, entry attribute.Hook) (function bool, err error) {
	for {
		plugin, err := s.Slot(entry.Plugin).Newest(ctx)
		if err != nil {
			return false, err
		}
		if err = plugin.CheckConfig(ctx, string(entry.Config)); !errors.Is(err, plugins.ErrClosed) {
			return plugin.Has(plugins.Process), err
		}
	}
}

// CheckComingConfig asks the module that will run once the declared plugins are deployed, and deploys none.
// declared is the config file's module for the entry's plugin, or nil.
func (s *Running) CheckComingConfig(ctx context.Context, entry attribute.Hook, declared []byte) (function bool, err error) {
	catalog, err := s.Refresh(ctx)
	if err != nil {
		return false, err
	}
	var plugin *plugins.Plugin
	if declared != nil && catalog[entry.Plugin].Declared != pluginstore.Hash(declared) {
		if plugin, err = s.host.Load(ctx, entry.Plugin, declared); err != nil {
			return false, err
		}
	} else if loaded, err := s.Slot(entry.Plugin).compile(ctx, catalog[entry.Plugin].Current().Hash); err != nil && fault.From(err).Kind != fault.HookFailed {
		return false, err
	} else if err != nil || loaded == nil {
		return true, nil // It is damaged in Redis, which is no fault of the file. declareQueue leaves the queue as it is.
	} else {
		plugin = loaded.Plugin
	}
	defer plugin.Close()
	return plugin.Has(plugins.Process), plugin.CheckConfig(ctx, string(entry.Config))
}
