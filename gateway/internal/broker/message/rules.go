package message

import (
	"time"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/redisq"
)

// Rules are the checks that hold on every queue, under one profile of limits.
type Rules struct {
	limits config.Limits
}

// NewRules gives the rules of a profile.
func NewRules(limits config.Limits) *Rules { return &Rules{limits} }

// Check applies the rules that hold on every queue, to a caller's message
// or a hook's. An empty group or deduplication ID counts as absent.
func (r *Rules) Check(m *redisq.Message) error {
	if m.Body == "" {
		return fault.Missing("MessageBody")
	}
	if r := firstForbidden(m.Body); r >= 0 {
		return badContents(r)
	}
	if err := checkAttributes(m.Attributes); err != nil {
		return err
	}
	if m.Delay != nil && (*m.Delay < 0 || *m.Delay > r.limits.MaxDelay) {
		return r.badDelay(WholeSeconds(*m.Delay))
	}
	if m.Group != "" && !validToken(m.Group) {
		return CheckToken("MessageGroupId", m.Group)
	}
	if m.DeduplicationID != "" {
		return CheckToken("MessageDeduplicationId", m.DeduplicationID)
	}
	return nil
}

func badContents(found rune) error {
	err := fault.New(fault.InvalidContents, "Invalid binary character '#x%X' was found in the message body, the set of allowed characters is %s.", found, allowedCharacters)
	if found >= utf8.RuneError {
		err = err.Hint("Bytes that are not UTF-8, and half a surrogate pair, are reported as this character: encode binary data, as with base64.")
	}
	return err.On("MessageBody")
}

func (r *Rules) badDelay(seconds int64) error {
	err := fault.Invalid("DelaySeconds", seconds, "DelaySeconds must be >= 0 and <= %d.", WholeSeconds(r.limits.MaxDelay))
	if seconds < 0 {
		return err
	}
	return err.LiftedBy("max_delay")
}

// Size counts what SQS counts: the body, and each attribute's name, type and value.
func Size(body string, attributes []redisq.Attribute) int {
	size := len(body)
	for _, a := range attributes {
		size += len(a.Name) + len(a.Type) + len(a.Value)
	}
	return size
}

// MaxVisibilitySeconds is the longest that a received message can stay hidden.
const MaxVisibilitySeconds = 12 * 60 * 60

// VisibilityTimeout checks a caller's number of seconds.
func VisibilityTimeout(seconds int64) (time.Duration, error) {
	if seconds < 0 || seconds > MaxVisibilitySeconds {
		return 0, fault.Invalid("VisibilityTimeout", seconds, "Must be >= 0 and <= %d.", MaxVisibilitySeconds)
	}
	return time.Duration(seconds) * time.Second, nil
}

// WholeSeconds gives a duration in the unit of SQS's parameters, rounded down.
func WholeSeconds(d time.Duration) int64 { return int64(d / time.Second) }
