package policy

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// Kind tells the two sets of policies apart. At most one policy of each applies to a queue.
type Kind string

// The kinds of policy. An operator policy outranks the queue's own attributes.
const (
	User     Kind = "policy"
	Operator Kind = "operator_policy"
)

func (k Kind) String() string { return strings.ReplaceAll(string(k), "_", " ") }

// Policy gives settings to the queues whose names match a pattern. The JSON tags are its stored form.
type Policy struct {
	Name     string `json:"-"`
	Pattern  string `json:"pattern"`
	Priority int64  `json:"priority"`
	// ApplyTo is all, queues (the same), standard or fifo.
	ApplyTo string `json:"apply-to"`
	// Definition holds attribute values by their [attribute.Setting.PolicyKey].
	Definition map[string]string `json:"definition"`

	pattern *regexp.Regexp
}

// Every queue that is created or changed is matched against every policy, so both are bounded.
const (
	MaxPolicies      = 1000
	maxPatternLength = 1024
)

var applyToChoices = []string{"all", "queues", "standard", "fifo"}

// NotFound is the error for a policy that is not stored.
func NotFound(kind Kind, name string) error {
	return fault.New(fault.NotFound, "There is no %s named %q.", kind, fault.Clip(name))
}

func named(name string) func(Policy) bool {
	return func(p Policy) bool { return p.Name == name }
}

// CheckSelection checks the part of p that chooses its queues.
func CheckSelection(p *Policy) (err error) {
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

// Check checks p and puts it in its stored form.
func Check(settings *attribute.Schema, p *Policy) error {
	if err := CheckSelection(p); err != nil {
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
		s, _ := settings.Setting(AttributeOf(key))
		value, err := s.Canonical(settings.PlainValue(s, strings.TrimSpace(p.Definition[written])))
		if err != nil {
			return fault.New(fault.InvalidParameter, "%s", strings.Replace(err.Error(), s.Name, key, 1)).On(field)
		}
		if value != "" {
			definition[key] = value
		}
	}
	if paused, err := attribute.SettlePause(definition["paused"], definition["paused-until"]); err != nil {
		return fault.New(fault.InvalidParameter, "%s", strings.Replace(err.Error(), "x-", "", 1)).On("definition.paused-until")
	} else if paused == "" {
		delete(definition, "paused")
	}
	if len(definition) == 0 {
		return fault.New(fault.InvalidParameter, "A policy's definition needs at least one of %s.", strings.Join(keys, ", ")).On("definition")
	}
	p.Definition = definition
	return nil
}

// TooMany is the error for a policy past the most that there may be.
func TooMany() error {
	return fault.New(fault.OverLimit, "There are already %d policies of this kind, which is the most. Delete one, or widen a pattern.", MaxPolicies)
}
