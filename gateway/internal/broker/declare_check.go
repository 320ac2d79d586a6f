package broker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Check judges what cfg declares as if Redis were empty, and connects to nothing. It compiles the
// declared plugins. The warnings name what is not declared, and so must be in Redis already.
func Check(ctx context.Context, cfg config.Config) (warnings []string, err error) {
	b := &Broker{cfg: cfg, limits: cfg.Limits, settings: settingsFor(cfg.Limits)}
	if err := b.readDeclarations(ctx); err != nil {
		return nil, err
	}
	host := b.newPluginHost()
	defer host.Close()
	compiled := map[string]*plugins.Plugin{}
	for _, p := range b.declared.plugins {
		if compiled[p.name], err = host.Load(ctx, p.name, p.module); err != nil {
			return nil, p.error(err)
		}
		defer compiled[p.name].Close()
	}
	for _, d := range b.declared.queues {
		warn := func(format string, args ...any) {
			warnings = append(warnings, d.error(fmt.Errorf(format, args...)).Error())
		}
		if err := b.merge(map[string]string{}, d.attrs); err != nil {
			return nil, d.error(err)
		}
		for _, t := range targetsOf(d.name, d.attrs) {
			switch {
			case b.declared.queue(t.queue) != nil:
			case cfg.Redis.URL == "" && t.role == deadLetterRole: // The embedded store starts empty.
				return nil, d.error(fmt.Errorf("its %s %q does not exist; declare it", t.role, t.queue))
			default:
				warn("its %s %q is not declared, so it must exist already", t.role, t.queue)
			}
		}
		chain := parseHooks(d.attrs[hooksAttribute])
		if cfg.Redis.URL == "" {
			if err := checkPluginsKnown(chain, append(b.declared.pluginNames(), bundledPlugins...)); err != nil {
				return nil, d.error(err)
			}
		}
		err := checkLinks(chain, func(link hookLink) (bool, error) {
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

// readDeclarations fills b.declared, and refuses whatever is wrong without a look at Redis or a compile.
func (b *Broker) readDeclarations(ctx context.Context) error {
	if err := b.readDeclaredPlugins(); err != nil {
		return err
	}
	for _, kind := range []PolicyKind{UserPolicy, OperatorPolicy} {
		for i, p := range map[PolicyKind][]config.Policy{UserPolicy: b.cfg.Policies, OperatorPolicy: b.cfg.OperatorPolicies}[kind] {
			d := &declaredPolicy{
				declaration{fmt.Sprintf("%s %q", kind, p.Name), p.Source, b.recordKey("~policies", string(kind), p.Name)}, kind,
				Policy{Name: p.Name, Pattern: p.Pattern, Priority: int64(p.Priority), ApplyTo: p.ApplyTo, Definition: p.Definition},
			}
			if i == maxPolicies {
				return d.error(errTooManyPolicies())
			}
			if err := b.checkPolicy(&d.policy); err != nil {
				return d.error(err)
			}
			b.declared.policies = append(b.declared.policies, d)
		}
	}
	byName := map[string]*declaredQueue{}
	for _, q := range b.cfg.Queues {
		d := &declaredQueue{declaration: declaration{"queue " + q.Name, q.Source, b.recordKey(q.Name)}, name: q.Name, tags: q.Tags}
		if err := b.readDeclaredQueue(ctx, d, q.Attributes); err != nil {
			return d.error(err)
		}
		byName[q.Name] = d
	}
	b.declared.queuesByName = maps.Clone(byName)
	var place func(name string)
	place = func(name string) {
		if d := byName[name]; d != nil {
			delete(byName, name)
			for _, t := range targetsOf(name, d.attrs) {
				place(t.queue)
			}
			b.declared.queues = append(b.declared.queues, d)
		}
	}
	for _, q := range b.cfg.Queues {
		place(q.Name)
	}
	for _, d := range b.declared.queues {
		if err := b.checkDeclaredDeadLetters(d); err != nil {
			return d.error(err)
		}
	}
	return nil
}

func (d *declarations) queue(name string) *declaredQueue { return d.queuesByName[name] }

func (b *Broker) readDeclaredQueue(ctx context.Context, d *declaredQueue, written map[string]string) error {
	attrs, err := b.PlainAttributes(written)
	if err != nil {
		return err
	}
	if _, given := attrs["FifoQueue"]; !given && strings.HasSuffix(d.name, fifoSuffix) {
		attrs["FifoQueue"] = "true"
	}
	d.fifo = attrs["FifoQueue"] == "true"
	if d.attrs, err = b.checkNewQueue(ctx, d.name, d.fifo, attrs, d.tags); err != nil || d.attrs[hooksAttribute] == "" {
		return err
	}
	chain, err := checkHookSyntax(d.attrs[hooksAttribute])
	if err != nil {
		return err
	}
	return checkLinks(chain, func(hookLink) (bool, error) { return true, nil })
}

// checkDeclaredDeadLetters checks that a declared dead-letter queue will take d's messages.
func (b *Broker) checkDeclaredDeadLetters(d *declaredQueue) error {
	name, _, _ := parseRedrivePolicy(d.attrs["RedrivePolicy"]) // Only an empty one fails by now.
	target := b.declared.queue(name)
	if target == nil || target == d {
		return nil
	}
	if target.fifo != d.fifo {
		return badValue("RedrivePolicy", "Dead-letter queue must be same type of queue as the source.")
	}
	if allowed, err := parseRedriveAllowPolicy(target.attrs["RedriveAllowPolicy"]); err == nil && !allowed(d.name) {
		return badValue("RedrivePolicy", "The RedriveAllowPolicy of %s does not allow %s to use it as a dead-letter queue.", name, d.name)
	}
	return nil
}

// checkAgainstStore refuses the declarations that do not fit what Redis holds. It writes nothing.
func (b *Broker) checkAgainstStore(ctx context.Context) error {
	set, err := b.loadPolicies(ctx)
	if err != nil {
		return err
	}
	for _, d := range b.declared.policies {
		if err := set.checkRoom(d.kind, d.policy.Name); err != nil {
			return d.error(err)
		}
		set = set.with(d.kind, d.policy)
	}
	catalog, err := b.hooks.plugins.refresh(ctx)
	if err != nil {
		return err
	}
	known := slices.Concat(pluginNames(catalog), b.declared.pluginNames())
	var advice Preview
	for _, d := range b.declared.queues {
		if err := b.checkQueueAgainstStore(ctx, d, known, &advice); err != nil {
			return d.error(err)
		}
	}
	b.logWarnings(ctx, advice.Warnings)
	return nil
}

// checkQueueAgainstStore checks only the settings that declareQueue may apply.
func (b *Broker) checkQueueAgainstStore(ctx context.Context, d *declaredQueue, knownPlugins []string, advice *Preview) error {
	settings, labels := d.settings(), map[string]string{}
	q, err := b.reload(ctx, d.name)
	switch {
	case errors.Is(err, redisq.ErrNoQueue):
	case err != nil && isTransient(err):
		return err
	case err != nil || b.checkStored(q.attrs) != nil:
		return nil // It is unreadable, which declareQueue reports.
	default:
		earlier, err := b.readRecord(ctx, d.declaration)
		if err != nil {
			return err
		}
		settings = earlier.compare(settings, q.Labels).pending()
		maps.Copy(labels, q.Labels)
	}
	if len(settings) > 0 {
		if err := b.setting(settings).labels(labels); err != nil {
			return err
		}
	}
	attrs := labelled(settings, attributeLabel)
	if name, _, err := parseRedrivePolicy(attrs["RedrivePolicy"]); err == nil {
		// A declared target is about to be made, or to get the RedriveAllowPolicy that was checked.
		target := b.declared.queue(name)
		_, err := b.reload(ctx, name)
		if declared := target != nil && (err != nil || target.attrs["RedriveAllowPolicy"] != ""); !declared && !isUnreadable(err) {
			if err := b.checkDeadLetterTarget(ctx, d.name, d.fifo, attrs["RedrivePolicy"]); err != nil {
				return err
			}
		}
	}
	chain := parseHooks(attrs[hooksAttribute])
	if err := checkPluginsKnown(chain, knownPlugins); err != nil {
		return err
	}
	// A new queue's plugins are compiled behind start-up. An existing queue's cannot be: other gateways would run them at once.
	if q != nil {
		if err := checkLinks(chain, func(link hookLink) (bool, error) { return b.checkComingConfig(ctx, link) }); err != nil {
			return err
		}
	}
	undeclared := slices.DeleteFunc(targetsOf(d.name, labelled(labels, attributeLabel)), func(t target) bool { return b.declared.queue(t.queue) != nil })
	return b.warnOfMissing(ctx, advice, d.name, undeclared)
}
