package admin

import "github.com/sluicemq/sluice/redisq"

type breakdown struct {
	Priorities      []priorityDepth `json:"priorities"`
	Groups          []groupDepth    `json:"groups"`
	GroupsEstimated bool            `json:"groups_estimated"`
}

type priorityDepth struct {
	Priority int   `json:"priority"`
	Ready    int64 `json:"messages_ready"`
}

type groupDepth struct {
	Group    string `json:"group"`
	Ready    int64  `json:"messages_ready"`
	InFlight int64  `json:"messages_in_flight"`
	Delayed  int64  `json:"messages_delayed"`
}

func (a *api) showBreakdown(r request) (any, error) {
	const usualGroups = 10
	groups, err := r.number("groups", usualGroups)
	if err != nil {
		return nil, err
	}
	b, err := a.Inspector.Breakdown(r.ctx(), r.name(), groups)
	return breakdown{
		Priorities:      each(b.Priorities, func(p redisq.PriorityDepth) priorityDepth { return priorityDepth(p) }),
		Groups:          each(b.Groups, func(g redisq.GroupDepth) groupDepth { return groupDepth(g) }),
		GroupsEstimated: b.GroupsEstimated,
	}, err
}
