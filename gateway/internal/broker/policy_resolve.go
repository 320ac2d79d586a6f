package broker

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
)

// policySet holds every policy at one moment, each kind with its strongest first. Read-only.
type policySet map[PolicyKind][]Policy

// damagedPolicies is where a policySet lists, by their stored field, the policies that cannot be read.
const damagedPolicies PolicyKind = "damaged"

// anyDamaged reports whether some stored policy cannot be read.
func (set policySet) anyDamaged() bool { return len(set[damagedPolicies]) > 0 }

// isDamaged reports whether the named policy is stored but cannot be read.
func (set policySet) isDamaged(kind PolicyKind, name string) bool {
	_, damaged := set.find(damagedPolicies, policyField(kind, name))
	return damaged
}

func (set policySet) find(kind PolicyKind, name string) (Policy, bool) {
	if i := slices.IndexFunc(set[kind], named(name)); i >= 0 {
		return set[kind][i], true
	}
	return Policy{}, false
}

// without gives a copy that lacks the named policy.
func (set policySet) without(kind PolicyKind, name string) policySet {
	next := policySet{}
	for k, policies := range set {
		next[k] = slices.Clone(policies)
	}
	next[kind] = slices.DeleteFunc(next[kind], named(name))
	next[damagedPolicies] = slices.DeleteFunc(next[damagedPolicies], named(policyField(kind, name)))
	return next
}

// with gives a copy in which p replaces any policy of its name.
func (set policySet) with(kind PolicyKind, p Policy) policySet {
	next := set.without(kind, p.Name)
	next[kind] = append(next[kind], p)
	next.rank()
	return next
}

// Where a value comes from, when it is not from a [PolicyKind].
const (
	fromDefault = "default"
	fromQueue   = "queue"
)

// attributeOf gives the attribute that a key of a policy's definition sets.
func attributeOf(key string) string { return "x-" + key }

// rank breaks ties by name, so that all gateways choose alike.
func (set policySet) rank() {
	for _, policies := range set {
		slices.SortFunc(policies, func(a, b Policy) int {
			return cmp.Or(cmp.Compare(b.Priority, a.Priority), strings.Compare(a.Name, b.Name))
		})
	}
}

func (p Policy) matches(queue string) bool {
	fifo := strings.HasSuffix(queue, access.FIFOSuffix)
	if p.ApplyTo == "fifo" && !fifo || p.ApplyTo == "standard" && fifo {
		return false
	}
	return p.pattern.MatchString(queue)
}

// winner gives the policy of one kind that applies to a queue, or the zero Policy.
func (set policySet) winner(kind PolicyKind, queue string) Policy {
	for _, p := range set[kind] {
		if p.matches(queue) {
			return p
		}
	}
	return Policy{}
}

// apply gives a queue's attributes with its policies merged in.
func (set policySet) apply(queue string, attrs map[string]string) map[string]string {
	merged, _ := resolve(attrs, set.winner(UserPolicy, queue), set.winner(OperatorPolicy, queue))
	return merged
}

// resolve merges a queue's attributes with its two policies. Of numbers the
// smallest wins; otherwise the operator policy beats the attribute, which beats
// the policy. The sources name only the values that a policy supplied.
func resolve(attrs map[string]string, policy, operator Policy) (merged map[string]string, sources map[string]PolicyKind) {
	merged, sources = map[string]string{}, map[string]PolicyKind{}
	maps.Copy(merged, attrs)
	offer := func(p Policy, kind PolicyKind) {
		for key, value := range p.Definition {
			name := attributeOf(key)
			held, set := merged[name]
			wins := !set || kind == OperatorPolicy
			if set && smallestWins(key) {
				wins = storedNumber(value) < storedNumber(held)
			}
			if wins {
				merged[name], sources[name] = value, kind
			}
		}
	}
	offer(policy, UserPolicy)
	offer(operator, OperatorPolicy)
	return merged, sources
}

// smallestWins is false for a back-off even of one step, which only looks like a number.
func smallestWins(key string) bool { return key != "overflow" && key != "retry-backoff" }

func storedNumber(value string) int64 {
	n, _ := strconv.ParseInt(value, 10, 64)
	return n
}
