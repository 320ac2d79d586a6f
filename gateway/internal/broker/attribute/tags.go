package attribute

import (
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
)

const (
	maxTagKey   = 128
	maxTagValue = 256
)

// CheckTagCount applies the profile's limit on all of a queue's tags.
func (sc *Schema) CheckTagCount(queue string, tags map[string]string) error {
	if most := sc.limits.MaxTags; most > 0 && len(tags) > most {
		return fault.New(fault.InvalidParameter, "Too many tags added for queue %s.", queue).
			Hint("It would have %d, and the most is %d.", len(tags), most).LiftedBy("max_tags").On("Tags")
	}
	return nil
}

// CheckTags applies SQS's rules to each key and value.
func CheckTags(tags map[string]string) error {
	const allowed = "letters, digits, spaces and _ . : / = + - @"
	for _, key := range slices.Sorted(maps.Keys(tags)) {
		switch err := CheckTagKeyLength(key); {
		case err != nil:
			return err
		case utf8.RuneCountInString(tags[key]) > maxTagValue:
			return fault.New(fault.InvalidParameter, "Tag values must be between 0 and %d characters in length.", maxTagValue).
				Hint("Shorten the value of %q.", key).On("Tags")
		case message.HasPrefixFold(key, "aws:"):
			return fault.New(fault.InvalidParameter, "Caller is an end user and not allowed to mutate system tags").
				Hint("The prefix aws: is reserved.").On("Tags")
		case !validTagText(key):
			return fault.Invalid("Tags", key, "A tag key holds only %s.", allowed)
		case !validTagText(tags[key]):
			return fault.Invalid("Tags", tags[key], "A tag value holds only %s.", allowed)
		}
	}
	return nil
}

// CheckTagKeyLength is the only rule for a key that is being removed.
func CheckTagKeyLength(key string) error {
	if key == "" || utf8.RuneCountInString(key) > maxTagKey {
		return fault.New(fault.InvalidParameter, "Tag keys must be between 1 and %d characters in length.", maxTagKey).On("Tags")
	}
	return nil
}

// SameTags compares only the tags that a repeated CreateQueue gives.
func (sc *Schema) SameTags(labels, wanted map[string]string) error {
	if !sc.limits.StrictTags {
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(wanted)) {
		if have, set := labels[TagLabelPrefix+key]; !set || have != wanted[key] {
			return fault.New(fault.QueueExists, "A queue already exists with the same name and a different value for tags ").Hint("(%s).", key).On("Tags")
		}
	}
	return nil
}

func validTagText(s string) bool {
	return message.ValidText(s) && !strings.ContainsFunc(s, func(r rune) bool {
		return !unicode.In(r, unicode.L, unicode.M, unicode.N, unicode.White_Space) && !strings.ContainsRune("_.:/=+-@", r)
	})
}
