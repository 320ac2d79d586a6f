package broker

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

const (
	maxTagKey   = 128
	maxTagValue = 256
)

// Tags returns a queue's tags.
func (s *QueueService) Tags(ctx context.Context, name string) (map[string]string, error) {
	q, err := s.definitions.open(ctx, sqsaction.ListQueueTags, name)
	if err != nil {
		return nil, err
	}
	return labelled(q.Labels, tagLabel), nil
}

// Tag adds tags to a queue, overwriting those with the same keys.
func (s *QueueService) Tag(ctx context.Context, name string, tags map[string]string) error {
	if err := s.account.allow(ctx, sqsaction.TagQueue, name); err != nil {
		return err
	}
	return s.definitions.update(ctx, name, func(labels map[string]string) error {
		if len(tags) == 0 {
			return Missing("Tags")
		}
		merged := labelled(labels, tagLabel)
		maps.Copy(merged, tags)
		relabel(labels, tagLabel, merged)
		return cmp.Or(checkTags(tags), s.schema.checkTagCount(name, merged))
	})
}

// Untag removes tags from a queue. Keys that it lacks are ignored.
func (s *QueueService) Untag(ctx context.Context, name string, keys []string) error {
	if err := s.account.allow(ctx, sqsaction.UntagQueue, name); err != nil {
		return err
	}
	return s.definitions.update(ctx, name, func(labels map[string]string) error {
		if len(keys) == 0 {
			return Missing("TagKeys")
		}
		for _, key := range keys {
			if err := checkTagKeyLength(key); err != nil && s.limits.StrictTags {
				return err
			}
			delete(labels, tagLabel+key)
		}
		return nil
	})
}

func (sc *Schema) checkTagCount(queue string, tags map[string]string) error {
	if most := sc.limits.MaxTags; most > 0 && len(tags) > most {
		return errorf(InvalidParameter, "Too many tags added for queue %s.", queue).
			hinting("It would have %d, and the most is %d.", len(tags), most).liftedBy("max_tags").on("Tags")
	}
	return nil
}

func checkTags(tags map[string]string) error {
	const allowed = "letters, digits, spaces and _ . : / = + - @"
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		switch err := checkTagKeyLength(key); {
		case err != nil:
			return err
		case utf8.RuneCountInString(tags[key]) > maxTagValue:
			return errorf(InvalidParameter, "Tag values must be between 0 and %d characters in length.", maxTagValue).
				hinting("Shorten the value of %q.", key).on("Tags")
		case hasPrefixFold(key, "aws:"):
			return errorf(InvalidParameter, "Caller is an end user and not allowed to mutate system tags").
				hinting("The prefix aws: is reserved.").on("Tags")
		case !validTagText(key):
			return invalid("Tags", key, "A tag key holds only %s.", allowed)
		case !validTagText(tags[key]):
			return invalid("Tags", tags[key], "A tag value holds only %s.", allowed)
		}
	}
	return nil
}

func checkTagKeyLength(key string) error {
	if key == "" || utf8.RuneCountInString(key) > maxTagKey {
		return errorf(InvalidParameter, "Tag keys must be between 1 and %d characters in length.", maxTagKey).on("Tags")
	}
	return nil
}

// sameTags compares only the tags that a repeated CreateQueue gives.
func (sc *Schema) sameTags(labels, wanted map[string]string) error {
	if !sc.limits.StrictTags {
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(wanted)) {
		if have, set := labels[tagLabel+key]; !set || have != wanted[key] {
			return errorf(QueueExists, "A queue already exists with the same name and a different value for tags ").hinting("(%s).", key).on("Tags")
		}
	}
	return nil
}

func validTagText(s string) bool {
	return validText(s) && !strings.ContainsFunc(s, func(r rune) bool {
		return !unicode.In(r, unicode.L, unicode.M, unicode.N, unicode.White_Space) && !strings.ContainsRune("_.:/=+-@", r)
	})
}

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}
