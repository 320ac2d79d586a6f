package redisq

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/google/uuid"
)

// payloadVersion2 stands where a payload of format 1 has its send time, which is never so early.
// Optional fields follow it, and then the rest as in format 1.
const payloadVersion2 = 2

var errDamaged = errors.New("a stored message is damaged")

// size is about what the message's payload takes.
func (m *Message) size() int {
	size := tagLength + 24 + len(m.Sender) + len(m.DeduplicationID) + len(m.Body)
	for _, a := range m.Attributes {
		size += 6 + len(a.Name) + len(a.Type) + len(a.Value)
	}
	for name, value := range m.System {
		size += 4 + len(name) + len(value)
	}
	return size
}

// encodePayload writes the part of a message that never changes while it is in a
// queue, and that scripts do not read beyond its tag. The body comes last.
func encodePayload(d *Delivery) ([]byte, error) {
	out := make([]byte, 0, d.size())
	if d.ID == "" {
		out = appendNewTag(out)
	} else if id, err := uuid.Parse(d.ID); err == nil {
		out = appendTag(out, chosenMark, id)
	} else {
		return nil, fmt.Errorf("%w: the message ID %q is not a UUID", ErrInvalid, d.ID)
	}
	var sentAt int64
	if !d.SentAt.IsZero() {
		sentAt = d.SentAt.UnixMilli()
	}
	out = binary.AppendUvarint(binary.AppendUvarint(out, uint64(sentAt)), uint64(d.overflows))
	for _, text := range [...]string{d.DeadLetterSource, string(d.DeadLetterReason), d.Sender, d.DeduplicationID} {
		out = appendString(out, text)
	}
	out = binary.AppendUvarint(out, uint64(len(d.System)))
	for name, value := range d.System {
		out = appendString(appendString(out, name), value)
	}
	out = binary.AppendUvarint(out, uint64(len(d.Attributes)))
	for _, a := range d.Attributes {
		out = appendString(appendString(appendString(out, a.Name), a.Type), a.Value)
	}
	return append(out, d.Body...), nil
}

func appendString(out []byte, text string) []byte {
	return append(binary.AppendUvarint(out, uint64(len(text))), text...)
}

// decodePayload fills in d, whose Sequence is set. Its strings share the payload's memory.
func decodePayload(payload string, d *Delivery) error {
	if len(payload) < tagLength {
		return errDamaged
	}
	var ok bool
	d.ID, ok = idOf([]byte(payload[:tagLength]), d.Sequence)
	r := reader{rest: payload[tagLength:], failed: !ok}
	sentAt := r.number()
	if sentAt == payloadVersion2 {
		r.skipOptionalFields()
		sentAt = r.number()
	}
	if sentAt != 0 {
		d.SentAt = fromMillis(int64(sentAt))
	}
	d.overflows = int(r.number())
	d.DeadLetterSource, d.DeadLetterReason = r.text(), DeadLetterReason(r.text())
	d.Sender, d.DeduplicationID = r.text(), r.text()
	for n := r.number(); n > 0 && !r.failed; n-- {
		if d.System == nil {
			d.System = map[string]string{}
		}
		name := r.text()
		d.System[name] = r.text()
	}
	for n := r.number(); n > 0 && !r.failed; n-- {
		d.Attributes = append(d.Attributes, Attribute{Name: r.text(), Type: r.text(), Value: r.text()})
	}
	if d.Body = r.rest; r.failed {
		return errDamaged
	}
	return nil
}

type reader struct {
	rest   string
	failed bool
}

func (r *reader) number() uint64 {
	value, n := binary.Uvarint([]byte(r.rest[:min(len(r.rest), binary.MaxVarintLen64)]))
	if n <= 0 {
		r.failed = true
		return 0
	}
	r.rest = r.rest[n:]
	return value
}

// skipOptionalFields reads a count, then for each field a letter and a string. A capital
// letter marks one without which the message cannot be understood, such as its encryption.
func (r *reader) skipOptionalFields() {
	for n := r.number(); n > 0 && !r.failed; n-- {
		r.failed = r.number() < 'a'
		r.text()
	}
}

func (r *reader) text() (text string) {
	n := r.number()
	if n > uint64(len(r.rest)) {
		r.failed = true
		return ""
	}
	text, r.rest = r.rest[:n], r.rest[n:]
	return text
}
