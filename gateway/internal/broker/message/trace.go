package message

import (
	"regexp"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

const (
	maxTraceHeader  = 1024
	traceHeaderName = "AWSTraceHeader"
)

// xrayRoot finds the one field that every X-Ray trace header has.
var xrayRoot = regexp.MustCompile(`(^|;)\s*Root=1-[[:xdigit:]]{8}-[[:xdigit:]]{24}\s*(;|$)`)

// traceHeaderOf checks a send's system attributes, and gives the only one that SQS allows,
// or else the request's own header. It gives "" when there is none to store.
func (r *Rules) traceHeaderOf(m *Input) (string, error) {
	refuse := func(format string, args ...any) *fault.Error {
		return fault.New(fault.InvalidParameter, "Message system attribute "+format, args...).On("MessageSystemAttributes")
	}
	header := m.TraceHeader
	for _, a := range m.SystemAttributes {
		switch usable := a.Type == "String" && r.usableTraceHeader(a.Value); {
		case a.Name != traceHeaderName:
			return "", refuse("name '%s' is invalid.", fault.Clip(a.Name)).Hint("Only %s can be sent.", traceHeaderName)
		case usable:
			header = a.Value
		case a.Value != "" && r.limits.DropBadTraceHeaders:
		case a.Value == "" || a.Type != "String":
			return "", refuse("'%s' must contain a non-empty value of type 'String'.", a.Name)
		default:
			return "", refuse("'%s' must be an X-Ray trace header of up to %d bytes, such as Root=1-5759e988-bd862e3fe1be46a994272793;Sampled=1.", a.Name, maxTraceHeader)
		}
	}
	if !r.usableTraceHeader(header) {
		return "", nil
	}
	return header, nil
}

// usableTraceHeader insists on X-Ray's format only where the profile does: a tracer's quirk must not cost it its trace.
func (r *Rules) usableTraceHeader(s string) bool {
	return s != "" && len(s) <= maxTraceHeader && ValidText(s) && (!r.limits.DropBadTraceHeaders || xrayRoot.MatchString(s))
}
