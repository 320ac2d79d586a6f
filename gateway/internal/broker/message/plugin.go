package message

import (
	"cmp"
	"math"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// ForPlugin gives the part of m that hooks can edit.
func ForPlugin(m *redisq.Message) plugins.Message {
	guest := plugins.Message{Body: m.Body, GroupID: m.Group, DeduplicationID: m.DeduplicationID, Delay: m.Delay}
	if len(m.Attributes) > 0 {
		guest.Attributes = make([]plugins.Attribute, len(m.Attributes))
		for i, a := range m.Attributes {
			guest.Attributes[i] = plugins.Attribute(a)
		}
	}
	return guest
}

// WithEdits gives m with the part that hooks can edit replaced.
func WithEdits(m redisq.Message, guest *plugins.Message) redisq.Message {
	m.Body, m.Group, m.DeduplicationID, m.Delay, m.Attributes = guest.Body, guest.GroupID, guest.DeduplicationID, guest.Delay, nil
	if len(guest.Attributes) > 0 {
		m.Attributes = make([]redisq.Attribute, len(guest.Attributes))
		for i, a := range guest.Attributes {
			m.Attributes[i] = redisq.Attribute(a)
		}
	}
	return m
}

// CheckRequests checks what a hook asked for beyond its edits, as far as that does not depend on a queue.
func (r *Rules) CheckRequests(result *plugins.Result) error {
	if timeout := result.VisibilityTimeout; timeout != nil {
		if _, err := VisibilityTimeout(WholeSeconds(*timeout)); err != nil {
			return err
		}
	}
	for i := range result.Emitted {
		emitted := WithEdits(redisq.Message{}, &result.Emitted[i].Message)
		if err := cmp.Or(checkTargetName(result.Emitted[i].Queue), r.Check(&emitted)); err != nil {
			return err
		}
	}
	for _, name := range result.Routes {
		if err := checkTargetName(name); err != nil {
			return err
		}
	}
	return nil
}

func checkTargetName(name string) error {
	if !access.ValidQueueName(name) {
		return fault.New(fault.InvalidParameter, "%q cannot be the name of a queue.", name)
	}
	return nil
}

// CheckResult applies to a hook's result the rules that no setting lifts, for authors who test with no server.
// Limits on size and delay, and whether a queue exists, are not among them.
func CheckResult(result plugins.Result) error {
	r, edited := NewRules(config.Limits{MaxDelay: math.MaxInt64}), WithEdits(redisq.Message{}, &result.Message)
	return cmp.Or(r.CheckRequests(&result), r.Check(&edited))
}
