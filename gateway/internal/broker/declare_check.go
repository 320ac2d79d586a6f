package broker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Check judges what cfg declares as if Redis were empty, and connects to nothing. It compiles the
// declared plugins. The warnings name what is not declared, and so must be in Redis already.
func Check(ctx context.Context, cfg config.Config) (warnings []string, err error) {
	declared, err := readDeclarations(ctx, cfg)
	if err != nil {
		return nil, err
	}
	host := newPluginHost(cfg)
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
		for _, t := range targetsOf(d.name, d.attrs) {
			switch {
			case declared.queue(t.queue) != nil:
			case cfg.Redis.URL == "" && t.role == deadLetterRole: // The embedded store starts empty.
				return nil, d.error(fmt.Errorf("its %s %q does not exist; declare it", t.role, t.queue))
			default:
				warn("its %s %q is not declared, so it must exist already", t.role, t.queue)
			}
		}
		chain := attribute.ParseHooks(d.attrs[attribute.Hooks])
		if cfg.Redis.URL == "" {
			if err := checkPluginsKnown(chain, append(declared.pluginNames(), bundledPlugins...)); err != nil {
				return nil, d.error(err)
			}
		}
		err := checkLinks(chain, func(link attribute.Hook) (bool, error) {
			if plugin := compiled[link.Plugin]; plugin != nil {
				return plugin.Has(plugins.Process), plugin.CheckConfig(ctx, string(link.Config))
			}
			warn("plugin %q is neither bundled nor declared, so it must be deployed already", link.Plugin)
			return true, nil
		})
		if err != nil {
			return nil, d.error(err)
		}
	}
	return warnings, nil
}

// readDeclarations refuses whatever it can tell is wrong in cfg without a look at Redis or a compile.
func readDeclarations(ctx context.Context, cfg config.Config) (*declarations, error) {
	declared := &declarations{schema: attribute.NewSchema(cfg), prefix: cfg.Redis.Prefix}
	return declared, declared.read(ctx, cfg)
}

func (ds *declarations) read(ctx context.Context, cfg config.Config) error {
	if err := ds.readDeclaredPlugins(cfg); err != nil {
		return err
	}
	for _, kind := range []PolicyKind{UserPolicy, OperatorPolicy} {
		for i, p := range map[PolicyKind][]config.Policy{UserPolicy: cfg.Policies, OperatorPolicy: cfg.OperatorPolicies}[kind] {
			d := &declaredPolicy{
				declaration{fmt.Sprintf("%s %q", kind, p.Name), p.Source, ds.recordKey("~policies", string(kind), p.Name)}, kind,
				Policy{Name: p.Name, Pattern: p.Pattern, Priority: int64(p.Priority), ApplyTo: p.ApplyTo, Definition: p.Definition},
			}
			if i == maxPolicies {
				return d.error(errTooManyPolicies())
			}
			if err := checkPolicy(ds.schema, &d.policy); err != nil {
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
			for _, t := range targetsOf(name, d.attrs) {
				place(t.queue)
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

func (ds *declarations) queue(name string) *declaredQueue { return ds.queuesByName[name] }

func (ds *declarations) readDeclaredQueue(ctx context.Context, d *declaredQueue, written map[string]string) error {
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
	return checkLinks(chain, func(attribute.Hook) (bool, error) { return true, nil })
}

// checkDeclaredDeadLetters checks that a declared dead-letter queue will take d's messages.
func (ds *declarations) checkDeclaredDeadLetters(d *declaredQueue) error {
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

// checkAgainstStore refuses the declarations that do not fit what Redis holds. It writes nothing.
func (dc *declarer) checkAgainstStore(ctx context.Context) error {
	set, err := dc.policies.loadPolicies(ctx)
	if err != nil {
		return err
	}
	for _, d := range dc.declared.policies {
		if err := set.checkRoom(d.kind, d.policy.Name); err != nil {
			return d.error(err)
		}
		set = set.with(d.kind, d.policy)
	}
	catalog, err := dc.plugins.refresh(ctx)
	if err != nil {
		return err
	}
	known := slices.Concat(pluginNames(catalog), dc.declared.pluginNames())
	var advice Preview
	for _, d := range dc.declared.queues {
		if err := dc.checkQueueAgainstStore(ctx, d, known, &advice); err != nil {
			return d.error(err)
		}
	}
	dc.definitions.logWarnings(ctx, advice.Warnings)
	return nil
}

// checkQueueAgainstStore checks only the settings that declareQueue may apply.
func (dc *declarer) checkQueueAgainstStore(ctx context.Context, d *declaredQueue, knownPlugins []string, advice *Preview) error {
	settings, labels := d.settings(), map[string]string{}
	q, err := dc.definitions.reload(ctx, d.name)
	readable := err == nil && dc.schema.CheckStored(q.attrs) == nil
	switch {
	case errors.Is(err, redisq.ErrNoQueue):
	case err != nil && fault.IsTransient(err):
		return err
	case !readable:
		return nil // declareQueue reports that.
	default:
		earlier, err := dc.readRecord(ctx, d.declaration)
		if err != nil {
			return err
		}
		settings = earlier.compare(settings, q.Labels).pending()
		maps.Copy(labels, q.Labels)
	}
	if len(settings) > 0 {
		if err := dc.setting(settings).labels(labels); err != nil {
			return err
		}
	}
	attrs := attribute.FromLabels(settings, attribute.LabelPrefix)
	if name, _, err := attribute.ParseRedrivePolicy(attrs["RedrivePolicy"]); err == nil {
		// A declared target is about to be made, or to get the RedriveAllowPolicy that was checked.
		target := dc.declared.queue(name)
		_, err := dc.definitions.reload(ctx, name)
		if declared := target != nil && (err != nil || target.attrs["RedriveAllowPolicy"] != ""); !declared && !fault.IsUnreadable(err) {
			if err := dc.definitions.checkDeadLetterTarget(ctx, d.name, d.fifo, attrs["RedrivePolicy"]); err != nil {
				return err
			}
		}
	}
	chain := attribute.ParseHooks(attrs[attribute.Hooks])
	if err := checkPluginsKnown(chain, knownPlugins); err != nil {
		return err
	}
	// A new queue's plugins are compiled behind start-up. An existing queue's cannot be: other gateways would run them at once.
	if q != nil {
		if err := checkLinks(chain, func(link attribute.Hook) (bool, error) {
			return dc.plugins.checkComingConfig(ctx, link, dc.declared.module(link.Plugin))
		}); err != nil {
			return err
		}
	}
	undeclared := slices.DeleteFunc(targetsOf(d.name, attribute.FromLabels(labels, attribute.LabelPrefix)), func(t target) bool { return dc.declared.queue(t.queue) != nil })
	return dc.definitions.warnOfMissing(ctx, advice, d.name, undeclared)
}
