package sdk

import (
	"context"
	"net/http"
)

// PolicySet is one of the two sets of policies. Of each, at most one policy applies to a queue.
type PolicySet string

// The sets of policies. An operator policy overrules a queue's own attributes.
const (
	UserPolicies     PolicySet = "policies"
	OperatorPolicies PolicySet = "operator-policies"
)

// Policy gives settings to every queue whose name matches, now and later.
type Policy struct {
	Name string `json:"name"`
	// Pattern is a regular expression that is searched for in a queue's name.
	Pattern string `json:"pattern"`
	// Priority chooses among the policies that match: the highest applies.
	Priority int `json:"priority"`
	// ApplyTo is "all" (the default), "standard" or "fifo".
	ApplyTo string `json:"apply-to,omitempty"`
	// Definition holds "x-" attributes without that prefix, such as "max-length",
	// "delivery-rate" or "paused": any but "x-hooks". A number may be given as
	// a string such as "1MiB".
	Definition map[string]any `json:"definition"`
}

// Policies lists a set's policies by name.
func (c *Client) Policies(ctx context.Context, set PolicySet) ([]Policy, error) {
	return fetch[[]Policy](ctx, c, http.MethodGet, segment(string(set)), nil)
}

// Policy describes one policy.
func (c *Client) Policy(ctx context.Context, set PolicySet, name string) (Policy, error) {
	return fetch[Policy](ctx, c, http.MethodGet, segment(string(set))+segment(name), nil)
}

// SetPolicy creates or replaces a policy, and returns it as it was stored.
func (c *Client) SetPolicy(ctx context.Context, set PolicySet, p Policy) (Policy, error) {
	return fetch[Policy](ctx, c, http.MethodPut, segment(string(set))+segment(p.Name), p)
}

// DeletePolicy deletes a policy.
func (c *Client) DeletePolicy(ctx context.Context, set PolicySet, name string) error {
	return c.callAdmin(ctx, http.MethodDelete, segment(string(set))+segment(name), nil, nil)
}
