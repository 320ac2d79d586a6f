package queues

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/redisq"
)

// CreateQueue makes a queue. It also succeeds, changing nothing, if the queue
// exists and already has the given attributes.
func (s *Service) CreateQueue(ctx context.Context, name string, attributes, tags map[string]string) error {
	if err := s.account.Allow(ctx, sqsaction.CreateQueue, name); err != nil {
		return err
	}
	fifo := strings.EqualFold(attributes["FifoQueue"], "true")
	if err := access.CheckQueueName(name, fifo); err != nil {
		// "Only the attributes in the request are compared" holds for FifoQueue too.
		if _, given := attributes["FifoQueue"]; given || !s.definitions.exists(ctx, name) {
			return err
		}
		fifo = true
	}
	changes, err := s.schema.CheckChanges(ctx, name, fifo, attributes)
	if err != nil {
		return err
	}
	if err := cmp.Or(s.schema.CheckTagCount(name, tags), attribute.CheckTags(tags)); err != nil {
		return err
	}
	for {
		q, err := s.definitions.Reload(ctx, name)
		if err == nil {
			return cmp.Or(s.schema.CheckSame(q.Attributes, changes), s.schema.SameTags(q.Labels, tags))
		}
		if errors.Is(err, redisq.ErrNoQueue) {
			err = s.create(ctx, name, fifo, changes, tags)
		}
		if !errors.Is(err, redisq.ErrQueueExists) {
			return fault.Translate(err)
		}
	}
}

func (s *Service) create(ctx context.Context, name string, fifo bool, changes, tags map[string]string) error {
	attrs := map[string]string{"FifoQueue": strconv.FormatBool(fifo)}
	if err := s.schema.Merge(attrs, changes); err != nil {
		return err
	}
	if err := s.checkAgainstStore(ctx, name, fifo, changes); err != nil {
		return err
	}
	labels := map[string]string{}
	attribute.SetLabels(labels, attribute.LabelPrefix, attrs)
	attribute.SetLabels(labels, attribute.TagLabelPrefix, tags)
	return s.definitions.Insert(ctx, name, labels, func() {
		if attrs[attribute.Hooks] != "" {
			s.hooks.Announce(ctx, name)
		}
	})
}

// Insert stores a new queue with checked labels, under today's policies. It calls created as soon as the queue exists.
func (ds *Definitions) Insert(ctx context.Context, name string, labels map[string]string, created func()) error {
	policies, err := ds.policies.Load(ctx)
	if err != nil {
		return err
	}
	format, err := ds.format(ctx)
	if err != nil {
		return err
	}
	markFairByPolicy(labels, policies, name)
	config, err := ds.configFor(policies, name, attribute.FromLabels(labels, attribute.LabelPrefix), format)
	if err != nil {
		return err
	}
	written, err := ds.engine.Create(ctx, name, redisq.Definition{Config: config, Labels: labels})
	if err != nil {
		return err
	}
	created()
	if written.Format > format { // An upgrade came in between, and may have missed this queue.
		return ds.reconfigure(ctx, name)
	}
	return ds.recheckPolicies(ctx, written)
}

// FindQueue succeeds if the queue exists.
func (s *Service) FindQueue(ctx context.Context, name string) error {
	_, err := s.definitions.open(ctx, sqsaction.GetQueueURL, name)
	return err
}

// DeleteQueue removes a queue with its messages.
func (s *Service) DeleteQueue(ctx context.Context, name string) error {
	return s.carryOut(ctx, DeleteQueueChange{Queue: name})
}

// PurgeQueue drops a queue's messages, whatever their state.
func (s *Service) PurgeQueue(ctx context.Context, name string) error {
	return s.carryOut(ctx, PurgeChange{Queue: name})
}
