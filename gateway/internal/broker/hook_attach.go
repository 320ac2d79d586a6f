package broker

import (
	"context"
	"errors"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
)

func (r *Runner) hasHook(q *queue, hook plugins.Hook) bool {
	for i := range q.hooks {
		if r.plugins.slot(q.hooks[i].Plugin).has(hook) {
			return true
		}
	}
	return false
}

// checkHooks vets a non-empty x-hooks value before it is stored.
func (r *Runner) checkHooks(ctx context.Context, text string) error {
	chain, err := attribute.CheckHookSyntax(text)
	if err != nil {
		return err
	}
	deploying := r.plugins.deployingPlugins() // read first: each one leaves this list for the catalog
	catalog, err := r.plugins.refresh(ctx)
	if err != nil {
		return err
	}
	if err := checkPluginsKnown(chain, append(pluginNames(catalog), deploying...)); err != nil {
		return err
	}
	return r.checkConfigs(ctx, chain)
}

func checkPluginsKnown(chain attribute.Chain, known []string) error {
	for i, link := range chain {
		if !slices.Contains(known, link.Plugin) {
			return attribute.BadHook(i, "no plugin %q is deployed; %s", fault.Clip(link.Plugin), parse.Suggest(link.Plugin, known))
		}
	}
	return nil
}

// checkConfigs asks each plugin, as it is deployed now, whether it accepts its entry.
func (r *Runner) checkConfigs(ctx context.Context, chain attribute.Chain) error {
	return checkLinks(chain, func(link attribute.Hook) (bool, error) { return r.plugins.checkDeployedConfig(ctx, link) })
}

// checkLinks asks the bundled plugins about their entries, and ask about the others.
func checkLinks(chain attribute.Chain, ask func(attribute.Hook) (function bool, err error)) error {
	for i, link := range chain {
		var err error
		function := false
		if isBundled(link.Plugin) {
			err = plugins.CheckBundledConfig(link.Plugin, string(link.Config))
		} else {
			function, err = ask(link)
		}
		switch failure, _ := errors.AsType[*plugins.Error](err); {
		case failure != nil && !fault.IsTransient(err):
			return attribute.BadHook(i, "%v", failure)
		case err != nil:
			return fault.FromPlugin(err)
		case link.Concurrency != nil && !function:
			return attribute.BadHook(i, "concurrency is for functions, and plugin %q has no process hook", link.Plugin)
		}
	}
	return nil
}

func (s *pluginSet) checkDeployedConfig(ctx context.Context, link attribute.Hook) (function bool, err error) {
	for {
		plugin, err := s.slot(link.Plugin).newest(ctx)
		if err != nil {
			return false, err
		}
		if err = plugin.CheckConfig(ctx, string(link.Config)); !errors.Is(err, plugins.ErrClosed) {
			return plugin.Has(plugins.Process), err
		}
	}
}
