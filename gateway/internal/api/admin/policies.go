package admin

import (
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
)

var policySets = map[string]policy.Kind{"policies": policy.User, "operator-policies": policy.Operator}

// policies serves one of the two sets.
type policies struct {
	queues *queues.Service
	schema *attribute.Schema
	kind   policy.Kind
}

// policyJSON is both the request and the reply, so that what GET gave can be PUT back.
type policyJSON struct {
	Name       string `json:"name"`
	Pattern    string `json:"pattern"`
	Priority   int64  `json:"priority"`
	ApplyTo    string `json:"apply-to"`
	Definition values `json:"definition"`
}

type policyMatch struct {
	Queue   string `json:"queue"`
	Applies bool   `json:"applies"`
	Winner  string `json:"winner"`
}

func (h policies) policyOf(p policy.Policy) policyJSON {
	definition := values{}
	for _, s := range h.schema.Settings() {
		if value, set := p.Definition[s.PolicyKey]; set {
			definition[s.PolicyKey] = s.JSON(value)
		}
	}
	return policyJSON{p.Name, p.Pattern, p.Priority, p.ApplyTo, definition}
}

func readPolicy(r request) (policy.Policy, error) {
	var in policyJSON
	if err := r.decode(&in); err != nil {
		return policy.Policy{}, err
	}
	return in.named(r.name())
}

// named gives p as the broker takes it, under the name that the request addresses.
func (p policyJSON) named(name string) (policy.Policy, error) {
	if p.Name != "" && p.Name != name {
		return policy.Policy{}, invalid("name", "The name in the policy differs from the one that the request addresses. Leave it out.")
	}
	return policy.Policy{Name: name, Pattern: p.Pattern, Priority: p.Priority, ApplyTo: p.ApplyTo, Definition: p.Definition.texts()}, nil
}

func (h policies) list(r request) (any, error) {
	all, err := h.queues.Policies(r.ctx(), h.kind)
	return each(all, h.policyOf), err
}

func (h policies) show(r request) (any, error) {
	p, err := h.queues.Policy(r.ctx(), h.kind, r.name())
	return h.policyOf(p), err
}

func (h policies) set(r request) (any, error) {
	p, err := readPolicy(r)
	if err == nil {
		err = applyAndTell(r, h.queues, queues.SetPolicyChange{Kind: h.kind, Policy: p})
	}
	if err != nil {
		return nil, err
	}
	return h.show(r)
}

func (h policies) delete(r request) (any, error) {
	return nil, applyAndTell(r, h.queues, queues.DeletePolicyChange{Kind: h.kind, Name: r.name()})
}

func (h policies) preview(r request) (any, error) {
	p, err := readPolicy(r)
	if err != nil {
		return nil, err
	}
	matches, err := h.queues.PreviewPolicy(r.ctx(), h.kind, p)
	return each(matches, func(m queues.PolicyMatch) policyMatch { return policyMatch{m.Queue, m.Winner == p.Name, m.Winner} }), err
}
