package sqs_test

import (
	"testing"
	"time"
)

func TestOnlyTheAWSProfileLeavesHintsOut(t *testing.T) {
	t.Parallel()
	raise := func(key string) string {
		return " To allow more, raise limits." + key + " in the gateway's config file."
	}
	setting := func(name, value string) obj { return obj{"Attributes": obj{name: value}} }
	rows := []struct {
		action     string
		request    obj
		fault      fault
		text, hint string
	}{
		{"SendMessage", obj{"MessageBody": "m", "DelaySeconds": 901}, badParameter,
			"Value 901 for parameter DelaySeconds is invalid. Reason: DelaySeconds must be >= 0 and <= 900.", raise("max_delay")},
		{"SetQueueAttributes", setting("DelaySeconds", "901"), badValue,
			"Invalid value for the parameter DelaySeconds.", " Reason: Must be a whole number of seconds from 0 to 900." + raise("max_delay")},
		{"SetQueueAttributes", setting("DelaySeconds", "-1"), badValue,
			"Invalid value for the parameter DelaySeconds.", " Reason: Must be a whole number of seconds from 0 to 900."},
		{"SetQueueAttributes", setting("MessageRetentionPeriod", "1209601"), badValue,
			"Invalid value for the parameter MessageRetentionPeriod.", " Reason: Must be a whole number of seconds from 60 to 1209600." + raise("max_retention")},
		{"SetQueueAttributes", setting("MaximumMessageSize", "1048577"), badValue,
			"Invalid value for the parameter MaximumMessageSize.", " Reason: Must be a whole number of bytes from 1024 to 1048576." + raise("max_message_size")},
		{"SetQueueAttributes", setting("ReceiveMessageWaitTimeSeconds", "21"), badValue,
			"Invalid value for the parameter ReceiveMessageWaitTimeSeconds.", " Reason: Must be a whole number of seconds from 0 to 20." + raise("max_wait")},
		{"ReceiveMessage", obj{"WaitTimeSeconds": 21}, badParameter,
			"Value 21 for parameter WaitTimeSeconds is invalid. Reason: Must be >= 0 and <= 20, if provided.", raise("max_wait")},
		{"TagQueue", obj{"Tags": numbered(51)}, badParameter,
			"Too many tags added for queue q.", " It would have 51, and the most is 50." + raise("max_tags")},
		{"DeleteMessage", obj{"ReceiptHandle": "h"}, badHandle,
			"The input receipt handle is invalid.", ` "h" is not a valid receipt handle: pass the one that came with the message, unchanged.`},
		{"PurgeQueue", nil, legacyFault("PurgeQueueInProgress", 403), "Only one PurgeQueue operation on q is allowed every 60 seconds.",
			" To do without the wait, set limits.cooldowns to false in the gateway's config file."},
	}
	for _, profile := range []string{"default", "aws"} {
		t.Run(profile, func(t *testing.T) {
			both(t, "profile: "+profile+"\nlimits: {max_delay: 15m, max_wait: 20s, max_tags: 50, cooldowns: true}", func(_ *testing.T, c client) {
				q := c.create("q", nil)
				q.ok("PurgeQueue", nil)
				for _, row := range rows {
					if profile != "aws" {
						row.text += row.hint
					}
					q.fails(row.action, row.request, row.fault, row.text)
				}
			})
		})
	}
}

func TestADelayMustEndBeforeRetentionDoes(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		const cause = "~would expire before it could be received"
		short := obj{"MessageRetentionPeriod": "60"}
		delayed := func(seconds int) obj { return obj{"MessageBody": "m", "DelaySeconds": seconds} }
		q := c.create("q", short)
		q.fails("SendMessage", delayed(70), badParameter, cause)
		q.fails("SendMessage", delayed(60), badParameter, cause)
		equal(t, "the failed entries", column(objects(q.ok("SendMessageBatch", entries(delayed(70), delayed(50)))["Failed"]), "Id"), "0")
		c.clock.Advance(50 * time.Second)
		q.receive("m")

		slow := with(short, obj{"DelaySeconds": "70"})
		own := c.create("own", slow)
		own.fails("SendMessage", obj{"MessageBody": "m"}, badParameter, cause)
		own.ok("SendMessage", delayed(0))
		own.receive("m")
		// A FIFO queue's delay holds whatever the message says.
		c.create("f.fifo", slow).fails("SendMessage", with(delayed(0), obj{"MessageGroupId": "g"}), badParameter, cause)
	})
}

func TestTheAWSProfileAcceptsADelayPastRetention(t *testing.T) {
	both(t, awsProfile, func(_ *testing.T, c client) {
		q := c.create("q", obj{"MessageRetentionPeriod": "60"})
		q.ok("SendMessage", obj{"MessageBody": "m", "DelaySeconds": 70})
		q.counts("0 0 1")
	})
}
