package queues

import (
	"context"
	"fmt"
	"reflect"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/redisq"
)

// configFor derives the rules that the engine enforces from a queue's
// attributes, the policies that match it and the profile, in that order.
func (ds *Definitions) configFor(policies policy.Set, name string, attrs map[string]string, format int) (redisq.Config, error) {
	if err := ds.schema.CheckStored(attrs); err != nil {
		return redisq.Config{}, err
	}
	return ds.schema.EngineConfig(policies.Apply(name, attrs), format)
}

// fairByPolicyLabel marks a queue whose x-fair comes from a policy. Once that policy is gone, nothing
// else would tell what it left behind from another gateway's limits.fair_queues.
const fairByPolicyLabel = "policy:fair"

func fairByPolicy(policies policy.Set, name string, attrs map[string]string) bool {
	return attrs[attribute.Fair] == "" && policies.Apply(name, attrs)[attribute.Fair] != ""
}

func markFairByPolicy(labels map[string]string, policies policy.Set, name string) {
	if delete(labels, fairByPolicyLabel); fairByPolicy(policies, name, attribute.FromLabels(labels, attribute.LabelPrefix)) {
		labels[fairByPolicyLabel] = "true"
	}
}

// ReconfigureAll brings in line the queues that do not follow this gateway's profile and the policies. It
// skips those that a program made with the engine alone, which have no attributes to derive from.
func (ds *Definitions) ReconfigureAll(ctx context.Context) error {
	_, err := ds.reconfigureAll(ctx)
	return err
}

func (ds *Definitions) reconfigureAll(ctx context.Context) (warnings []string, err error) {
	policies, err := ds.policies.Load(ctx)
	if err != nil {
		return nil, err
	}
	format, err := ds.format(ctx)
	if err != nil {
		return nil, err
	}
	var done Preview
	err = ds.reviseQueues(ctx, ExactRead, &done, func(q *redisq.Queue) (Revision, error) {
		attrs := attribute.FromLabels(q.Labels, attribute.LabelPrefix)
		if want, err := ds.configFor(policies, q.Name, attrs, max(format, q.Format)); len(attrs) == 0 || err != nil || reflect.DeepEqual(want, q.Config) {
			return Revision{}, err
		}
		return ds.Rewrite(ctx, q.Name, Edit{})
	})
	for _, effect := range done.Queues {
		ds.log.InfoContext(ctx, "a queue now follows this gateway's limits and the policies", "queue", effect.Queue, "altered", fmt.Sprint(effect.Altered))
	}
	ds.LogWarnings(ctx, done.Warnings)
	return done.Warnings, err
}

// LogWarnings logs a preview's warnings, for a change that has no caller to show them to.
func (ds *Definitions) LogWarnings(ctx context.Context, warnings []string) {
	for _, warning := range warnings {
		ds.log.WarnContext(ctx, "a queue needs attention", "reason", warning)
	}
}
