package plugins

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	maxReplyBytes  = 16 << 20
	maxReasonBytes = 1024
	maxRoutes      = 100
	maxEmitted     = 1000
	maxAttributes  = 100 // far above what a queue takes, so that the queue's own error is the one that users see
)

// reply is a guest's answer to any operation.
type reply struct {
	Result
	hooks int64
}

// decode reads a frame that lies in the guest's memory, and keeps no reference to it. Whatever the guest left as it was
// is shared with the original instead of being copied.
func (r *reply) decode(frame []byte, original *Message) error {
	if len(frame) > maxReplyBytes {
		return fmt.Errorf("its reply has %d bytes, and the limit is %d", len(frame), maxReplyBytes)
	}
	r.Message = *original
	return eachField(frame, func(tag byte, value []byte) (err error) {
		switch tag {
		case tagVerdict:
			var verdict int64
			if verdict, err = decodeInt(value); verdict < 0 || verdict > int64(MoveToDeadLetter) {
				return unknownToHost("verdict", verdict)
			}
			r.Verdict = Verdict(verdict)
		case tagReason:
			r.Reason = clip(value, maxReasonBytes)
		case tagRoute:
			if slices.ContainsFunc(r.Routes, func(queue string) bool { return queue == string(value) }) {
				return nil
			} else if len(r.Routes) == maxRoutes {
				return fmt.Errorf("it routed to more than %d queues", maxRoutes)
			}
			r.Routes = append(r.Routes, string(value))
		case tagVisibility:
			r.VisibilityTimeout, err = decodeDuration(value, nil)
		case tagEmit:
			return r.decodeEmitted(value)
		case tagHooks:
			r.hooks, err = decodeInt(value)
		default:
			return r.Message.decodeField(tag, value)
		}
		return err
	})
}

func (r *reply) decodeEmitted(frame []byte) error {
	if len(r.Emitted) == maxEmitted {
		return fmt.Errorf("it emitted more than %d messages", maxEmitted)
	}
	var emitted Emitted
	err := eachField(frame, func(tag byte, value []byte) error {
		if tag == tagQueue {
			emitted.Queue = string(value)
			return nil
		}
		return emitted.Message.decodeField(tag, value)
	})
	if err == nil && emitted.Queue == "" {
		return errors.New("it emitted a message without naming a queue")
	}
	r.Emitted = append(r.Emitted, emitted)
	return err
}

func (m *Message) decodeField(tag byte, value []byte) (err error) {
	switch tag {
	case tagBody:
		m.Body = unlessSame(value, m.Body)
	case tagAttributes:
		m.Attributes, err = decodeAttributes(value, m.Attributes)
	case tagGroupID:
		m.GroupID = unlessSame(value, m.GroupID)
	case tagDeduplicationID:
		m.DeduplicationID = unlessSame(value, m.DeduplicationID)
	case tagDelay:
		m.Delay, err = decodeDuration(value, m.Delay)
	default:
		return unknownToHost("field", int64(tag))
	}
	return err
}

func unknownToHost(what string, number int64) error {
	return fmt.Errorf("its reply has %s %d, which this version of Sluice does not know; upgrade Sluice, or use an older SDK", what, number)
}

func unlessSame(value []byte, old string) string {
	if string(value) == old {
		return old
	}
	return string(value)
}

func decodeDuration(value []byte, old *time.Duration) (*time.Duration, error) {
	ms, err := decodeInt(value)
	switch {
	case err != nil || ms == -1:
		return nil, err
	case ms < 0 || ms > math.MaxInt64/int64(time.Millisecond):
		return nil, fmt.Errorf("it asked for a time of %d ms, which is out of range", ms)
	case old != nil && old.Milliseconds() == ms:
		return old, nil
	}
	return new(time.Duration(ms) * time.Millisecond), nil
}

func decodeAttributes(list []byte, old []Attribute) ([]Attribute, error) {
	// attributes stays a prefix of old, clipped so that an append copies it, for as long as the two agree.
	attributes, same := old[:0:0], true
	for n := 0; len(list) > 0; n++ {
		if n == maxAttributes {
			return nil, fmt.Errorf("it set more than %d attributes", maxAttributes)
		}
		var parts [3][]byte
		for i := range parts {
			var err error
			if parts[i], list, err = cut(list); err != nil {
				return nil, err
			}
		}
		same = same && n < len(old) &&
			old[n].Name == string(parts[0]) && old[n].Type == string(parts[1]) && old[n].Value == string(parts[2])
		if same {
			attributes = old[: n+1 : n+1]
		} else {
			attributes = append(attributes, Attribute{string(parts[0]), string(parts[1]), string(parts[2])})
		}
	}
	return attributes, nil
}

// validate holds a decoded result to what its hook may do, and works out whether the message changed.
func (r *Result) validate(hook Hook, original *Message) error {
	if r.Verdict != Continue {
		*r = Result{Verdict: r.Verdict, Reason: r.Reason, Message: *original}
	} else if hook == Process {
		r.Message = *original
	}
	m := &r.Message
	body := m.Body != original.Body
	delivery := m.GroupID != original.GroupID || m.DeduplicationID != original.DeduplicationID || m.Delay != original.Delay
	r.Changed = body || delivery || !slices.Equal(m.Attributes, original.Attributes)

	var act string
	switch {
	case r.Verdict == Reject && hook != Send:
		act = "reject a message"
	case r.Verdict == Drop && hook != Send && hook != DeadLetter:
		act = "drop a message"
	case r.Verdict == MoveToDeadLetter && hook != Receive:
		act = "dead-letter a message"
	case len(r.Routes) > 0 && hook != Send && hook != DeadLetter:
		act = "route"
	case len(r.Routes) > 1 && hook == DeadLetter:
		act = "route to more than one queue"
	case r.VisibilityTimeout != nil && hook != Receive:
		act = "set a visibility timeout"
	case len(r.Emitted) > 0 && hook != Process:
		act = "emit messages"
	case body && hook == DeadLetter:
		act = "change the body"
	case delivery && hook != Send:
		act = "change the group ID, deduplication ID or delay"
	default:
		return nil
	}
	return fmt.Errorf("a %v hook may not %s", hook, act)
}
