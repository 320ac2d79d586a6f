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

// Check vets a non-empty x-hooks value before it is stored.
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

func CheckPluginsKnown(chain attribute.Chain, known []string) error {
	for i, link := range chain {
		if !slices.Contains(known, link.Plugin) {
			return attribute.BadHook(i, "no plugin %q is deployed; %s", fault.Clip(link.Plugin), parse.Suggest(link.Plugin, known))
		}
	}
	return nil
}

// CheckConfigs asks each plugin, as it is deployed now, whether it accepts its entry.
func (r *Runner) CheckConfigs(ctx context.Context, chain attribute.Chain) error {
	return CheckEntries(chain, func(link attribute.Hook) (bool, error) { return r.plugins.CheckDeployedConfig(ctx, link) })
}

// CheckEntries asks the bundled plugins about their entries, and ask about the others.
func CheckEntries(chain attribute.Chain, ask func(attribute.Hook) (function bool, err error)) error {
	for i, link := range chain {
		var err error
		function := false
		if deploy.IsBundled(link.Plugin) {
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
