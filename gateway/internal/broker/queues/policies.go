package queues

import (
	"context"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
)

// Policies lists one set by name.
func (s *Service) Policies(ctx context.Context, kind policy.Kind) ([]policy.Policy, error) {
	if err := access.RequireAdmin(ctx, "Reading policies"); err != nil {
		return nil, err
	}
	set, err := s.policies.Load(ctx)
	byName := func(a, b policy.Policy) int { return strings.Compare(a.Name, b.Name) }
	return slices.SortedFunc(slices.Values(set[kind]), byName), err
}

// Policy finds one policy.
func (s *Service) Policy(ctx context.Context, kind policy.Kind, name string) (policy.Policy, error) {
	policies, err := s.Policies(ctx, kind)
	if err != nil {
		return policy.Policy{}, err
	}
	if p, found := (policy.Set{kind: policies}).Find(kind, name); found {
		return p, nil
	}
	return policy.Policy{}, policy.NotFound(kind, name)
}

// SetPolicy creates or replaces a policy, and returns it as stored once every queue follows it.
func (s *Service) SetPolicy(ctx context.Context, kind policy.Kind, p policy.Policy) (policy.Policy, error) {
	if err := s.carryOut(ctx, SetPolicyChange{Kind: kind, Policy: p}); err != nil {
		return policy.Policy{}, err
	}
	err := policy.Check(s.schema, &p)
	return p, err
}

// DeletePolicy removes a policy, and returns once no queue follows it.
func (s *Service) DeletePolicy(ctx context.Context, kind policy.Kind, name string) error {
	return s.carryOut(ctx, DeletePolicyChange{Kind: kind, Name: name})
}

// PolicyMatch is a queue that a policy matches, and the policy of the same set that wins there.
type PolicyMatch struct {
	Queue, Winner string
}

// PreviewPolicy lists the queues that p would match if it were set. Its definition may be empty.
func (s *Service) PreviewPolicy(ctx context.Context, kind policy.Kind, p policy.Policy) ([]PolicyMatch, error) {
	policies, err := s.Policies(ctx, kind)
	if err != nil {
		return nil, err
	}
	if len(p.Definition) == 0 {
		err = policy.CheckSelection(&p)
	} else if err = policy.Check(s.schema, &p); err == nil {
		err = s.definitions.CheckPolicyFormat(ctx, p)
	}
	if err != nil {
		return nil, err
	}
	set := policy.Set{kind: policies}.With(kind, p)
	queues, _, err := s.definitions.readAll(ctx, CachedRead)
	var matches []PolicyMatch
	for _, q := range queues {
		if p.Matches(q.Name) {
			matches = append(matches, PolicyMatch{Queue: q.Name, Winner: set.Winner(kind, q.Name).Name})
		}
	}
	return matches, fault.Translate(err)
}
