package declare

import (
	"context"
	"maps"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
)

const definitionSetting = "definition."

type declaredPolicy struct {
	declaration
	kind   policy.Kind
	policy policy.Policy
}

// policySettings flattens a policy. A key that its definition lacks is there but empty,
// because taking a key out of a declared policy takes it out of the stored one.
func (dc *Declarer) policySettings(p policy.Policy) map[string]string {
	settings := map[string]string{"pattern": p.Pattern, "priority": strconv.FormatInt(p.Priority, 10), "apply-to": p.ApplyTo}
	for _, s := range dc.schema.Settings() {
		if s.PolicyKey != "" {
			settings[definitionSetting+s.PolicyKey] = p.Definition[s.PolicyKey]
		}
	}
	return settings
}

// amend gives p with some of its settings replaced.
func (dc *Declarer) amend(p policy.Policy, changes map[string]string) (policy.Policy, error) {
	settings := dc.policySettings(p)
	maps.Copy(settings, changes)
	p = policy.Policy{Name: p.Name, Pattern: settings["pattern"], Priority: policy.StoredNumber(settings["priority"]),
		ApplyTo: settings["apply-to"], Definition: attribute.FromLabels(settings, definitionSetting)}
	err := policy.Check(dc.schema, &p)
	return p, err
}

// declarePolicy stores a policy that is missing or damaged, and otherwise what has
// changed in its declaration. The caller then applies it to the queues.
func (dc *Declarer) declarePolicy(ctx context.Context, d *declaredPolicy) error {
	earlier, err := dc.readRecord(ctx, d.declaration)
	if err != nil {
		return err
	}
	set, err := dc.policies.Load(ctx)
	if err != nil {
		return err
	}
	if set.IsDamaged(d.kind, d.policy.Name) {
		return dc.replaceDamagedPolicy(ctx, d, set, earlier)
	}
	if stored, found := set.Find(d.kind, d.policy.Name); found {
		err = dc.updateDeclaredPolicy(ctx, d, set, stored, earlier)
	} else if err = dc.policies.Put(ctx, d.kind, d.policy); err == nil {
		dc.logCreated(ctx, d.declaration)
	}
	if err != nil {
		return err
	}
	return dc.remember(ctx, d.declaration, earlier, dc.policySettings(d.policy))
}

// replaceDamagedPolicy is careful because the damaged policy may have drifted from its declaration.
func (dc *Declarer) replaceDamagedPolicy(ctx context.Context, d *declaredPolicy, set policy.Set, earlier record) error {
	var would queues.Preview
	if err := dc.definitions.CountPolicies(ctx, &would, set, set.With(d.kind, d.policy)); err != nil {
		return err
	}
	if impact := would.Total(); impact != (queues.Impact{}) {
		dc.log.WarnContext(ctx, "a damaged policy is not replaced by its declaration, which would remove messages; set it by hand if that is meant",
			"declaration", d.what, "source", d.source, queues.ImpactAttr(impact))
		return dc.writeRecord(ctx, d.declaration, earlier)
	}
	if err := dc.policies.Put(ctx, d.kind, d.policy); err != nil {
		return err
	}
	dc.logCreated(ctx, d.declaration)
	return dc.remember(ctx, d.declaration, earlier, dc.policySettings(d.policy))
}

func (dc *Declarer) updateDeclaredPolicy(ctx context.Context, d *declaredPolicy, set policy.Set, stored policy.Policy, earlier record) error {
	inForce := dc.policySettings(stored)
	diff := earlier.compare(dc.policySettings(d.policy), inForce)
	apply, err := dc.decide(ctx, d.declaration, diff, inForce, func(settings map[string]string) (queues.Impact, error) {
		var would queues.Preview
		next, err := dc.amend(stored, settings)
		if err == nil {
			err = dc.definitions.CountPolicies(ctx, &would, set, set.With(d.kind, next))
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
	if err := dc.policies.Put(ctx, d.kind, next); err != nil {
		return err
	}
	dc.logApplied(ctx, d.declaration, apply, inForce)
	return nil
}
