package sqs

import (
	"cmp"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/redisq"
)

type attributeValue struct {
	DataType         string
	StringValue      string
	BinaryValue      []byte
	StringListValues []string `query:"StringListValue"`
	BinaryListValues []string `query:"BinaryListValue"`
}

type messageFields struct {
	MessageBody             string
	DelaySeconds            *integer
	MessageAttributes       map[string]attributeValue `query:"MessageAttribute"`
	MessageSystemAttributes map[string]attributeValue `query:"MessageSystemAttribute"`
	Group                   *string                   `json:"MessageGroupId"`
	DeduplicationID         *string                   `json:"MessageDeduplicationId"`
}

func (c *call) message(f *messageFields) (message.Input, error) {
	attributes, userErr := attributesOf(f.MessageAttributes)
	system, systemErr := attributesOf(f.MessageSystemAttributes)
	return message.Input{
		Body:             f.MessageBody,
		Attributes:       attributes,
		SystemAttributes: system,
		Group:            f.Group,
		DeduplicationID:  f.DeduplicationID,
		DelaySeconds:     f.DelaySeconds.value(),
		Fault:            misplacedValue(attributes, f.MessageAttributes),
		TraceHeader:      c.request.Header.Get("X-Amzn-Trace-Id"),
	}, cmp.Or(userErr, systemErr)
}

// attributesOf gives attributes sorted by name. It refuses one with more than the
// one value that its type selects, rather than lose the rest.
func attributesOf(values map[string]attributeValue) ([]redisq.Attribute, error) {
	if len(values) == 0 {
		return nil, nil
	}
	attributes := make([]redisq.Attribute, 0, len(values))
	for name, v := range values {
		if len(v.StringListValues)+len(v.BinaryListValues) > 0 {
			return nil, errListValues
		}
		if v.StringValue != "" && len(v.BinaryValue) > 0 {
			return nil, invalidParameter("Message (user) attribute '%s' has multiple values.", fault.Clip(name))
		}
		if isBinary(v.DataType) {
			v.StringValue = string(v.BinaryValue)
		}
		attributes = append(attributes, redisq.Attribute{Name: name, Type: v.DataType, Value: v.StringValue})
	}
	sortByName(attributes)
	return attributes, nil
}

// misplacedValue refuses an attribute that is empty only because its value is in the field of another type.
func misplacedValue(attributes []redisq.Attribute, sent map[string]attributeValue) error {
	for _, a := range attributes {
		if a.Value != "" {
			continue
		}
		if v := sent[a.Name]; len(v.StringValue)+len(v.BinaryValue) > 0 {
			return message.WrongField(a.Name, a.Type)
		}
	}
	return nil
}

var errListValues = wireError{
	status: 400, jsonType: modelled + "UnsupportedOperation", code: legacy + "UnsupportedOperation",
	message: "Message attribute list values in SendMessage operation are not supported.",
}

// writeSent covers the message as the caller sent it, whatever a hook made of it.
func (c *call) writeSent(m *message.Input, result delivery.Sent, outcome outcomeRequest) {
	c.text("MessageId", result.ID)
	c.writeBodyDigest("MD5OfMessageBody", m.Body)
	c.writeAttributeDigest("MD5OfMessageAttributes", m.Attributes)
	c.writeAttributeDigest("MD5OfMessageSystemAttributes", m.SystemAttributes)
	if result.Sequence != 0 {
		c.text("SequenceNumber", strconv.FormatInt(result.Sequence, 10))
	}
	c.writeOutcome(outcome, result)
}

type sendRequest struct {
	queueRequest
	outcomeRequest
	messageFields
}

func sendMessage(c *call, queue string, r *sendRequest) error {
	m, err := c.message(&r.messageFields)
	if err != nil {
		return err
	}
	result, err := c.Messages.Send(c.ctx, queue, m)
	if err == nil {
		c.writeSent(&m, result, r.outcomeRequest)
	}
	return err
}

type sendEntry struct {
	batchEntry
	messageFields
}

type sendBatchRequest struct {
	queueRequest
	outcomeRequest
	Entries []sendEntry `query:"SendMessageBatchRequestEntry"`
}

func sendMessageBatch(c *call, queue string, r *sendBatchRequest) error {
	ids, err := entryIDs(c.action, r.Entries)
	if err != nil {
		return err
	}
	messages := make([]message.Input, len(ids))
	for i := range messages {
		if messages[i], err = c.message(&r.Entries[i].messageFields); err != nil {
			return err
		}
	}
	results, err := c.Messages.SendBatch(c.ctx, queue, messages)
	if err != nil {
		return err
	}
	c.writeBatch("SendMessageBatchResultEntry", ids,
		func(i int) error { return results[i].Err },
		func(i int) { c.writeSent(&messages[i], results[i], r.outcomeRequest) })
	return nil
}
