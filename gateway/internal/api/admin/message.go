package admin

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/redisq"
)

// newMessage is a message as a sender writes it, or a hook leaves it.
type newMessage struct {
	Body string `json:"body"`
	// Attributes are each an [attribute], or a bare string.
	Attributes      map[string]json.RawMessage `json:"attributes,omitempty"`
	DelaySeconds    *int64                     `json:"delay_seconds,omitempty"`
	Group           string                     `json:"group,omitempty"`
	DeduplicationID string                     `json:"deduplication_id,omitempty"`
}

type attributeJSON struct {
	Type  string `json:"type"`
	Value string `json:"value"`
}

// messageJSON is a stored message.
type messageJSON struct {
	newMessage
	ID               string                  `json:"id"`
	State            redisq.State            `json:"state"`
	Blocked          bool                    `json:"blocked,omitempty"`
	SentAt           time.Time               `json:"sent_at"`
	VisibleAt        time.Time               `json:"visible_at,omitzero"`
	ReceiveCount     int                     `json:"receive_count"`
	SequenceNumber   string                  `json:"sequence_number,omitempty"`
	DeadLetterSource string                  `json:"dead_letter_source,omitempty"`
	DeadLetterReason redisq.DeadLetterReason `json:"dead_letter_reason,omitempty"`
	Receipt          string                  `json:"receipt,omitempty"`
}

type messagePage struct {
	Messages   []messageJSON `json:"messages"`
	NextCursor string        `json:"next_cursor,omitempty"`
}

// parse gives m as the broker takes it. The path is where m stands in its request.
func (m newMessage) parse(path string) (message.Input, error) {
	parsed := message.Input{Body: m.Body, DelaySeconds: m.DelaySeconds}
	if m.Group != "" {
		parsed.Group = &m.Group
	}
	if m.DeduplicationID != "" {
		parsed.DeduplicationID = &m.DeduplicationID
	}
	for _, name := range slices.Sorted(maps.Keys(m.Attributes)) {
		a, err := parseAttribute(m.Attributes[name], path+".attributes."+fault.Clip(name))
		if err != nil {
			return parsed, err
		}
		parsed.Attributes = append(parsed.Attributes, redisq.Attribute{Name: name, Type: a.Type, Value: a.Value})
	}
	return parsed, nil
}

func parseAttribute(raw json.RawMessage, path string) (attributeJSON, error) {
	a := attributeJSON{Type: "String"}
	if !bytes.HasPrefix(raw, []byte("{")) {
		if json.Unmarshal(raw, &a.Value) != nil {
			return a, invalid(path, `An attribute is a string, or an object such as {"type":"Number","value":"5"}.`)
		}
		return a, nil
	}
	if err := decodeStrictly(raw, &a, path); err != nil || message.BaseType(a.Type) != "Binary" {
		return a, err
	}
	value, err := base64.StdEncoding.DecodeString(a.Value)
	if err != nil {
		return a, invalid(path+".value", "The value of a Binary attribute must be base64.")
	}
	return attributeJSON{a.Type, string(value)}, nil
}

func newMessageOf(m redisq.Message) newMessage {
	out := newMessage{m.Body, map[string]json.RawMessage{}, secondsOf(m.Delay), m.Group, m.DeduplicationID}
	for _, a := range m.Attributes {
		if message.BaseType(a.Type) == "Binary" {
			a.Value = base64.StdEncoding.EncodeToString([]byte(a.Value))
		}
		out.Attributes[a.Name], _ = json.Marshal(attributeJSON{a.Type, a.Value}) // Two strings always encode.
	}
	return out
}

func messageOf(d redisq.Delivery) messageJSON {
	d.Delay = nil // VisibleAt says what became of it.
	return messageJSON{
		newMessage: newMessageOf(d.Message), ID: d.ID, State: cmp.Or(d.State, redisq.InFlight), Blocked: d.Blocked,
		SentAt: d.SentAt.UTC(), VisibleAt: d.VisibleAt.UTC(), ReceiveCount: d.Receives, SequenceNumber: sequenceNumber(d.Sequence),
		DeadLetterSource: d.DeadLetterSource, DeadLetterReason: d.DeadLetterReason, Receipt: d.Receipt,
	}
}

// sequenceNumber is empty on a standard queue, where the broker gives 0.
func sequenceNumber(n int64) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatInt(n, 10)
}

func secondsOf(d *time.Duration) *int64 {
	if d == nil {
		return nil
	}
	return new(int64(*d / time.Second))
}
