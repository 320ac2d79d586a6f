package sdk

import (
	"context"
	"net/http"
	"strconv"
)

// Breakdown is a queue's backlog by priority and by group.
type Breakdown struct {
	// Priorities are those that have ready messages, highest first. A queue without x-max-priority has none.
	Priorities []PriorityDepth `json:"priorities"`
	// Groups are those with the most undeleted messages, busiest first.
	Groups []GroupDepth `json:"groups"`
	// GroupsEstimated is set beyond about 10,000 messages. Groups then comes from a sample, which may miss a small group.
	GroupsEstimated bool `json:"groups_estimated"`
}

// PriorityDepth counts the ready messages of one priority.
type PriorityDepth struct {
	Priority int   `json:"priority"`
	Ready    int64 `json:"messages_ready"`
}

// GroupDepth counts the undeleted messages of one group.
type GroupDepth struct {
	// GroupID is empty for the messages that have none.
	GroupID  string `json:"group"`
	Ready    int64  `json:"messages_ready"`
	InFlight int64  `json:"messages_in_flight"`
	Delayed  int64  `json:"messages_delayed"`
}

// Breakdown counts a queue's ready messages by priority, and lists up to so many of its busiest groups,
// from 0 to 100. Finding the groups reads up to 10,000 records from Redis, so do not poll it for many queues.
func (c *Client) Breakdown(ctx context.Context, name string, groups int) (Breakdown, error) {
	return fetch[Breakdown](ctx, c, http.MethodGet, queuePath(name)+"/breakdown?groups="+strconv.Itoa(groups), nil)
}
