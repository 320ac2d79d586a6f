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
func (ds *Definitions) configFor(policies policy.Set, name string, attrs map[string]string) (redisq.Config, error) {
	if err := ds.schema.CheckStored(attrs); err != nil {
		return redisq.Config{}, err
	}
	return ds.schema.EngineConfig(policies.Apply(name, attrs))
}

// ReconfigureAll brings in line the queues that do not follow this gateway's profile and the policies. It
// skips those that a program made with the engine alone, which have no attributes to derive from.
func (ds *Definitions) ReconfigureAll(ctx context.Context) error {
	policies, err := ds.policies.Load(ctx)
	if err != nil {
		return err
	}
	var done Preview
	err = ds.reviseQueues(ctx, ExactRead, &done, func(q *redisq.Queue) (Revision, error) {
		attrs := attribute.FromLabels(q.Labels, attribute.LabelPrefix)
		if want, err := ds.configFor(policies, q.Name, attrs); len(attrs) == 0 || err != nil || reflect.DeepEqual(want, q.Config) {
			return Revision{}, err
		}
		return ds.Rewrite(ctx, q.Name, Edit{})
	})
	for _, effect := range done.Queues {
		ds.log.InfoContext(ctx, "a queue now follows this gateway's limits and the policies", "queue", effect.Queue, "altered", fmt.Sprint(effect.Altered))
	}
	ds.LogWarnings(ctx, done.Warnings)
	return err
}

// LogWarnings logs a preview's warnings, for a change that has no caller to show them to.
func (ds *Definitions) LogWarnings(ctx context.Context, warnings []string) {
	for _, warning := range warnings {
		ds.log.WarnContext(ctx, "a queue needs attention", "reason", warning)
	}
}
