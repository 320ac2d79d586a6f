package deploy

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/pluginstore"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/plugins"
)

const defaultLogLines = 100

type (
	// Version is one deploy of a plugin.
	Version = pluginstore.Version
	// LogLine is one line that a plugin logged, or one of its failures.
	LogLine = pluginstore.Line
)

// Plugin describes a bundled or deployed plugin.
type Plugin struct {
	Name    string
	Bundled bool
	// Version is the one that runs; 0 for a bundled plugin.
	Version int
	Hooks   []string
	// Versions are those kept, newest first.
	Versions []Version
	// Queues use it in their x-hooks.
	Queues []string
	// Stats has Calls, Errors, Mean and P99 over all gateways, at most a second behind.
	pluginstore.Stats
}

// LogPage is a part of a plugin's log, oldest line first.
type LogPage struct {
	Lines []LogLine
	// Next asks for the lines after these, also when there were none.
	Next string
}

// Plugins lists all plugins by name.
func (s *Service) Plugins(ctx context.Context) ([]Plugin, error) {
	if err := s.plugins.AllowManaging(ctx, "Listing plugins"); err != nil {
		return nil, err
	}
	catalog, err := s.plugins.Refresh(ctx)
	if err != nil {
		return nil, err
	}
	return s.describePlugins(ctx, queues.CachedRead, catalog, Names(catalog))
}

// Plugin describes one plugin.
func (s *Service) Plugin(ctx context.Context, name string) (Plugin, error) {
	return s.describePlugin(ctx, queues.CachedRead, name)
}

func (s *Service) describePlugin(ctx context.Context, read queues.Freshness, name string) (Plugin, error) {
	if err := s.plugins.AllowManaging(ctx, "Reading a plugin"); err != nil {
		return Plugin{}, err
	}
	catalog, err := s.plugins.Find(ctx, name)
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
func (s *Service) PluginLogs(ctx context.Context, name, after string, limit int) (LogPage, error) {
	if err := s.plugins.AllowManaging(ctx, "Reading a plugin's log"); err != nil {
		return LogPage{}, err
	}
	if limit < 0 || limit > pluginstore.KeptLines {
		return LogPage{}, fault.Invalid("limit", limit, "Must be from 1 to %d.", pluginstore.KeptLines)
	}
	if _, err := s.plugins.Find(ctx, name); err != nil {
		return LogPage{}, err
	}
	s.report(ctx)
	lines, err := s.store.Logs(ctx, name, after, cmp.Or(limit, defaultLogLines))
	if errors.Is(err, pluginstore.ErrBadCursor) {
		return LogPage{}, fault.Invalid("cursor", after, "Must be the cursor of an earlier reply.")
	} else if err != nil {
		return LogPage{}, storeError(err)
	}
	page := LogPage{Lines: lines, Next: cmp.Or(after, pluginstore.LogStart)}
	if len(lines) > 0 {
		page.Next = lines[len(lines)-1].ID
	}
	return page, nil
}

func (s *Service) describePlugins(ctx context.Context, read queues.Freshness, catalog pluginstore.Catalog, names []string) ([]Plugin, error) {
	queues, err := s.definitions.WithHooks(ctx, read)
	if err != nil {
		return nil, err
	}
	s.report(ctx)
	described := make([]Plugin, len(names))
	for i, name := range names {
		history := catalog[name]
		plugin := Plugin{Name: name, Version: history.Active, Hooks: history.Current().Hooks, Versions: slices.Clone(history.Versions)}
		slices.Reverse(plugin.Versions)
		if plugin.Bundled = IsBundled(name); plugin.Bundled {
			plugin.Hooks = []string{plugins.Send.String()}
		}
		for _, q := range queues {
			if slices.ContainsFunc(q.Hooks, func(entry attribute.Hook) bool { return entry.Plugin == name }) {
				plugin.Queues = append(plugin.Queues, q.Name)
			}
		}
		slices.Sort(plugin.Queues)
		if plugin.Stats, err = s.store.Stats(ctx, name); err != nil {
			return nil, storeError(err)
		}
		described[i] = plugin
	}
	return described, nil
}
