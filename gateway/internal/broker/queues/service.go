package queues

import (
	"context"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// Service is what a caller can do to queues and policies. Each exported method checks the caller's rights.
type Service struct {
	definitions *Definitions
	hooks       Hooks
	engine      *redisq.Engine
	schema      *attribute.Schema
	policies    *policy.Store
	account     access.Account
	limits      config.Limits
}

// Hooks is what changes to queues need to know of plugins. Those build on queues, and so cannot be imported.
type Hooks interface {
	// Check checks a non-empty x-hooks value before it is stored.
	Check(ctx context.Context, text string) error
	// Announce tells all gateways that a queue's hooks may have changed.
	Announce(ctx context.Context, queue string)
	// Has reports whether one of q's plugins has a kind of hook.
	Has(q *Queue, hook plugins.Hook) bool
	// Concurrency is 0 unless a function consumes q.
	Concurrency(q *Queue) int
	// Edges lists the queues that q's hooks send to.
	Edges(q *redisq.Queue) []HookEdge
}

// NewService serves the queues of d.
func NewService(d *Definitions, hooks Hooks) *Service {
	return &Service{definitions: d, hooks: hooks, engine: d.engine, schema: d.schema, policies: d.policies, account: d.account, limits: d.limits}
}

// HookEdge is a way in which a plugin takes messages from a queue to another.
type HookEdge struct {
	// Kind is "route", "function" or "dead_letter".
	Kind, To, Plugin string
}
