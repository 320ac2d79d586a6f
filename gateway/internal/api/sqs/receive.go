package sqs

import (
	"encoding/base64"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

// deadLetterReason is a system attribute that SQS lacks, so it comes only when asked for by name.
const deadLetterReason = "x-dead-letter-reason"

type receiveRequest struct {
	queueRequest
	MaxNumberOfMessages         *integer
	WaitTimeSeconds             *integer
	VisibilityTimeout           *integer
	AttemptID                   *string  `json:"ReceiveRequestAttemptId"`
	AttributeNames              []string `query:"AttributeName"`
	MessageSystemAttributeNames []string `query:"MessageSystemAttributeName"`
	MessageAttributeNames       []string `query:"MessageAttributeName"`
}

func receiveMessage(c *call, queue string, r *receiveRequest) error {
	deliveries, err := c.Messages.Receive(c.ctx, queue, delivery.ReceiveRequest{
		Max:               r.MaxNumberOfMessages.value(),
		WaitSeconds:       r.WaitTimeSeconds.value(),
		VisibilityTimeout: r.VisibilityTimeout.value(),
		AttemptID:         r.AttemptID,
	})
	if err != nil {
		return err
	}
	c.carry(queue, deliveries)
	system := selection(append(r.AttributeNames, r.MessageSystemAttributeNames...))
	c.items(messageList, func() {
		for i := range deliveries {
			c.item(messageList, func() { c.writeDelivery(&deliveries[i], system, r.MessageAttributeNames) })
		}
	})
	return nil
}

// selection is a list of names and wildcards.
type selection []string

func (s selection) has(name string) bool {
	for _, entry := range s {
		// The dot is not part of the prefix: Hel.* matches Hello.
		prefix, wild := strings.CutSuffix(entry, ".*")
		if entry == name || entry == "All" || entry == "*" || wild && strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return false
}

func (c *call) writeDelivery(d *redisq.Delivery, system, user selection) {
	c.text("MessageId", d.ID)
	c.text("ReceiptHandle", d.Receipt)
	c.writeBodyDigest("MD5OfBody", d.Body)
	c.text("Body", d.Body)
	if len(system) > 0 {
		c.entries(attributeMap, func() { c.writeSystemAttributes(d, system) })
	}
	if len(user) > 0 && len(d.Attributes) > 0 {
		c.writeUserAttributes(slices.DeleteFunc(slices.Clone(d.Attributes), func(a redisq.Attribute) bool { return !user.has(a.Name) }))
	}
}

func (c *call) writeSystemAttributes(d *redisq.Delivery, wanted selection) {
	text := func(name, value string) {
		if value != "" && wanted.has(name) {
			c.entry(attributeMap, name, func() { c.quoted(value) })
		}
	}
	number := func(name string, n int64) {
		if wanted.has(name) {
			c.entry(attributeMap, name, func() {
				c.either(`"`, "")
				c.buf = strconv.AppendInt(c.buf, n, 10)
				c.either(`"`, "")
			})
		}
	}
	text("SenderId", d.Sender)
	number("SentTimestamp", d.SentAt.UnixMilli())
	number("ApproximateReceiveCount", int64(d.Receives))
	number("ApproximateFirstReceiveTimestamp", d.FirstReceivedAt.UnixMilli())
	text("MessageGroupId", d.Group)
	if d.Sequence != 0 {
		text("MessageDeduplicationId", d.DeduplicationID)
		number("SequenceNumber", d.Sequence)
	}
	if d.DeadLetterSource != "" {
		text("DeadLetterQueueSourceArn", c.account.ARN(d.DeadLetterSource))
	}
	if slices.Contains(wanted, deadLetterReason) {
		text(deadLetterReason, string(d.DeadLetterReason))
	}
	if len(d.System) > 0 {
		// Some instrumentation knows no other carrier, and asks for this one by name.
		if d.System["AWSTraceHeader"] == "" && slices.Contains(wanted, "AWSTraceHeader") {
			text("AWSTraceHeader", telemetry.XRay(&d.Message))
		}
		for _, name := range slices.Sorted(maps.Keys(d.System)) {
			if name == "AWSTraceHeader" || !c.limits.OnlySQSAttributes || slices.Contains(wanted, name) {
				text(name, d.System[name])
			}
		}
	}
}

// writeUserAttributes writes a digest of just these attributes, which is what clients verify.
func (c *call) writeUserAttributes(attributes []redisq.Attribute) {
	sortByName(attributes)
	c.writeAttributeDigest("MD5OfMessageAttributes", attributes)
	c.entries(userAttributes, func() {
		for _, a := range attributes {
			c.entry(userAttributes, a.Name, func() {
				c.either("{", "")
				if isBinary(a.Type) {
					c.encoded("BinaryValue", []byte(a.Value), base64.StdEncoding.AppendEncode)
				} else {
					c.text("StringValue", a.Value)
				}
				c.text("DataType", a.Type)
				c.either("}", "")
			})
		}
	})
}
