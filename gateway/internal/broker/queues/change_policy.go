package queues

import (
	"context"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/redisq"
)

// SetPolicyChange creates or replaces a policy. It is applied once every queue follows it.
type SetPolicyChange struct {
	Kind   policy.Kind
	Policy policy.Policy
}

func (c SetPolicyChange) plan(ctx context.Context, s *Service) (plan, error) {
	if err := access.RequireAdmin(ctx, "Setting a policy"); err != nil {
		return plan{}, err
	}
	if err := policy.Check(s.schema, &c.Policy); err != nil {
		return plan{}, err
	}
	if err := s.definitions.CheckPolicyFormat(ctx, c.Policy); err != nil {
		return plan{}, err
	}
	before, err := s.policies.Load(ctx)
	if err == nil {
		err = before.CheckRoom(c.Kind, c.Policy.Name)
	}
	return s.policyPlan(ctx, before, before.With(c.Kind, c.Policy), func() error { return s.policies.Put(ctx, c.Kind, c.Policy) }), err
}

// DeletePolicyChange removes a policy, even a damaged one. A lower policy may take over its queues.
type DeletePolicyChange struct {
	Kind policy.Kind
	Name string
}

func (c DeletePolicyChange) plan(ctx context.Context, s *Service) (plan, error) {
	if err := access.RequireAdmin(ctx, "Deleting a policy"); err != nil {
		return plan{}, err
	}
	// The count that the removal answers would be wrong when it is repeated after a lost reply.
	before, err := s.policies.Load(ctx)
	if _, found := before.Find(c.Kind, c.Name); err == nil && !found && !before.IsDamaged(c.Kind, c.Name) {
		err = policy.NotFound(c.Kind, c.Name)
	}
	return s.policyPlan(ctx, before, before.Without(c.Kind, c.Name), func() error { return s.policies.Remove(ctx, c.Kind, c.Name) }), err
}

func (s *Service) policyPlan(ctx context.Context, before, after policy.Set, write func() error) plan {
	return plan{
		count: func(p *Preview) error { return s.definitions.CountPolicies(ctx, p, before, after) },
		apply: func(p *Preview) error {
			if err := write(); err != nil {
				return err
			}
			return s.definitions.applyPolicyChange(ctx, p, before)
		},
	}
}

// CountPolicies finds what the queues would undergo if after replaced the stored policies.
func (ds *Definitions) CountPolicies(ctx context.Context, p *Preview, before, after policy.Set) error {
	return ds.reviseQueues(ctx, ExactRead, p, func(q *redisq.Queue) (Revision, error) {
		if obeys, err := ds.followsPolicies(after, q); obeys || err != nil {
			return Revision{}, err
		}
		return ds.Revise(ctx, q, after, Edit{earlier: before})
	})
}

// reviseQueues adds to p what visit makes of each queue. A queue that is at fault harms
// only itself: it is named in a warning, and the rest go on.
func (ds *Definitions) reviseQueues(ctx context.Context, read Freshness, p *Preview, visit func(*redisq.Queue) (Revision, error)) error {
	queues, unreadable, err := ds.readAll(ctx, read)
	if err != nil {
		return fault.Translate(err)
	}
	revisions, faults := make([]Revision, len(queues)), make([]error, len(queues))
	err = Each(queues, func(i int, q *redisq.Queue) (err error) {
		if revisions[i], err = visit(q); err != nil && !fault.IsTransient(err) && fault.From(err).Kind != fault.NoQueue {
			faults[i], err = err, nil
		}
		return err
	})
	skip := func(queue string, fault error) {
		p.warn("Queue %s is left as it is, because it is unreadable: %s.", queue, strings.TrimSuffix(fault.Error(), "."))
	}
	for i, q := range queues {
		if p.addRevision(revisions[i]); faults[i] != nil {
			skip(q.Name, faults[i])
		}
	}
	for _, q := range unreadable {
		skip(q.Queue, q.Err)
	}
	return err
}
