package hooks

import (
	"context"
	"errors"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
)

// Check checks a non-empty x-hooks value before it is stored.
func (r *Runner) Check(ctx context.Context, text string) error {
	chain, err := attribute.CheckHookSyntax(text)
	if err != nil {
		return err
	}
	deploying := r.plugins.Deploying() // read first: each one leaves this list for the catalog
	catalog, err := r.plugins.Refresh(ctx)
	if err != nil {
		return err
	}
	if err := CheckPluginsKnown(chain, append(deploy.Names(catalog), deploying...)); err != nil {
		return err
	}
	return r.CheckConfigs(ctx, chain)
}

// CheckPluginsKnown refuses the first entry whose plugin is not among the known ones.
func CheckPluginsKnown(chain attribute.Chain, known []string) error {
	for i, entry := range chain {
		if !slices.Contains(known, entry.Plugin) {
			return attribute.BadHook(i, "no plugin %q is deployed; %s", fault.Clip(entry.Plugin), parse.Suggest(entry.Plugin, known))
		}
	}
	return nil
}

// CheckConfigs asks each plugin, as it is deployed now, whether it accepts its entry.
func (r *Runner) CheckConfigs(ctx context.Context, chain attribute.Chain) error {
	return CheckEntries(chain, func(entry attribute.Hook) (bool, error) { return r.plugins.CheckDeployedConfig(ctx, entry) })
}

// CheckEntries asks the bundled plugins about their entries, and ask about the others.
func CheckEntries(chain attribute.Chain, ask func(attribute.Hook) (function bool, err error)) error {
	for i, entry := range chain {
		var err error
		function := false
		if deploy.IsBundled(entry.Plugin) {
			err = plugins.CheckBundledConfig(entry.Plugin, string(entry.Config))
		} else {
			function, err = ask(entry)
		}
		switch failure, _ := errors.AsType[*plugins.Error](err); {
		case failure != nil && !fault.IsTransient(err):
			return attribute.BadHook(i, "%v", failure)
		case err != nil:
			return fault.FromPlugin(err)
		case entry.Concurrency != nil && !function:
			return attribute.BadHook(i, "concurrency is for functions, and plugin %q has no process hook", entry.Plugin)
		}
	}
	return nil
}
