package message

import (
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// Input is a send as the caller wrote it. A nil field was left out.
type Input struct {
	Body                   string
	Attributes             []redisq.Attribute
	SystemAttributes       []redisq.Attribute
	Group, DeduplicationID *string
	DelaySeconds           *int64
	// TraceHeader is the request's X-Amzn-Trace-Id. It yields to a system attribute, and is ignored if it cannot be stored.
	TraceHeader string
	// Fault is what the front found wrong with the message, if anything. It fails this message as any other check would.
	Fault error
}

// StoredAttributes gives checked attributes as they are stored, with their numbers in the profile's form.
func (r *Rules) StoredAttributes(sent []redisq.Attribute) []redisq.Attribute {
	if r.limits.ExpandNumbers {
		return rewriteNumbers(sent, decimal.expanded)
	}
	return TrimNumbers(sent)
}

// Convert fills m from a caller's message, and checks all that no queue's setting affects.
func (r *Rules) Convert(from *Input, m *redisq.Message) error {
	m.Body, m.Attributes = from.Body, from.Attributes
	if from.Fault != nil {
		return from.Fault
	}
	if from.Group != nil {
		if m.Group = *from.Group; m.Group == "" {
			return CheckToken("MessageGroupId", "")
		}
	}
	if from.DeduplicationID != nil {
		if m.DeduplicationID = *from.DeduplicationID; m.DeduplicationID == "" {
			return CheckToken("MessageDeduplicationId", "")
		}
	}
	if seconds := from.DelaySeconds; seconds != nil {
		if *seconds < 0 || *seconds > WholeSeconds(r.limits.MaxDelay) {
			return r.badDelay(*seconds)
		}
		m.Delay = new(time.Duration(*seconds) * time.Second)
	}
	header, err := r.traceHeaderOf(from)
	if err != nil {
		return err
	}
	if header != "" {
		m.System = map[string]string{traceHeaderName: header}
	}
	return r.Check(m)
}
