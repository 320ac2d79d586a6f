package queues

import (
	"cmp"
	"context"
	"maps"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

// Tags returns a queue's tags.
func (s *Service) Tags(ctx context.Context, name string) (map[string]string, error) {
	q, err := s.definitions.open(ctx, sqsaction.ListQueueTags, name)
	if err != nil {
		return nil, err
	}
	return attribute.FromLabels(q.Labels, attribute.TagLabelPrefix), nil
}

// Tag adds tags to a queue, overwriting those with the same keys.
func (s *Service) Tag(ctx context.Context, name string, tags map[string]string) error {
	if err := s.account.Allow(ctx, sqsaction.TagQueue, name); err != nil {
		return err
	}
	return s.definitions.update(ctx, name, func(labels map[string]string) error {
		if len(tags) == 0 {
			return fault.Missing("Tags")
		}
		merged := attribute.FromLabels(labels, attribute.TagLabelPrefix)
		maps.Copy(merged, tags)
		attribute.SetLabels(labels, attribute.TagLabelPrefix, merged)
		return cmp.Or(attribute.CheckTags(tags), s.schema.CheckTagCount(name, merged))
	})
}

// Untag removes tags from a queue. Keys that it lacks are ignored.
func (s *Service) Untag(ctx context.Context, name string, keys []string) error {
	if err := s.account.Allow(ctx, sqsaction.UntagQueue, name); err != nil {
		return err
	}
	return s.definitions.update(ctx, name, func(labels map[string]string) error {
		if len(keys) == 0 {
			return fault.Missing("TagKeys")
		}
		for _, key := range keys {
			if err := attribute.CheckTagKeyLength(key); err != nil && s.limits.StrictTags {
				return err
			}
			delete(labels, attribute.TagLabelPrefix+key)
		}
		return nil
	})
}
