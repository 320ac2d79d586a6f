package broker

import (
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// PolicyKind tells the two sets of policies apart. At most one policy of each applies to a queue.
type PolicyKind string

// The kinds of policy. An operator policy outranks the queue's own attributes.
const (
	UserPolicy     PolicyKind = "policy"
	OperatorPolicy PolicyKind = "operator_policy"
)

func (k PolicyKind) String() string { return strings.ReplaceAll(string(k), "_", " ") }

// Policy gives settings to the queues whose names match a pattern. The JSON tags are its stored form.
type Policy struct {
	Name     string `json:"-"`
	Pattern  string `json:"pattern"`
	Priority int64  `json:"priority"`
	// ApplyTo is all, queues (the same), standard or fifo.
	ApplyTo string `json:"apply-to"`
	// Definition holds attribute values by their [Setting.PolicyKey].
	Definition map[string]string `json:"definition"`

	pattern *regexp.Regexp
}

// Every queue that is created or changed is matched against every policy, so both are bounded.
const (
	maxPolicies      = 1000
	maxPatternLength = 1024
)

var applyToChoices = []string{"all", "queues", "standard", "fifo"}

// Policies lists one set by name.
func (s *QueueService) Policies(ctx context.Context, kind PolicyKind) ([]Policy, error) {
	if err := access.RequireAdmin(ctx, "Reading policies"); err != nil {
		return nil, err
	}
	set, err := s.policies.loadPolicies(ctx)
	byName := func(a, b Policy) int { return strings.Compare(a.Name, b.Name) }
	return slices.SortedFunc(slices.Values(set[kind]), byName), err
}

// Policy finds one policy.
func (s *QueueService) Policy(ctx context.Context, kind PolicyKind, name string) (Policy, error) {
	policies, err := s.Policies(ctx, kind)
	if err != nil {
		return Policy{}, err
	}
	if i := slices.IndexFunc(policies, named(name)); i >= 0 {
		return policies[i], nil
	}
	return Policy{}, noPolicy(kind, name)
}

func noPolicy(kind PolicyKind, name string) error {
	return fault.New(fault.NotFound, "There is no %s named %q.", kind, fault.Clip(name))
}

func named(name string) func(Policy) bool {
	return func(p Policy) bool { return p.Name == name }
}

// SetPolicy creates or replaces a policy, and returns it as stored once every queue obeys it.
func (s *QueueService) SetPolicy(ctx context.Context, kind PolicyKind, p Policy) (Policy, error) {
	if err := s.carryOut(ctx, SetPolicyChange{Kind: kind, Policy: p}); err != nil {
		return Policy{}, err
	}
	err := checkPolicy(s.schema, &p)
	return p, err
}

// DeletePolicy removes a policy, and returns once no queue obeys it.
func (s *QueueService) DeletePolicy(ctx context.Context, kind PolicyKind, name string) error {
	return s.carryOut(ctx, DeletePolicyChange{Kind: kind, Name: name})
}

// PolicyMatch is a queue that a policy matches, and the policy of the same set that wins there.
type PolicyMatch struct {
	Queue, Winner string
}

// PreviewPolicy lists the queues that p would match if it were set. Its definition may be empty.
func (s *QueueService) PreviewPolicy(ctx context.Context, kind PolicyKind, p Policy) ([]PolicyMatch, error) {
	policies, err := s.Policies(ctx, kind)
	if err != nil {
		return nil, err
	}
	if len(p.Definition) == 0 {
		err = checkSelection(&p)
	} else {
		err = checkPolicy(s.schema, &p)
	}
	if err != nil {
		return nil, err
	}
	set := policySet{kind: policies}.with(kind, p)
	queues, _, err := s.definitions.readAll(ctx, cachedRead)
	var matches []PolicyMatch
	for _, q := range queues {
		if p.matches(q.Name) {
			matches = append(matches, PolicyMatch{Queue: q.Name, Winner: set.winner(kind, q.Name).Name})
		}
	}
	return matches, fault.Translate(err)
}

// checkSelection vets the part of p that chooses its queues.
func checkSelection(p *Policy) (err error) {
	if !access.ValidName(strings.ReplaceAll(p.Name, ".", "_")) || strings.Trim(p.Name, ".") == "" {
		return fault.New(fault.InvalidParameter, "A policy's name is 1 to %d letters, digits, hyphens, underscores and dots.", access.MaxNameLength).On("name")
	}
	if p.Pattern == "" || len(p.Pattern) > maxPatternLength {
		return fault.New(fault.InvalidParameter, "A policy needs a pattern: a regular expression of up to %d bytes, such as ^orders, or .* for every queue.",
			maxPatternLength).On("pattern")
	}
	if p.pattern, err = regexp.Compile(p.Pattern); err != nil {
		return fault.New(fault.InvalidParameter, "The pattern is not valid (%q). Write an RE2 regular expression, such as ^orders, or .* for every queue.",
			strings.TrimPrefix(err.Error(), "error parsing regexp: ")).On("pattern")
	}
	applyTo := parse.Fold(p.ApplyTo)
	if applyTo == "" {
		applyTo = "all"
	}
	if !slices.Contains(applyToChoices, applyTo) {
		return fault.UnknownWord("apply-to", p.ApplyTo, applyToChoices).On("apply-to")
	}
	p.ApplyTo = applyTo
	return nil
}

// checkPolicy vets p and puts it in its stored form.
func checkPolicy(settings *attribute.Schema, p *Policy) error {
	if err := checkSelection(p); err != nil {
		return err
	}
	var keys []string
	for _, s := range settings.Settings() {
		if s.PolicyKey != "" {
			keys = append(keys, s.PolicyKey)
		}
	}
	definition := map[string]string{}
	for _, written := range slices.Sorted(maps.Keys(p.Definition)) {
		key, field := strings.ToLower(strings.TrimSpace(written)), "definition."+fault.Clip(written)
		if !slices.Contains(keys, key) {
			return fault.UnknownWord("key", written, keys).On(field)
		}
		if _, twice := definition[key]; twice {
			return fault.New(fault.InvalidParameter, "The key %s is given twice.", key).On(field)
		}
		s, _ := settings.Setting(attributeOf(key))
		value, err := s.Canonical(settings.PlainValue(s, strings.TrimSpace(p.Definition[written])))
		if err != nil {
			return fault.New(fault.InvalidParameter, "%s", strings.Replace(err.Error(), s.Name, key, 1)).On(field)
		}
		if value != "" {
			definition[key] = value
		}
	}
	if len(definition) == 0 {
		return fault.New(fault.InvalidParameter, "A policy's definition needs at least one of %s.", strings.Join(keys, ", ")).On("definition")
	}
	p.Definition = definition
	return nil
}
