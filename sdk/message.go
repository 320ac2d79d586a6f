package sdk

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"
)

// NoDelay is the Delay of a message that is ready at once although its queue has a delay.
const NoDelay time.Duration = -1

// Message is a message to send.
type Message struct {
	// Body is UTF-8 text. Encode binary data, or put it in a Binary attribute.
	Body string
	// Attributes are at most ten named values that travel with the body.
	Attributes map[string]Attribute
	// Delay hides the message at first; it is rounded up to whole seconds.
	// Zero leaves it to the queue. FIFO queues take no delay from a message.
	Delay time.Duration
	// GroupID names the group that is kept in order. FIFO queues need one.
	// On a standard queue it names the group for fairness and for the limits on each group.
	GroupID string
	// DeduplicationID makes a FIFO queue drop messages with the same ID for five minutes.
	DeduplicationID string
}

// Attribute is the value of a message attribute.
type Attribute struct {
	// Type is "String" (the default), "Number" or "Binary", with an optional ".label".
	Type string
	// Value is the text, or for Binary the raw bytes.
	Value string
}

func (a Attribute) binary() bool { return strings.HasPrefix(a.Type, "Binary") }

type jsonAttribute struct {
	Type  string `json:"type"`
	Value string `json:"value"`
}

// MarshalJSON writes {"type","value"}, with a Binary value in base64.
func (a Attribute) MarshalJSON() ([]byte, error) {
	if a.binary() {
		a.Value = base64.StdEncoding.EncodeToString([]byte(a.Value))
	}
	return json.Marshal(jsonAttribute{cmp.Or(a.Type, "String"), a.Value})
}

// UnmarshalJSON reads what MarshalJSON writes.
func (a *Attribute) UnmarshalJSON(data []byte) error {
	var j jsonAttribute
	if json.Unmarshal(data, &j) != nil {
		return errors.New(`an attribute must be like {"type":"Number","value":"3"}`)
	}
	if *a = Attribute(j); a.binary() {
		raw, err := base64.StdEncoding.DecodeString(j.Value)
		if err != nil {
			return fmt.Errorf("a Binary attribute's value must be base64: %w", err)
		}
		a.Value = string(raw)
	}
	return nil
}

type wireAttribute struct {
	DataType    string
	StringValue string `json:",omitempty"`
	BinaryValue []byte `json:",omitempty"`
}

type wireMessage struct {
	ID                string `json:"Id,omitempty"`
	QueueURL          string `json:"QueueUrl,omitempty"`
	MessageBody       string
	MessageAttributes map[string]wireAttribute `json:",omitempty"`
	DelaySeconds      *int64                   `json:",omitempty"`
	GroupID           string                   `json:"MessageGroupId,omitempty"`
	DeduplicationID   string                   `json:"MessageDeduplicationId,omitempty"`

	size int // as SQS counts it
}

// wire refuses text that is not UTF-8, which JSON would silently alter.
func (m Message) wire() (wireMessage, error) {
	w := wireMessage{MessageBody: m.Body, GroupID: m.GroupID, DeduplicationID: m.DeduplicationID, size: len(m.Body)}
	if !utf8.ValidString(m.Body) {
		return w, fmt.Errorf("%w: the body is not UTF-8 text; encode binary data, as base64 for instance", ErrInvalid)
	}
	if m.Delay != 0 {
		w.DelaySeconds = new(seconds(max(m.Delay, 0)))
	}
	if len(m.Attributes) > 0 {
		w.MessageAttributes = make(map[string]wireAttribute, len(m.Attributes))
	}
	for name, a := range m.Attributes {
		value := wireAttribute{DataType: cmp.Or(a.Type, "String")}
		switch {
		case a.binary():
			value.BinaryValue = []byte(a.Value)
		case utf8.ValidString(a.Value):
			value.StringValue = a.Value
		default:
			return w, fmt.Errorf("%w: attribute %q is not UTF-8 text; give it the type Binary", ErrInvalid, name)
		}
		w.MessageAttributes[name] = value
		w.size += len(name) + len(value.DataType) + len(a.Value)
	}
	return w, nil
}

// seconds rounds up, so that a short wait never becomes none.
func seconds(d time.Duration) int64 {
	if d%time.Second > 0 {
		return int64(d/time.Second) + 1
	}
	return int64(d / time.Second)
}

func isFIFO(queue string) bool { return strings.HasSuffix(queue, ".fifo") }
