package broker

import (
	"context"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// QueueService is what a caller can do to queues and policies. Each exported method checks the caller's rights.
type QueueService struct {
	definitions *definitions
	hooks       hookRunner
	engine      *redisq.Engine
	schema      *attribute.Schema
	policies    *policyStore
	account     access.Account
	limits      config.Limits
}

// hookRunner is what changes to queues need to know of plugins. Those build on queues, and so cannot be imported.
type hookRunner interface {
	// checkHooks vets a non-empty x-hooks value before it is stored.
	checkHooks(ctx context.Context, text string) error
	// hooksChanged tells all gateways that a queue's hooks may have changed.
	hooksChanged(ctx context.Context, queue string)
	// hasHook reports whether one of q's plugins has a kind of hook.
	hasHook(q *queue, hook plugins.Hook) bool
	// concurrency is 0 unless a function consumes q.
	concurrency(q *queue) int
	// HookEdges lists the queues that q's hooks send to.
	HookEdges(q *redisq.Queue) []HookEdge
}

// newQueueService serves the queues of d.
func newQueueService(d *definitions, hooks hookRunner) *QueueService {
	return &QueueService{definitions: d, hooks: hooks, engine: d.engine, schema: d.schema, policies: d.policies, account: d.account, limits: d.limits}
}
