package broker

import (
	"context"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// SetPolicyChange creates or replaces a policy. It is applied once every queue obeys it.
type SetPolicyChange struct {
	Kind   PolicyKind
	Policy Policy
}

func (c SetPolicyChange) plan(ctx context.Context, s *QueueService) (plan, error) {
	if err := access.RequireAdmin(ctx, "Setting a policy"); err != nil {
		return plan{}, err
	}
	if err := checkPolicy(s.schema, &c.Policy); err != nil {
		return plan{}, err
	}
	before, err := s.policies.loadPolicies(ctx)
	if err == nil {
		err = before.checkRoom(c.Kind, c.Policy.Name)
	}
	return s.policyPlan(ctx, before, before.with(c.Kind, c.Policy), func() error { return s.policies.storePolicy(ctx, c.Kind, c.Policy) }), err
}

// DeletePolicyChange removes a policy, even a damaged one. A lower policy may take over its queues.
type DeletePolicyChange struct {
	Kind PolicyKind
	Name string
}

func (c DeletePolicyChange) plan(ctx context.Context, s *QueueService) (plan, error) {
	if err := access.RequireAdmin(ctx, "Deleting a policy"); err != nil {
		return plan{}, err
	}
	// The count that the removal answers would be wrong when it is repeated after a lost reply.
	before, err := s.policies.loadPolicies(ctx)
	if _, found := before.find(c.Kind, c.Name); err == nil && !found && !before.isDamaged(c.Kind, c.Name) {
		err = noPolicy(c.Kind, c.Name)
	}
	return s.policyPlan(ctx, before, before.without(c.Kind, c.Name), func() error { return s.policies.removePolicy(ctx, c.Kind, c.Name) }), err
}

func (s *QueueService) policyPlan(ctx context.Context, before, after policySet, write func() error) plan {
	return plan{
		count: func(p *Preview) error { return s.definitions.countPolicies(ctx, p, before, after) },
		apply: func(p *Preview) error {
			if err := write(); err != nil {
				return err
			}
			return s.definitions.spreadChange(ctx, p, before)
		},
	}
}

// countPolicies finds what the queues would undergo if after replaced the stored policies.
func (ds *definitions) countPolicies(ctx context.Context, p *Preview, before, after policySet) error {
	return ds.reviseQueues(ctx, exactRead, p, func(q *redisq.Queue) (revision, error) {
		if obeys, err := ds.obeys(after, q); obeys || err != nil {
			return revision{}, err
		}
		return ds.revise(ctx, q, after, edit{earlier: before})
	})
}

// reviseQueues adds to p what visit makes of each queue. A queue that is at fault harms
// only itself: it is named in a warning, and the rest go on.
func (ds *definitions) reviseQueues(ctx context.Context, read freshness, p *Preview, visit func(*redisq.Queue) (revision, error)) error {
	queues, unreadable, err := ds.readAll(ctx, read)
	if err != nil {
		return fault.Translate(err)
	}
	revisions, faults := make([]revision, len(queues)), make([]error, len(queues))
	err = eachQueue(queues, func(i int, q *redisq.Queue) (err error) {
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
