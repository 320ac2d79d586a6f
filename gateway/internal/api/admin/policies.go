package admin

import (
	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
)

var policySets = map[string]broker.PolicyKind{"policies": broker.UserPolicy, "operator-policies": broker.OperatorPolicy}

// policies serves one of the two sets.
type policies struct {
	queues *broker.QueueService
	schema *attribute.Schema
	kind   broker.PolicyKind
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

func (h policies) policyOf(p broker.Policy) policyJSON {
	definition := values{}
	for _, s := range h.schema.Settings() {
		if value, set := p.Definition[s.PolicyKey]; set {
			definition[s.PolicyKey] = s.JSON(value)
		}
	}
	return policyJSON{p.Name, p.Pattern, p.Priority, p.ApplyTo, definition}
}

func readPolicy(r request) (broker.Policy, error) {
	var in policyJSON
	if err := r.decode(&in); err != nil {
		return broker.Policy{}, err
	}
	return in.named(r.name())
}

// named gives p as the broker takes it, under the name that the request addresses.
func (p policyJSON) named(name string) (broker.Policy, error) {
	if p.Name != "" && p.Name != name {
		return broker.Policy{}, invalid("name", "The name in the policy differs from the one that the request addresses. Leave it out.")
	}
	return broker.Policy{Name: name, Pattern: p.Pattern, Priority: p.Priority, ApplyTo: p.ApplyTo, Definition: p.Definition.texts()}, nil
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
		err = applyAndTell(r, h.queues, broker.SetPolicyChange{Kind: h.kind, Policy: p})
	}
	if err != nil {
		return nil, err
	}
	return h.show(r)
}

func (h policies) delete(r request) (any, error) {
	return nil, applyAndTell(r, h.queues, broker.DeletePolicyChange{Kind: h.kind, Name: r.name()})
}

func (h policies) preview(r request) (any, error) {
	p, err := readPolicy(r)
	if err != nil {
		return nil, err
	}
	matches, err := h.queues.PreviewPolicy(r.ctx(), h.kind, p)
	return each(matches, func(m broker.PolicyMatch) policyMatch { return policyMatch{m.Queue, m.Winner == p.Name, m.Winner} }), err
}
