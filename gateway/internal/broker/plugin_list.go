package broker

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
)

const defaultLogLines = 100

type (
	// PluginVersion is one deploy of a plugin.
	PluginVersion = pluginstore.Version
	// PluginLogLine is one line that a plugin logged, or one of its failures.
	PluginLogLine = pluginstore.Line
)

// Plugin describes a bundled or deployed plugin.
type Plugin struct {
	Name    string
	Bundled bool
	// Version is the one that runs; 0 for a bundled plugin.
	Version int
	Hooks   []string
	// Versions are those kept, newest first.
	Versions []PluginVersion
	// Queues use it in their x-hooks.
	Queues []string
	// Stats has Calls, Errors, Mean and P99 over all gateways, at most a second behind.
	pluginstore.Stats
}

// PluginLogPage is a part of a plugin's log, oldest line first.
type PluginLogPage struct {
	Lines []PluginLogLine
	// Next asks for the lines after these, also when there were none.
	Next string
}

// Plugins lists all plugins by name.
func (s *PluginService) Plugins(ctx context.Context) ([]Plugin, error) {
	if err := s.plugins.mayManagePlugins(ctx, "Listing plugins"); err != nil {
		return nil, err
	}
	catalog, err := s.plugins.refresh(ctx)
	if err != nil {
		return nil, err
	}
	return s.describePlugins(ctx, cachedRead, catalog, pluginNames(catalog))
}

// Plugin describes one plugin.
func (s *PluginService) Plugin(ctx context.Context, name string) (Plugin, error) {
	return s.describePlugin(ctx, cachedRead, name)
}

func (s *PluginService) describePlugin(ctx context.Context, read freshness, name string) (Plugin, error) {
	if err := s.plugins.mayManagePlugins(ctx, "Reading a plugin"); err != nil {
		return Plugin{}, err
	}
	catalog, err := s.plugins.findPlugin(ctx, name)
	if err != nil {
		return Plugin{}, err
	}
	described, err := s.describePlugins(ctx, read, catalog, []string{name})
	if err != nil {
		return Plugin{}, err
	}
	return described[0], nil
}

// PluginLogs reads what a plugin logged on all gateways: the lines after a
// page's Next, or the newest when after is empty. A limit of 0 means 100.
func (s *PluginService) PluginLogs(ctx context.Context, name, after string, limit int) (PluginLogPage, error) {
	if err := s.plugins.mayManagePlugins(ctx, "Reading a plugin's log"); err != nil {
		return PluginLogPage{}, err
	}
	if limit < 0 || limit > pluginstore.KeptLines {
		return PluginLogPage{}, fault.Invalid("limit", limit, "Must be from 1 to %d.", pluginstore.KeptLines)
	}
	if _, err := s.plugins.findPlugin(ctx, name); err != nil {
		return PluginLogPage{}, err
	}
	s.report(ctx)
	lines, err := s.registry.Logs(ctx, name, after, cmp.Or(limit, defaultLogLines))
	if errors.Is(err, pluginstore.ErrBadCursor) {
		return PluginLogPage{}, fault.Invalid("cursor", after, "Must be the cursor of an earlier reply.")
	} else if err != nil {
		return PluginLogPage{}, registryError(err)
	}
	page := PluginLogPage{Lines: lines, Next: cmp.Or(after, pluginstore.LogStart)}
	if len(lines) > 0 {
		page.Next = lines[len(lines)-1].ID
	}
	return page, nil
}

// mayManagePlugins also waits for the config file's plugins, so that an admin never sees them half deployed.
func (s *pluginSet) mayManagePlugins(ctx context.Context, deed string) error {
	if err := access.RequireAdmin(ctx, deed); err != nil {
		return err
	}
	for _, name := range s.deployingPlugins() {
		if err := s.work.Await(ctx, s.slot(name).declared); err != nil {
			return err
		}
	}
	return nil
}

// findPlugin gives a fresh catalog, if name is in it or bundled.
func (s *pluginSet) findPlugin(ctx context.Context, name string) (pluginstore.Catalog, error) {
	catalog, err := s.refresh(ctx)
	if names := pluginNames(catalog); err == nil && !slices.Contains(names, name) {
		err = fault.New(fault.NotFound, "There is no plugin %q; %s", fault.Clip(name), parse.Suggest(name, names))
	}
	return catalog, err
}

func pluginNames(catalog pluginstore.Catalog) []string {
	names := slices.AppendSeq(slices.Clone(bundledPlugins), maps.Keys(catalog))
	slices.Sort(names)
	return names
}

func (s *PluginService) describePlugins(ctx context.Context, read freshness, catalog pluginstore.Catalog, names []string) ([]Plugin, error) {
	queues, err := s.definitions.hookedQueues(ctx, read)
	if err != nil {
		return nil, err
	}
	s.report(ctx)
	described := make([]Plugin, len(names))
	for i, name := range names {
		history := catalog[name]
		plugin := Plugin{Name: name, Version: history.Active, Hooks: history.Current().Hooks, Versions: slices.Clone(history.Versions)}
		slices.Reverse(plugin.Versions)
		if plugin.Bundled = isBundled(name); plugin.Bundled {
			plugin.Hooks = []string{plugins.Send.String()}
		}
		for _, q := range queues {
			if slices.ContainsFunc(q.hooks, func(link attribute.Hook) bool { return link.Plugin == name }) {
				plugin.Queues = append(plugin.Queues, q.Name)
			}
		}
		slices.Sort(plugin.Queues)
		if plugin.Stats, err = s.registry.Stats(ctx, name); err != nil {
			return nil, registryError(err)
		}
		described[i] = plugin
	}
	return described, nil
}
