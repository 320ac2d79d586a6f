package broker

import (
	"context"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

const maxBreakdownGroups = 100

// Breakdown is a queue's backlog by priority and by group.
type Breakdown struct {
	Priorities []redisq.PriorityDepth
	Groups     []redisq.GroupDepth
	// GroupsEstimated means that the groups were counted in a sample of a long queue.
	GroupsEstimated bool
}

// Breakdown counts a queue's ready messages by priority, and finds its busiest groups.
// It reads up to 10,000 records, which is why a [QueueReport] leaves it out.
func (in *Inspector) Breakdown(ctx context.Context, name string, groups int) (b Breakdown, err error) {
	q, err := in.definitions.OpenAsAdmin(ctx, "Inspecting a queue", name)
	if err != nil {
		return b, err
	}
	if groups < 0 || groups > maxBreakdownGroups {
		return b, fault.Invalid("groups", groups, "Must be from 0 to %d.", maxBreakdownGroups)
	}
	if b.Priorities, err = q.ReadyByPriority(ctx); err == nil && groups > 0 {
		b.Groups, b.GroupsEstimated, err = q.BusiestGroups(ctx, groups)
	}
	return b, fault.Translate(err)
}
