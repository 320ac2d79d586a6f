package sqs_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"
)

func wantRecent(t *testing.T, value any, unit time.Duration) {
	t.Helper()
	n, err := strconv.ParseInt(fmt.Sprint(value), 10, 64)
	if age := time.Since(time.Unix(0, n*int64(unit))).Abs(); err != nil || age > 10*time.Minute {
		t.Errorf("%v is not now as a whole number of %v", value, unit)
	}
}

func TestDefaultAttributes(t *testing.T) {
	both(t, awsProfile, func(t *testing.T, c client) {
		for name, more := range map[string]obj{"q": nil, "q.fifo": {
			"FifoQueue": "true", "ContentBasedDeduplication": "false", "DeduplicationScope": "queue", "FifoThroughputLimit": "perQueue",
		}} {
			request := obj{"QueueName": name}
			if more != nil {
				request["Attributes"] = obj{"FifoQueue": "True"}
			}
			got := queue{c, c.ok("CreateQueue", request)["QueueUrl"].(string)}.get(all...)
			wantRecent(t, got["CreatedTimestamp"], time.Second)
			equal(t, name, got, with(more, obj{
				"DelaySeconds": "0", "MaximumMessageSize": "1048576", "MessageRetentionPeriod": "345600", "ReceiveMessageWaitTimeSeconds": "0",
				"VisibilityTimeout": "30", "SqsManagedSseEnabled": "true", "QueueArn": arnPrefix + name,
				"CreatedTimestamp": got["CreatedTimestamp"], "LastModifiedTimestamp": got["CreatedTimestamp"],
				"ApproximateNumberOfMessages": "0", "ApproximateNumberOfMessagesNotVisible": "0", "ApproximateNumberOfMessagesDelayed": "0",
			}))
		}
	})
}

func TestSelectingQueueAttributes(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", nil)
		equal(t, "two names", q.get("VisibilityTimeout", "Policy", "FifoQueue"), obj{"VisibilityTimeout": "30"})
		equal(t, "only unset names", q.ok("GetQueueAttributes", obj{"AttributeNames": []string{"RedrivePolicy", "x-hooks"}}), obj{})
		equal(t, "no names", q.ok("GetQueueAttributes", nil), obj{})
		q.fails("GetQueueAttributes", obj{"AttributeNames": []string{"All", "Colour"}}, badName, "Unknown Attribute Colour.")

		before := q.get("CreatedTimestamp", "LastModifiedTimestamp")
		c.clock.Advance(time.Minute)
		q.set(obj{"DelaySeconds": "1"})
		after := q.get("CreatedTimestamp", "LastModifiedTimestamp")
		if after["CreatedTimestamp"] != before["CreatedTimestamp"] || after["LastModifiedTimestamp"] == before["LastModifiedTimestamp"] {
			t.Errorf("a change took the timestamps from %v to %v", before, after)
		}
	})
}

func TestAttributeRanges(t *testing.T) {
	t.Parallel()
	for profile, ranges := range map[string]map[string][2]int{
		"aws": {
			"DelaySeconds": {0, 900}, "MaximumMessageSize": {1024, 1048576}, "MessageRetentionPeriod": {60, 1209600},
			"ReceiveMessageWaitTimeSeconds": {0, 20}, "VisibilityTimeout": {0, 43200}, "KmsDataKeyReusePeriodSeconds": {60, 86400},
		},
		"default":                      {"DelaySeconds": {0, 3600}, "MaximumMessageSize": {1024, 1048576}, "ReceiveMessageWaitTimeSeconds": {0, 30}},
		"cmq":                          {"DelaySeconds": {0, 3600}, "MaximumMessageSize": {1024, 65536}, "MessageRetentionPeriod": {60, 1296000}},
		"aws\nlimits: {max_delay: 2d}": {"DelaySeconds": {0, 172800}},
	} {
		t.Run(profile, func(t *testing.T) {
			both(t, "profile: "+profile, func(t *testing.T, c client) {
				q := c.create("q", nil)
				for name, bounds := range ranges {
					for _, n := range bounds {
						q.set(obj{name: strconv.Itoa(n)})
						equal(t, name, q.get(name), obj{name: strconv.Itoa(n)})
					}
					for _, bad := range []string{strconv.Itoa(bounds[0] - 1), strconv.Itoa(bounds[1] + 1), "", "1.5", "soon"} {
						q.fails("SetQueueAttributes", obj{"Attributes": obj{name: bad}}, badValue, "~Invalid value for the parameter "+name)
						c.fails("CreateQueue", obj{"QueueName": "new", "Attributes": obj{name: bad}}, badValue, "~"+name)
					}
				}
				c.fails("GetQueueUrl", obj{"QueueName": "new"}, noQueue, "~")
			})
		})
	}
}

func TestFIFOAttributes(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q, f := c.create("q", nil), c.create("f.fifo", nil)
		for name, refusal := range map[string][2]string{
			"FifoQueue":                 {"false", "Unknown Attribute FifoQueue."},
			"ContentBasedDeduplication": {"false", "Unknown Attribute ContentBasedDeduplication."},
			"DeduplicationScope":        {"queue", "You can specify the DeduplicationScope only when FifoQueue is set to true."},
			"FifoThroughputLimit":       {"perQueue", "You can specify the FifoThroughputLimit only when FifoQueue is set to true."},
			"QueueArn":                  {arnPrefix + "q", "Unknown Attribute QueueArn."},
		} {
			c.fails("CreateQueue", obj{"QueueName": "new", "Attributes": obj{name: refusal[0]}}, badName, refusal[1])
			q.fails("SetQueueAttributes", obj{"Attributes": obj{name: refusal[0]}}, badName, refusal[1])
		}
		q.fails("SetQueueAttributes", obj{"Attributes": obj{"FifoQueue": "true"}}, badName, "Unknown Attribute FifoQueue.")
		f.fails("SetQueueAttributes", obj{"Attributes": obj{"FifoQueue": "false"}}, badValue,
			"Invalid value for the parameter FifoQueue. Reason: Modifying queue type is not supported.")
		for _, bad := range []obj{{"FifoThroughputLimit": "perMessageGroupId"}, {"DeduplicationScope": "all"}, {"ContentBasedDeduplication": "yes"}} {
			f.fails("SetQueueAttributes", obj{"Attributes": bad}, badValue, "~")
		}
		f.set(obj{"FifoQueue": "true", "ContentBasedDeduplication": "False", "DeduplicationScope": "messageGroup", "FifoThroughputLimit": "perMessageGroupId"})
		f.fails("SetQueueAttributes", obj{"Attributes": obj{"DeduplicationScope": "queue"}}, badValue, "~messageGroup")
		equal(t, "read back", f.get("ContentBasedDeduplication", "FifoThroughputLimit"),
			obj{"ContentBasedDeduplication": "false", "FifoThroughputLimit": "perMessageGroupId"})
	})
}

func TestStoredOnlyAttributesReadBack(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", nil)
		encryption := func() obj { return q.get("KmsMasterKeyId", "KmsDataKeyReusePeriodSeconds", "SqsManagedSseEnabled") }
		q.fails("SetQueueAttributes", obj{"Attributes": obj{"KmsMasterKeyId": "k", "SqsManagedSseEnabled": "true"}}, badName,
			"You can use one type of server-side encryption (SSE) at one time. You can either enable KMS SSE or SQS SSE.")
		q.set(obj{"KmsMasterKeyId": "alias/k"})
		equal(t, "with a key", encryption(), obj{"KmsMasterKeyId": "alias/k", "KmsDataKeyReusePeriodSeconds": "300", "SqsManagedSseEnabled": "false"})
		q.set(obj{"KmsDataKeyReusePeriodSeconds": "6000"})
		q.set(obj{"KmsMasterKeyId": ""})
		equal(t, "without it", encryption(), obj{"SqsManagedSseEnabled": "false"})

		q.set(obj{"Policy": "", "RedrivePolicy": ""})
		policy := `{"Statement": [{"Effect": "Deny", "Action": "sqs:SendMessage", "Resource": "q"}]}`
		q.set(obj{"Policy": policy})
		equal(t, "the policy", q.get("Policy"), obj{"Policy": policy})
		q.send("not enforced")
		many := func(n int, item string) string { return strings.Repeat(item+",", n-1) + item }
		refuse := func(policy string, f fault, why string) {
			t.Helper()
			q.fails("SetQueueAttributes", obj{"Attributes": obj{"Policy": policy}}, f, why)
		}
		refuse("{", badValue, "~Policy")
		refuse("[]", badValue, "~Policy")
		refuse(`{"Id":"`+strings.Repeat("x", 8192)+`"}`, overLimit, "~over max allowed size")
		refuse(`{"Statement":[`+many(21, "{}")+`]}`, overLimit, "~21 Statements")
		refuse(`{"Statement":{"Principal":{"AWS":[`+many(51, `"a"`)+`]}}}`, badValue, "~51 principals")
		// The quota on conditions is for each statement.
		q.set(obj{"Policy": `{"Statement":[` + many(11, `{"Condition":{"Bool":{}}}`) + `]}`})
		q.set(obj{"Policy": ""})
		equal(t, "the removed policy", q.get("Policy"), obj(nil))
	})
}

func TestExtensionAttributes(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		set := obj{
			"x-max-length": "0", "x-max-length-bytes": "4096", "x-overflow": "reject-publish",
			"x-max-retained": "7", "x-rewind-seconds": "600", "x-retry-backoff": "1,10,60",
		}
		q := c.create("q", set)
		before := q.get(all...)
		equal(t, "read back", before, with(before, set))
		q.fails("SendMessage", obj{"MessageBody": "m"}, overLimit, "~max-length")
		for _, bad := range [][3]string{
			{"x-max-length", "-1", "0 or more"}, {"x-max-length-bytes", "1MiB", "whole number"}, {"x-max-retained", "1e30", "whole number"},
			{"x-overflow", "drop", "drop-head, reject-publish, reject-publish-dlx"}, {"x-rewind-seconds", "345601", "MessageRetentionPeriod"},
			{"MessageRetentionPeriod", "599", "x-rewind-seconds"}, {"x-retry-backoff", "1,,2", "1,10,60"}, {"x-retry-backoff", "-1", "1,10,60"},
			{"x-hooks", "[{", "JSON"},
		} {
			q.fails("SetQueueAttributes", obj{"Attributes": obj{bad[0]: bad[1], "DelaySeconds": "9"}}, badValue, "~"+bad[2])
		}
		q.fails("SetQueueAttributes", obj{"Attributes": obj{"x-max-lengt": "1"}}, badName, "~x-max-length, x-max-length-bytes")
		equal(t, "after refusals", q.get(all...), before)
		for name := range set {
			q.set(obj{name: ""})
			equal(t, "removed", q.get(name), obj(nil))
		}
		q.send("m")
	})
}

func TestPermissionsUseTheRegionsPartition(t *testing.T) {
	both(t, "region: cn-north-1", func(t *testing.T, c client) {
		q := c.create("q", nil)
		q.ok("AddPermission", obj{"Label": "l", "AWSAccountIds": []string{"111111111111"}, "Actions": []string{"SendMessage"}})
		if policy := fmt.Sprint(q.get("Policy")); !strings.Contains(policy, "arn:aws-cn:iam::111111111111:root") {
			t.Errorf("the policy is %s", policy)
		}
	})
}
