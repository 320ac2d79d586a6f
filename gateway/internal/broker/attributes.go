package broker

import (
	"context"
	"maps"
	"slices"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

var (
	countAttributes = []string{"ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible", "ApproximateNumberOfMessagesDelayed"}
	fixedAttributes = []string{"QueueArn", "CreatedTimestamp", "LastModifiedTimestamp"}
)

// Attributes returns those of the named attributes that have a value; "All" names every one.
func (s *QueueService) Attributes(ctx context.Context, name string, names []string) (map[string]string, error) {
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
	values := s.schema.ReadBack(q.attrs, q.Config.FIFO)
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
func (s *QueueService) SetAttributes(ctx context.Context, name string, changes map[string]string) error {
	return s.carryOut(ctx, SetAttributesChange{Queue: name, Attributes: changes})
}

// checkReferences checks the queues and plugins that checked changes name.
func (s *QueueService) checkReferences(ctx context.Context, queue string, fifo bool, changes map[string]string) error {
	if policy := changes["RedrivePolicy"]; policy != "" {
		if err := s.definitions.checkDeadLetterTarget(ctx, queue, fifo, policy); err != nil {
			return err
		}
	}
	if hooks := changes["x-hooks"]; hooks != "" {
		return fault.Translate(s.hooks.checkHooks(ctx, hooks))
	}
	return nil
}
