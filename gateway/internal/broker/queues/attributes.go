package queues

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

var (
	countAttributes = []string{"ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible", "ApproximateNumberOfMessagesDelayed"}
	fixedAttributes = []string{"QueueArn", "CreatedTimestamp", "LastModifiedTimestamp"}
)

// Attributes returns those of the named attributes that have a value; "All" names every one.
func (s *Service) Attributes(ctx context.Context, name string, names []string) (map[string]string, error) {
	q, err := s.definitions.open(ctx, sqsaction.GetQueueAttributes, name)
	if err != nil {
		return nil, err
	}
	all := slices.Contains(names, "All")
	counts := all
	for _, n := range names {
		_, settable := s.schema.Setting(n)
		switch {
		case slices.Contains(countAttributes, n):
			counts = true
		case n == "All", slices.Contains(fixedAttributes, n):
		case !settable:
			return nil, s.schema.UnknownAttribute(n)
		}
	}
	values := s.schema.ReadBack(q.Attributes, q.Config.FIFO)
	values["QueueArn"] = s.account.ARN(name)
	values["CreatedTimestamp"] = strconv.FormatInt(q.Created.Unix(), 10)
	values["LastModifiedTimestamp"] = strconv.FormatInt(q.Modified.Unix(), 10)
	if counts {
		stats, err := q.Stats(ctx)
		if err != nil {
			return nil, fault.Translate(err)
		}
		for i, n := range []int64{stats.Ready, stats.InFlight, stats.Delayed} {
			values[countAttributes[i]] = strconv.FormatInt(n, 10)
		}
	}
	maps.DeleteFunc(values, func(n, _ string) bool { return !all && !slices.Contains(names, n) })
	return values, nil
}

// SetAttributes merges changes into a queue's attributes. If one is refused, none is made.
func (s *Service) SetAttributes(ctx context.Context, name string, changes map[string]string) error {
	return s.carryOut(ctx, SetAttributesChange{Queue: name, Attributes: changes})
}

// checkAgainstStore checks the queues and plugins that checked changes name, and that the store can hold the changes.
func (s *Service) checkAgainstStore(ctx context.Context, queue string, fifo bool, changes map[string]string) error {
	if err := s.definitions.CheckFormat(ctx, changes); err != nil {
		return err
	}
	if policy := changes["RedrivePolicy"]; policy != "" {
		if err := s.definitions.CheckDeadLetterTarget(ctx, queue, fifo, policy); err != nil {
			return err
		}
	}
	if hooks := changes["x-hooks"]; hooks != "" {
		return fault.Translate(s.hooks.Check(ctx, hooks))
	}
	return nil
}

// CheckDeadLetterTarget checks that the queue which a redrive policy names will take source's messages.
func (ds *Definitions) CheckDeadLetterTarget(ctx context.Context, source string, fifo bool, policy string) error {
	name, maxReceives, err := attribute.ParseRedrivePolicy(policy)
	if err != nil || name == source {
		return err
	}
	target, err := ds.Reload(ctx, name)
	switch {
	case errors.Is(err, redisq.ErrNoQueue):
		return fault.Invalid("RedrivePolicy", policy, "Dead letter target does not exist.")
	case err != nil:
		return err
	case target.Config.FIFO != fifo:
		return fault.Invalid("RedrivePolicy", policy, "Dead-letter queue must be same type of queue as the source..") // The two periods are SQS's.
	case target.Attributes["RedriveAllowPolicy"] == "":
		return nil
	}
	allowed, err := attribute.ParseRedriveAllowPolicy(target.Attributes["RedriveAllowPolicy"])
	if err == nil && !allowed(source) {
		quoted := fmt.Sprintf("RedrivePolicy(maxReceiveCount=%d, deadLetterTargetArn=%s)", maxReceives, ds.account.ARN(name))
		return fault.Invalid("RedrivePolicy", quoted, "The value for the dead-letter queue's RedriveAllowPolicy attribute prevents you from completing this request.").
			Hint("The RedriveAllowPolicy of %s does not allow %s.", name, source)
	}
	return err
}

// PauseFunction stops or resumes the consuming of a queue by its function, on
// every gateway. Messages already taken are finished.
func (s *Service) PauseFunction(ctx context.Context, name string, paused bool) error {
	if err := access.RequireAdmin(ctx, "Pausing or resuming a function"); err != nil {
		return err
	}
	q, err := s.definitions.Reload(ctx, name)
	if err != nil {
		return err
	}
	if paused && !s.hooks.Has(q, plugins.Process) {
		return fault.New(fault.Conflict, "Queue %s has no function to pause. Attach a plugin with a process hook in x-hooks.", name)
	}
	err = s.definitions.update(ctx, name, func(labels map[string]string) error {
		if delete(labels, pausedLabel); paused {
			labels[pausedLabel] = "true"
		}
		return nil
	})
	if err == nil {
		s.hooks.Announce(ctx, name)
	}
	return err
}

// AddPermission appends a statement to the queue's Policy attribute.
func (s *Service) AddPermission(ctx context.Context, name, label string, accounts, actions []string) error {
	if err := s.account.Allow(ctx, sqsaction.AddPermission, name); err != nil {
		return err
	}
	return s.definitions.update(ctx, name, func(labels map[string]string) error {
		return s.schema.AddStatement(labels, name, label, accounts, actions)
	})
}

// RemovePermission takes a statement out of the queue's Policy attribute, which goes with its last statement.
func (s *Service) RemovePermission(ctx context.Context, name, label string) error {
	if err := s.account.Allow(ctx, sqsaction.RemovePermission, name); err != nil {
		return err
	}
	return s.definitions.update(ctx, name, func(labels map[string]string) error { return s.schema.RemoveStatement(labels, name, label) })
}
