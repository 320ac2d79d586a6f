package sqs_test

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// numbered gives n different keys.
func numbered(n int) obj {
	keys := obj{}
	for i := range n {
		keys["k"+strconv.Itoa(i)] = "v"
	}
	return keys
}

func policyOf(statement obj) obj {
	return obj{"Attributes": obj{"Policy": jsonText(obj{"Statement": statement})}}
}

// inEachProfile tells test whether it runs under aws.
func inEachProfile(t *testing.T, test func(t *testing.T, c client, aws bool)) {
	t.Parallel()
	for _, profile := range []string{"default", "cmq", "aws"} {
		t.Run(profile, func(t *testing.T) {
			both(t, "profile: "+profile, func(t *testing.T, c client) { test(t, c, profile == "aws") })
		})
	}
}

func TestRefusalsOfTheAWSProfileAlone(t *testing.T) {
	grant := func(action string) obj {
		return obj{"Label": action, "AWSAccountIds": []string{"111111111111"}, "Actions": []string{action}}
	}
	inGroup := func(body string) obj {
		return obj{"MessageBody": body, "MessageGroupId": "g", "MessageDeduplicationId": "d" + body}
	}
	rows := []struct {
		action  string
		request obj
		fault   fault
		text    string
	}{
		{"CreateQueue", obj{"QueueName": "q.fifo", "Attributes": obj{"FifoQueue": "true"}, "tags": obj{"new": "v"}}, nameExists, "~for tags"},
		{"TagQueue", obj{"Tags": numbered(51)}, badParameter, "~Too many tags"},
		{"UntagQueue", obj{"TagKeys": []string{strings.Repeat("k", 129)}}, badParameter, "~between 1 and 128"},
		{"AddPermission", grant("RemovePermission"), badParameter, "~Only the queue owner"},
		{"AddPermission", grant("SendMessageBatch"), badParameter, "~SQS:SendMessageBatch"},
		{"SetQueueAttributes", policyOf(obj{"Action": "sqs:Fly"}), badParameter, "~sqs:Fly"},
		{"SetQueueAttributes", policyOf(obj{"Action": slices.Repeat([]string{"sqs:*"}, 8)}), overLimit, "~8 actions"},
		{"SetQueueAttributes", policyOf(obj{"Condition": obj{"StringEquals": numbered(11)}}), overLimit, "~11 conditions"},
		{"SendMessageBatch", entries(inGroup("m"), inGroup("")), badParameter, "~"},
		{"StartMessageMoveTask", with(fromDead, obj{"DestinationArn": arnPrefix + "dead"}), badParameter, "~cannot be the same"},
	}
	inEachProfile(t, func(_ *testing.T, c client, aws bool) {
		c.create("dead", nil)
		c.create("source", redriveTo("dead", 1))
		q := c.create("q.fifo", nil)
		for _, row := range rows {
			if aws {
				q.fails(row.action, row.request, row.fault, row.text)
			} else {
				q.ok(row.action, row.request)
			}
		}
		if aws {
			q.counts("0 0 0")
		}
	})
}

func TestOnlyTheAWSProfileRefusesASpentAttempt(t *testing.T) {
	inEachProfile(t, func(_ *testing.T, c client, aws bool) {
		for name, spend := range map[string]obj{"DeleteMessage": {}, "ChangeMessageVisibility": {"VisibilityTimeout": 0}} {
			q, attempt := c.create(name+".fifo", nil), obj{"ReceiveRequestAttemptId": "try"}
			q.send("a1", "a2")
			q.ok(name, with(spend, obj{"ReceiptHandle": q.receive("a1 a2", attempt)[1]["ReceiptHandle"]}))
			if aws {
				q.fails("ReceiveMessage", attempt, badParameter, "Value try for parameter ReceiveRequestAttemptId is invalid. "+
					"Reason: The receiveRequestAttemptId is not valid anymore since the receive call is not retryable.")
			} else {
				q.receive("", attempt)
			}
		}
	})
}

func TestWhatOnlyTheAWSProfileRewrites(t *testing.T) {
	inEachProfile(t, func(t *testing.T, c client, aws bool) {
		principal, number, trace := "111111111111", "1e3", any("not X-Ray's")
		q := c.create("q", nil)
		q.ok("SetQueueAttributes", policyOf(obj{"Principal": obj{"AWS": principal}}))
		q.ok("SendMessage", obj{"MessageBody": "m", "MessageAttributes": obj{"n": obj{"DataType": "Number", "StringValue": number}},
			"MessageSystemAttributes": obj{"AWSTraceHeader": obj{"DataType": "String", "StringValue": trace}}})
		if aws {
			principal, number, trace = "arn:aws:iam::111111111111:root", "1000", nil
		}
		m := q.receive("m")[0]
		equal(t, "the policy", q.get("Policy"), policyOf(obj{"Principal": obj{"AWS": principal}})["Attributes"])
		equal(t, "the number", m["MessageAttributes"], obj{"n": obj{"DataType": "Number", "StringValue": number}})
		equal(t, "the trace header", system(m)["AWSTraceHeader"], trace)
	})
}

func TestOnlyTheAWSProfileInsistsOnTheContentType(t *testing.T) {
	inEachProfile(t, func(_ *testing.T, c client, aws bool) {
		reply := c.http(http.MethodPost, "/", "{}", map[string]string{"Content-Type": "application/json", "X-Amz-Target": "AmazonSQS.ListQueues"})
		if aws {
			c.exactly(reply, 404, "text/xml", "<UnknownOperationException/>\n")
		} else {
			c.exactly(reply, 200, "application/x-amz-json-1.0", "{}")
		}
	})
}
