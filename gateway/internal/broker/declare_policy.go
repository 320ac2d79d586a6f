package broker

import (
	"context"
	"maps"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
)

const definitionSetting = "definition."

type declaredPolicy struct {
	declaration
	kind   PolicyKind
	policy Policy
}

// policySettings flattens a policy. A key that its definition lacks is there but empty,
// because taking a key out of a declared policy takes it out of the stored one.
func (dc *declarer) policySettings(p Policy) map[string]string {
	settings := map[string]string{"pattern": p.Pattern, "priority": strconv.FormatInt(p.Priority, 10), "apply-to": p.ApplyTo}
	for _, s := range dc.schema.Settings() {
		if s.PolicyKey != "" {
			settings[definitionSetting+s.PolicyKey] = p.Definition[s.PolicyKey]
		}
	}
	return settings
}

// amend gives p with some of its settings replaced.
func (dc *declarer) amend(p Policy, changes map[string]string) (Policy, error) {
	settings := dc.policySettings(p)
	maps.Copy(settings, changes)
	p = Policy{Name: p.Name, Pattern: settings["pattern"], Priority: storedNumber(settings["priority"]),
		ApplyTo: settings["apply-to"], Definition: attribute.FromLabels(settings, definitionSetting)}
	err := checkPolicy(dc.schema, &p)
	return p, err
}

// declarePolicy stores a policy that is missing or damaged, and otherwise what has
// changed in its declaration. The caller then spreads it to the queues.
func (dc *declarer) declarePolicy(ctx context.Context, d *declaredPolicy) error {
	earlier, err := dc.readRecord(ctx, d.declaration)
	if err != nil {
		return err
	}
	set, err := dc.policies.loadPolicies(ctx)
	if err != nil {
		return err
	}
	if set.isDamaged(d.kind, d.policy.Name) {
		return dc.replaceDamagedPolicy(ctx, d, set, earlier)
	}
	if stored, found := set.find(d.kind, d.policy.Name); found {
		err = dc.updateDeclaredPolicy(ctx, d, set, stored, earlier)
	} else if err = dc.policies.storePolicy(ctx, d.kind, d.policy); err == nil {
		dc.logCreated(ctx, d.declaration)
	}
	if err != nil {
		return err
	}
	return dc.remember(ctx, d.declaration, earlier, dc.policySettings(d.policy))
}

// replaceDamagedPolicy is careful because the damaged policy may have drifted from its declaration.
func (dc *declarer) replaceDamagedPolicy(ctx context.Context, d *declaredPolicy, set policySet, earlier record) error {
	var would Preview
	if err := dc.definitions.countPolicies(ctx, &would, set, set.with(d.kind, d.policy)); err != nil {
		return err
	}
	if impact := would.Total(); impact != (Impact{}) {
		dc.log.WarnContext(ctx, "a damaged policy is not replaced by its declaration, which would remove messages; set it by hand if that is meant",
			"declaration", d.what, "source", d.source, impactAttr(impact))
		return dc.writeRecord(ctx, d.declaration, earlier)
	}
	if err := dc.policies.storePolicy(ctx, d.kind, d.policy); err != nil {
		return err
	}
	dc.logCreated(ctx, d.declaration)
	return dc.remember(ctx, d.declaration, earlier, dc.policySettings(d.policy))
}

func (dc *declarer) updateDeclaredPolicy(ctx context.Context, d *declaredPolicy, set policySet, stored Policy, earlier record) error {
	inForce := dc.policySettings(stored)
	diff := earlier.compare(dc.policySettings(d.policy), inForce)
	apply, err := dc.decide(ctx, d.declaration, diff, inForce, func(settings map[string]string) (Impact, error) {
		var would Preview
		next, err := dc.amend(stored, settings)
		if err == nil {
			err = dc.definitions.countPolicies(ctx, &would, set, set.with(d.kind, next))
		}
		return would.Total(), err
	})
	if err != nil || len(apply) == 0 {
		return err
	}
	next, err := dc.amend(stored, apply)
	if err != nil {
		dc.log.WarnContext(ctx, "a declared policy is left as it is: its changes do not fit those made by hand",
			"declaration", d.what, "source", d.source, "error", strings.TrimSuffix(err.Error(), "."))
		return nil
	}
	if err := dc.policies.storePolicy(ctx, d.kind, next); err != nil {
		return err
	}
	dc.logApplied(ctx, d.declaration, apply, inForce)
	return nil
}
