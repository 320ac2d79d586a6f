package broker

import (
	"context"
	"maps"
	"strconv"
	"strings"
)

const definitionSetting = "definition."

type declaredPolicy struct {
	declaration
	kind   PolicyKind
	policy Policy
}

// policySettings flattens a policy. A key that its definition lacks is there but empty,
// because taking a key out of a declared policy takes it out of the stored one.
func (b *Broker) policySettings(p Policy) map[string]string {
	settings := map[string]string{"pattern": p.Pattern, "priority": strconv.FormatInt(p.Priority, 10), "apply-to": p.ApplyTo}
	for _, s := range b.settings {
		if s.PolicyKey != "" {
			settings[definitionSetting+s.PolicyKey] = p.Definition[s.PolicyKey]
		}
	}
	return settings
}

// amend gives p with some of its settings replaced.
func (b *Broker) amend(p Policy, changes map[string]string) (Policy, error) {
	settings := b.policySettings(p)
	maps.Copy(settings, changes)
	p = Policy{Name: p.Name, Pattern: settings["pattern"], Priority: storedNumber(settings["priority"]),
		ApplyTo: settings["apply-to"], Definition: labelled(settings, definitionSetting)}
	err := b.checkPolicy(&p)
	return p, err
}

// declarePolicy stores a policy that is missing or damaged, and otherwise what has
// changed in its declaration. The caller then spreads it to the queues.
func (b *Broker) declarePolicy(ctx context.Context, d *declaredPolicy) error {
	earlier, err := b.readRecord(ctx, d.declaration)
	if err != nil {
		return err
	}
	set, err := b.loadPolicies(ctx)
	if err != nil {
		return err
	}
	if set.isDamaged(d.kind, d.policy.Name) {
		return b.replaceDamagedPolicy(ctx, d, set, earlier)
	}
	if stored, found := set.find(d.kind, d.policy.Name); found {
		err = b.updateDeclaredPolicy(ctx, d, set, stored, earlier)
	} else if err = b.storePolicy(ctx, d.kind, d.policy); err == nil {
		b.logCreated(ctx, d.declaration)
	}
	if err != nil {
		return err
	}
	return b.remember(ctx, d.declaration, earlier, b.policySettings(d.policy))
}

// replaceDamagedPolicy is careful because the damaged policy may have drifted from its declaration.
func (b *Broker) replaceDamagedPolicy(ctx context.Context, d *declaredPolicy, set policySet, earlier record) error {
	var would Preview
	if err := b.countPolicies(ctx, &would, set, set.with(d.kind, d.policy)); err != nil {
		return err
	}
	if impact := would.Total(); impact != (Impact{}) {
		b.log.WarnContext(ctx, "a damaged policy is not replaced by its declaration, which would remove messages; set it by hand if that is meant",
			"declaration", d.what, "source", d.source, impactAttr(impact))
		return b.writeRecord(ctx, d.declaration, earlier)
	}
	if err := b.storePolicy(ctx, d.kind, d.policy); err != nil {
		return err
	}
	b.logCreated(ctx, d.declaration)
	return b.remember(ctx, d.declaration, earlier, b.policySettings(d.policy))
}

func (b *Broker) updateDeclaredPolicy(ctx context.Context, d *declaredPolicy, set policySet, stored Policy, earlier record) error {
	inForce := b.policySettings(stored)
	diff := earlier.compare(b.policySettings(d.policy), inForce)
	apply, err := b.decide(ctx, d.declaration, diff, inForce, func(settings map[string]string) (Impact, error) {
		var would Preview
		next, err := b.amend(stored, settings)
		if err == nil {
			err = b.countPolicies(ctx, &would, set, set.with(d.kind, next))
		}
		return would.Total(), err
	})
	if err != nil || len(apply) == 0 {
		return err
	}
	next, err := b.amend(stored, apply)
	if err != nil {
		b.log.WarnContext(ctx, "a declared policy is left as it is: its changes do not fit those made by hand",
			"declaration", d.what, "source", d.source, "error", strings.TrimSuffix(err.Error(), "."))
		return nil
	}
	if err := b.storePolicy(ctx, d.kind, next); err != nil {
		return err
	}
	b.logApplied(ctx, d.declaration, apply, inForce)
	return nil
}
