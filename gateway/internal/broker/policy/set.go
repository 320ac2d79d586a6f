package policy

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
)

// Set holds every policy at one moment, each kind with its strongest first. Read-only.
type Set map[Kind][]Policy

// damagedPolicies is where a Set lists, by their stored field, the policies that cannot be read.
const damagedPolicies Kind = "damaged"

// AnyDamaged reports whether some stored policy cannot be read.
func (set Set) AnyDamaged() bool { return len(set[damagedPolicies]) > 0 }

// IsDamaged reports whether the named policy is stored but cannot be read.
func (set Set) IsDamaged(kind Kind, name string) bool {
	_, damaged := set.Find(damagedPolicies, policyField(kind, name))
	return damaged
}

// Find gives the named policy, if it is stored and can be read.
func (set Set) Find(kind Kind, name string) (Policy, bool) {
	if i := slices.IndexFunc(set[kind], named(name)); i >= 0 {
		return set[kind][i], true
	}
	return Policy{}, false
}

// Without gives a copy that lacks the named policy.
func (set Set) Without(kind Kind, name string) Set {
	next := Set{}
	for k, policies := range set {
		next[k] = slices.Clone(policies)
	}
	next[kind] = slices.DeleteFunc(next[kind], named(name))
	next[damagedPolicies] = slices.DeleteFunc(next[damagedPolicies], named(policyField(kind, name)))
	return next
}

// With gives a copy in which p replaces any policy of its name.
func (set Set) With(kind Kind, p Policy) Set {
	next := set.Without(kind, p.Name)
	next[kind] = append(next[kind], p)
	next.rank()
	return next
}

// Where a value comes from, when it is not from a [Kind].
const (
	FromDefault = "default"
	FromQueue   = "queue"
)

// AttributeOf gives the attribute that a key of a policy's definition sets.
func AttributeOf(key string) string { return "x-" + key }

// rank breaks ties by name, so that all gateways choose alike.
func (set Set) rank() {
	for _, policies := range set {
		slices.SortFunc(policies, func(a, b Policy) int {
			return cmp.Or(cmp.Compare(b.Priority, a.Priority), strings.Compare(a.Name, b.Name))
		})
	}
}

// Matches reports whether a checked or stored policy selects a queue. Another policy may still outrank it.
func (p Policy) Matches(queue string) bool {
	fifo := strings.HasSuffix(queue, access.FIFOSuffix)
	if p.ApplyTo == "fifo" && !fifo || p.ApplyTo == "standard" && fifo {
		return false
	}
	return p.pattern.MatchString(queue)
}

// Winner gives the policy of one kind that applies to a queue, or the zero Policy.
func (set Set) Winner(kind Kind, queue string) Policy {
	for _, p := range set[kind] {
		if p.Matches(queue) {
			return p
		}
	}
	return Policy{}
}

// Apply gives a queue's attributes with its policies merged in.
func (set Set) Apply(queue string, attrs map[string]string) map[string]string {
	merged, _ := Resolve(attrs, set.Winner(User, queue), set.Winner(Operator, queue))
	return merged
}

// Resolve merges a queue's attributes with its two policies. Of limits the
// tightest wins; otherwise the operator policy beats the attribute, which beats
// the policy. The sources name only the values that a policy supplied.
func Resolve(attrs map[string]string, policy, operator Policy) (merged map[string]string, sources map[string]Kind) {
	merged, sources = map[string]string{}, map[string]Kind{}
	maps.Copy(merged, attrs)
	offer := func(p Policy, kind Kind) {
		for key, value := range p.Definition {
			name := AttributeOf(key)
			held, set := merged[name]
			wins := !set || kind == Operator
			if tighter, isLimit := attribute.Tighter(name, value, held); set && isLimit {
				wins = tighter
			}
			if wins {
				merged[name], sources[name] = value, kind
			}
		}
	}
	offer(policy, User)
	offer(operator, Operator)
	return merged, sources
}

// StoredNumber reads a number that was checked before it was stored.
func StoredNumber(value string) int64 {
	n, _ := strconv.ParseInt(value, 10, 64)
	return n
}

// CheckRoom refuses a new policy past the most that there may be.
func (set Set) CheckRoom(kind Kind, name string) error {
	if _, replaces := set.Find(kind, name); !replaces && len(set[kind]) >= MaxPolicies {
		return TooMany()
	}
	return nil
}
