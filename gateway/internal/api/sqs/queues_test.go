package sqs_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestQueueNames(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		for _, name := range []string{"a", "A", "Az09-_", strings.Repeat("n", 80), strings.Repeat("n", 75) + ".fifo"} {
			want := c.url + "/000000000000/" + name
			equal(t, "CreateQueue", c.create(name, nil).queueURL, want)
			equal(t, "GetQueueUrl", c.ok("GetQueueUrl", obj{"QueueName": name, "QueueOwnerAWSAccountId": "000000000000"}), obj{"QueueUrl": want})
		}
		for _, name := range []string{"a/b", "a b", "a.b", "é", "{a}", "b.fifo", strings.Repeat("n", 81)} {
			c.fails("CreateQueue", obj{"QueueName": name}, badParameter, "~1 to 80 in length")
		}
		for _, name := range []string{"plain", ".fifo", "a.FIFO", strings.Repeat("n", 76) + ".fifo"} {
			c.fails("CreateQueue", obj{"QueueName": name, "Attributes": obj{"FifoQueue": "true"}}, badParameter, "~must end with .fifo")
		}
		c.fails("CreateQueue", obj{"QueueName": ""}, badParameter, "Queue name cannot be empty.")
		c.fails("CreateQueue", obj{}, missing, "The request must contain the parameter QueueName.")
	})
}

func TestCreatingAnExistingQueueComparesCurrentValues(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		c.create("dead", nil)
		q := c.create("q", with(redriveTo("dead", 3), obj{"DelaySeconds": "1", "VisibilityTimeout": "5"}))
		for _, same := range []obj{nil, {"DelaySeconds": "1"}, {"MessageRetentionPeriod": "345600", "Policy": ""}, redriveTo("dead", "3")} {
			equal(t, "the URL", c.create("q", same).queueURL, q.queueURL)
		}
		q.set(obj{"DelaySeconds": "2"})
		c.create("q", obj{"DelaySeconds": "2"})
		const differs = "A queue already exists with the same name and a different value for attribute "
		c.fails("CreateQueue", obj{"QueueName": "q", "Attributes": obj{"DelaySeconds": "1", "VisibilityTimeout": "5"}}, nameExists, differs+"DelaySeconds")
		c.fails("CreateQueue", obj{"QueueName": "q", "Attributes": redriveTo("dead", 4)}, nameExists, differs+"RedrivePolicy")
		equal(t, "a FIFO queue without attributes", c.create("f.fifo", nil).queueURL, c.ok("CreateQueue", obj{"QueueName": "f.fifo"})["QueueUrl"])
	})
}

func TestEveryActionOnADeletedQueue(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		q := c.create("q", nil)
		q.send("m")
		q.ok("DeleteQueue", nil)
		message := map[bool]string{false: "The specified queue does not exist.", true: "The specified queue does not exist for this wsdl version."}[c.query]
		c.fails("GetQueueUrl", obj{"QueueName": "q"}, noQueue, message)
		entry := obj{"MessageBody": "m", "ReceiptHandle": "h", "VisibilityTimeout": 1}
		for action := range strings.FieldsSeq(`DeleteQueue PurgeQueue GetQueueAttributes SetQueueAttributes TagQueue UntagQueue ListQueueTags
			AddPermission RemovePermission SendMessage SendMessageBatch ReceiveMessage DeleteMessage DeleteMessageBatch
			ChangeMessageVisibility ChangeMessageVisibilityBatch ListDeadLetterSourceQueues`) {
			q.fails(action, with(entry, entries(entry)), noQueue, message)
			c.fails(action, entry, missing, "The request must contain the parameter QueueUrl.")
		}
		c.create("q", nil).receive("")
	})
}

func TestListQueues(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		equal(t, "no queues", c.ok("ListQueues", obj{}), obj{})
		urls := map[string]any{}
		for _, name := range []string{"a3", "b", "a1", "A", "a2"} {
			urls[name] = c.create(name, nil).queueURL
		}
		equal(t, "all", c.ok("ListQueues", obj{}), obj{"QueueUrls": []any{urls["A"], urls["a1"], urls["a2"], urls["a3"], urls["b"]}})
		equal(t, "no match", c.ok("ListQueues", obj{"QueueNamePrefix": "B"}), obj{})
		first := c.ok("ListQueues", obj{"QueueNamePrefix": "a", "MaxResults": 1})
		equal(t, "the first page", first["QueueUrls"], []any{urls["a1"]})
		rest := c.ok("ListQueues", obj{"QueueNamePrefix": "a", "MaxResults": 2, "NextToken": first["NextToken"]})
		equal(t, "the last page", rest, obj{"QueueUrls": []any{urls["a2"], urls["a3"]}})
		c.fails("ListQueues", obj{"MaxResults": 0}, badParameter, "~between 1 and 1000")
		c.fails("ListQueues", obj{"MaxResults": 1001}, badParameter, "~between 1 and 1000")
		c.fails("ListQueues", obj{"NextToken": "made-up"}, badParameter, "Invalid or expired next token.")
	})
}

func TestPurgeDropsEveryStateAndForgetsDeduplication(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		q := c.create("q", nil)
		q.send("flying")
		q.receive("flying")
		q.send("ready")
		q.ok("SendMessage", obj{"MessageBody": "delayed", "DelaySeconds": 20})
		q.counts("1 1 1")
		q.ok("PurgeQueue", nil)
		q.ok("PurgeQueue", nil)
		q.counts("0 0 0")
		q.send("after")
		c.clock.Advance(time.Minute)
		q.receive("after")

		f := c.create("f.fifo", nil)
		f.send("a1")
		f.ok("PurgeQueue", nil)
		f.send("a1")
		f.receive("a1")
	})
}

func TestTags(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := queue{c, c.ok("CreateQueue", obj{"QueueName": "q", "tags": obj{"team": "a", "Team": "b"}})["QueueUrl"].(string)}
		longKey, longValue := strings.Repeat("é", 128), strings.Repeat("v", 256)
		q.ok("TagQueue", obj{"Tags": obj{"team": "c", "_.:/=+-@ 1": "", longKey: longValue}})
		want := obj{"Tags": obj{"team": "c", "Team": "b", "_.:/=+-@ 1": "", longKey: longValue}}
		for why, tags := range map[string][]obj{
			"~between 1 and 128": {{"": "v"}, {longKey + "k": "v"}}, "~between 0 and 256": {{"k": longValue + "v"}},
			"~system tags": {{"aws:k": "v"}}, "~for parameter Tags is invalid": {{"k!": "v"}, {"k": "<v>"}},
		} {
			for _, bad := range tags {
				q.fails("TagQueue", obj{"Tags": with(bad, obj{"good": "v"})}, badParameter, why)
			}
		}
		equal(t, "tags", q.ok("ListQueueTags", nil), want)
		q.ok("UntagQueue", obj{"TagKeys": []string{"team", "Team", "_.:/=+-@ 1", longKey, "unknown"}})
		equal(t, "no tags", q.ok("ListQueueTags", nil), obj{})
		q.fails("TagQueue", nil, missing, "~Tags")
		q.fails("UntagQueue", nil, missing, "~TagKeys")
	})
}

func TestPermissionsEditThePolicy(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", nil)
		grant := func(label string, accounts []string, actions ...string) obj {
			return obj{"Label": label, "AWSAccountIds": accounts, "Actions": actions}
		}
		one, two := []string{"111111111111"}, []string{"111111111111", "222222222222"}
		q.ok("AddPermission", grant("one", one, "SendMessage"))
		q.ok("AddPermission", grant("two", two, "ReceiveMessage", "*"))
		var policy obj
		if err := json.Unmarshal([]byte(q.get("Policy")["Policy"].(string)), &policy); err != nil {
			t.Fatal(err)
		}
		statement := func(label string, principal, action any) obj {
			return obj{"Sid": label, "Effect": "Allow", "Principal": obj{"AWS": principal}, "Action": action, "Resource": arnPrefix + "q"}
		}
		equal(t, "the policy", policy, obj{"Version": "2008-10-17", "Id": arnPrefix + "q/SQSDefaultPolicy", "Statement": []any{
			statement("one", "arn:aws:iam::111111111111:root", "SQS:SendMessage"),
			statement("two", []any{"arn:aws:iam::111111111111:root", "arn:aws:iam::222222222222:root"}, []any{"SQS:ReceiveMessage", "SQS:*"}),
		}})
		q.fails("AddPermission", grant("one", two, "*"), badParameter, "Value one for parameter Label is invalid. Reason: Already exists.")
		q.fails("AddPermission", grant("a b", one, "*"), badParameter, "~Label")
		q.fails("AddPermission", grant("x", one, "Fly"), badParameter, "~SQS:Fly")
		q.fails("AddPermission", grant("x", one, strings.Fields(strings.Repeat("* ", 8))...), overLimit, "~maximum allowed is 7")
		q.ok("RemovePermission", obj{"Label": "one"})
		q.fails("RemovePermission", obj{"Label": "one"}, badParameter, "Value one for parameter Label is invalid. Reason: can't find label on existing policy.")
		q.ok("RemovePermission", obj{"Label": "two"})
		equal(t, "without statements", q.ok("GetQueueAttributes", obj{"AttributeNames": []string{"Policy"}}), obj{})
		for i := range 20 {
			q.ok("AddPermission", grant(fmt.Sprint(i), one, "*"))
		}
		q.fails("AddPermission", grant("last", one, "*"), overLimit, "~21 Statements were found")
	})
}

func TestQueueURLsFollowTheClient(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", nil)
		for want, header := range map[string]map[string]string{
			"http://sluice:9000":           {"Host": "sluice:9000"},
			"http://[::1]:9000":            {"Host": "[::1]:9000"},
			"https://q.example":            {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "q.example, inner", "X-Forwarded-Port": "443"},
			"https://q.example:8443/sqs":   {"X-Forwarded-Proto": "https", "Host": "q.example", "X-Forwarded-Port": "8443", "X-Forwarded-Prefix": "/sqs/"},
			"https://standard.example:444": {"Forwarded": `for=192.0.2.1;proto=https;host="standard.example:444", host=inner`},
			c.url:                          {"X-Forwarded-Host": `"><script>`, "X-Forwarded-Proto": "javascript"},
		} {
			proxied := c
			proxied.header = header
			equal(t, "the URL", proxied.ok("GetQueueUrl", obj{"QueueName": "q"})["QueueUrl"], want+"/000000000000/q")
		}
		for _, url := range []string{"q", "https://sqs.eu-west-1.amazonaws.com/111111111111/q", "https://queue.amazonaws.com/1/q/"} {
			queue{c, url}.send("m")
		}
		q.counts("3 0 0")
		queue{c, c.url + "/000000000000/Q"}.fails("ReceiveMessage", nil, noQueue, "~")
	})
}

func TestConfiguredAddress(t *testing.T) {
	both(t, "public_url: https://mq.example/sqs\naccount: '123456789012'\nregion: cn-north-1", func(t *testing.T, c client) {
		q := c.create("q", nil)
		equal(t, "the URL", q.queueURL, "https://mq.example/sqs/123456789012/q")
		equal(t, "the ARN", q.get("QueueArn"), obj{"QueueArn": "arn:aws-cn:sqs:cn-north-1:123456789012:q"})
	})
}
