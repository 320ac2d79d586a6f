package queues

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

const (
	deadLetterUse = "dead_letter"
	// DeadLetterRole is the [Target.Role] of a redrive policy's queue.
	DeadLetterRole = "dead-letter queue"
)

// Target is a queue that another's attributes send messages to.
type Target struct {
	Queue string
	// Role is what it is to the sender, as a warning says it.
	Role string
}

// TargetsOf lists the dead-letter queue and the route targets in a queue's attributes.
func TargetsOf(name string, attrs map[string]string) (targets []Target) {
	if deadLetters, _, err := attribute.ParseRedrivePolicy(attrs["RedrivePolicy"]); err == nil {
		targets = append(targets, Target{deadLetters, DeadLetterRole})
	}
	var routes []string
	for _, entry := range attribute.ParseHooks(attrs[attribute.Hooks]) {
		routes = append(routes, attribute.RouteTargets(entry)...)
	}
	slices.Sort(routes)
	for _, to := range slices.Compact(routes) {
		targets = append(targets, Target{to, "route target"})
	}
	return slices.DeleteFunc(targets, func(t Target) bool { return t.Queue == name })
}

// WarnOfMissing adds a warning for each target of the named queue that cannot take messages.
func (ds *Definitions) WarnOfMissing(ctx context.Context, p *Preview, name string, targets []Target) error {
	for _, t := range targets {
		if !access.FromContext(ctx).Sees(t.Queue) {
			continue
		}
		switch _, err := ds.Reload(ctx, t.Queue); {
		case errors.Is(err, redisq.ErrNoQueue):
			p.warn("Queue %q, the %s of %s, does not exist. No message can go there until it is created.", fault.Clip(t.Queue), t.Role, name)
		case fault.IsUnreadable(err):
			p.warn("Queue %q, the %s of %s, is unreadable. No message can go there until it is deleted and created again.", t.Queue, t.Role, name)
		case err != nil:
			return err
		}
	}
	return nil
}

// BacklogFor counts the waiting messages that q would lose to a function, if these hooks add one.
func (s *Service) BacklogFor(ctx context.Context, q *Queue, hooks attribute.Chain) (int64, error) {
	added := slices.DeleteFunc(slices.Clone(hooks), func(entry attribute.Hook) bool {
		return slices.ContainsFunc(q.Hooks, func(old attribute.Hook) bool { return old.Plugin == entry.Plugin })
	})
	if s.hooks.Concurrency(&Queue{Queue: q.Queue, Hooks: added}) == 0 {
		return 0, nil
	}
	stats, err := q.Stats(ctx)
	return stats.Ready + stats.Delayed, err
}

// WarnOfBacklog warns that a new function takes the waiting messages, if there are any.
func (p *Preview) WarnOfBacklog(queue string, backlog int64) {
	if backlog > 0 {
		p.warn("These hooks include a function, which consumes the messages already waiting in %s: %d now.", queue, backlog)
	}
}

// warnOfScheduling says where changes, which lead to the Config next, do not do what they seem to.
func (p *Preview) warnOfScheduling(queue string, changes map[string]string, next redisq.Config, now time.Time) {
	paused, changesPause := changes[attribute.Paused]
	switch until := changes[attribute.PausedUntil]; {
	case until != "" && !next.IsPaused(now):
		p.warn("The time %s is past, so %s is not paused.", until, queue)
	case until != "" && attribute.Enforced(next)[attribute.PausedUntil] != until:
		p.warn("A policy keeps %s paused beyond %s.", queue, until)
	case until == "" && changesPause && paused != "true" && next.IsPaused(now):
		p.warn("A policy keeps %s paused. To resume it, change that policy.", queue)
	}
	if changes[attribute.PriorityAttribute] != "" && next.MaxPriority == 0 {
		p.warn("Queue %s has no priorities until it has %s too.", queue, attribute.MaxPriority)
	}
}

// warnOfUsers finds the queues that would be left sending to a deleted one.
func (s *Service) warnOfUsers(ctx context.Context, p *Preview, name string) error {
	queues, _, err := s.definitions.readAll(ctx, CachedRead)
	for _, q := range queues {
		if q.Name == name || !access.FromContext(ctx).Sees(q.Name) {
			continue
		}
		var kinds []string
		if q.Config.DeadLetterQueue == name {
			kinds = append(kinds, deadLetterUse)
		}
		for _, edge := range s.hooks.Edges(q) {
			if edge.To == name && !slices.Contains(kinds, edge.Kind) {
				kinds = append(kinds, edge.Kind)
			}
		}
		for _, kind := range kinds {
			p.usedBy = append(p.usedBy, QueueUse{Queue: q.Name, Kind: kind})
			p.warn(useWarnings[kind], q.Name, name)
		}
	}
	return err
}

var useWarnings = map[string]string{
	deadLetterUse: "Queue %s uses %s as its dead-letter queue. Without it, a message that keeps failing is delivered again and again.",
	"route":       "Queue %s routes messages to %s. Without it, those sends are refused.",
	"function":    "The function of queue %s sends its output to %s. Without it, those messages fail.",
}
