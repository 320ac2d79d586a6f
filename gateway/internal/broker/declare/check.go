package declare

import (
	"context"
	"fmt"
	"maps"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/plugins"
)

// Check judges what cfg declares as if Redis were empty, and connects to nothing. It compiles the
// declared plugins. The warnings name what is not declared, and so must be in Redis already.
func Check(ctx context.Context, cfg config.Config) (warnings []string, err error) {
	declared, err := Read(ctx, cfg)
	if err != nil {
		return nil, err
	}
	host := deploy.NewHost(cfg)
	defer host.Close()
	compiled := map[string]*plugins.Plugin{}
	for _, p := range declared.plugins {
		if compiled[p.name], err = host.Load(ctx, p.name, p.module); err != nil {
			return nil, p.error(err)
		}
		defer compiled[p.name].Close()
	}
	for _, d := range declared.queues {
		warn := func(format string, args ...any) {
			warnings = append(warnings, d.error(fmt.Errorf(format, args...)).Error())
		}
		if err := declared.schema.Merge(map[string]string{}, d.attrs); err != nil {
			return nil, d.error(err)
		}
		for _, t := range queues.TargetsOf(d.name, d.attrs) {
			switch {
			case declared.queue(t.Queue) != nil:
			case cfg.Redis.URL == "" && t.Role == queues.DeadLetterRole: // The embedded store starts empty.
				return nil, d.error(fmt.Errorf("its %s %q does not exist; declare it", t.Role, t.Queue))
			default:
				warn("its %s %q is not declared, so it must exist already", t.Role, t.Queue)
			}
		}
		chain := attribute.ParseHooks(d.attrs[attribute.Hooks])
		if cfg.Redis.URL == "" {
			if err := hooks.CheckPluginsKnown(chain, append(declared.pluginNames(), deploy.Bundled...)); err != nil {
				return nil, d.error(err)
			}
		}
		err := hooks.CheckEntries(chain, func(entry attribute.Hook) (bool, error) {
			if plugin := compiled[entry.Plugin]; plugin != nil {
				return plugin.Has(plugins.Process), plugin.CheckConfig(ctx, string(entry.Config))
			}
			warn("plugin %q is neither bundled nor declared, so it must be deployed already", entry.Plugin)
			return true, nil
		})
		if err != nil {
			return nil, d.error(err)
		}
	}
	return warnings, nil
}

// Read refuses whatever it can tell is wrong in cfg without a look at Redis or a compile.
func Read(ctx context.Context, cfg config.Config) (*Declarations, error) {
	declared := &Declarations{schema: attribute.NewSchema(cfg), prefix: cfg.Redis.Prefix}
	return declared, declared.read(ctx, cfg)
}

func (ds *Declarations) read(ctx context.Context, cfg config.Config) error {
	if err := ds.readDeclaredPlugins(cfg); err != nil {
		return err
	}
	for _, kind := range []policy.Kind{policy.User, policy.Operator} {
		for i, p := range map[policy.Kind][]config.Policy{policy.User: cfg.Policies, policy.Operator: cfg.OperatorPolicies}[kind] {
			d := &declaredPolicy{
				declaration{fmt.Sprintf("%s %q", kind, p.Name), p.Source, ds.recordKey("~policies", string(kind), p.Name)}, kind,
				policy.Policy{Name: p.Name, Pattern: p.Pattern, Priority: int64(p.Priority), ApplyTo: p.ApplyTo, Definition: p.Definition},
			}
			if i == policy.MaxPolicies {
				return d.error(policy.TooMany())
			}
			if err := policy.Check(ds.schema, &d.policy); err != nil {
				return d.error(err)
			}
			ds.policies = append(ds.policies, d)
		}
	}
	byName := map[string]*declaredQueue{}
	for _, q := range cfg.Queues {
		d := &declaredQueue{declaration: declaration{"queue " + q.Name, q.Source, ds.recordKey(q.Name)}, name: q.Name, tags: q.Tags}
		if err := ds.readDeclaredQueue(ctx, d, q.Attributes); err != nil {
			return d.error(err)
		}
		byName[q.Name] = d
	}
	ds.queuesByName = maps.Clone(byName)
	var place func(name string)
	place = func(name string) {
		if d := byName[name]; d != nil {
			delete(byName, name)
			for _, t := range queues.TargetsOf(name, d.attrs) {
				place(t.Queue)
			}
			ds.queues = append(ds.queues, d)
		}
	}
	for _, q := range cfg.Queues {
		place(q.Name)
	}
	for _, d := range ds.queues {
		if err := ds.checkDeclaredDeadLetters(d); err != nil {
			return d.error(err)
		}
	}
	return nil
}

func (ds *Declarations) queue(name string) *declaredQueue { return ds.queuesByName[name] }

func (ds *Declarations) readDeclaredQueue(ctx context.Context, d *declaredQueue, written map[string]string) error {
	attrs, err := ds.schema.PlainAttributes(written)
	if err != nil {
		return err
	}
	if _, given := attrs["FifoQueue"]; !given && strings.HasSuffix(d.name, access.FIFOSuffix) {
		attrs["FifoQueue"] = "true"
	}
	d.fifo = attrs["FifoQueue"] == "true"
	if d.attrs, err = ds.schema.CheckNewQueue(ctx, d.name, d.fifo, attrs, d.tags); err != nil || d.attrs[attribute.Hooks] == "" {
		return err
	}
	chain, err := attribute.CheckHookSyntax(d.attrs[attribute.Hooks])
	if err != nil {
		return err
	}
	return hooks.CheckEntries(chain, func(attribute.Hook) (bool, error) { return true, nil })
}

// checkDeclaredDeadLetters checks that a declared dead-letter queue will take d's messages.
func (ds *Declarations) checkDeclaredDeadLetters(d *declaredQueue) error {
	name, _, _ := attribute.ParseRedrivePolicy(d.attrs["RedrivePolicy"]) // Only an empty one fails by now.
	target := ds.queue(name)
	if target == nil || target == d {
		return nil
	}
	if target.fifo != d.fifo {
		return attribute.BadValue("RedrivePolicy", "Dead-letter queue must be same type of queue as the source.")
	}
	if allowed, err := attribute.ParseRedriveAllowPolicy(target.attrs["RedriveAllowPolicy"]); err == nil && !allowed(d.name) {
		return attribute.BadValue("RedrivePolicy", "The RedriveAllowPolicy of %s does not allow %s to use it as a dead-letter queue.", name, d.name)
	}
	return nil
}
