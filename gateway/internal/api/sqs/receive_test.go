package sqs_test

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq/redistest"
)

func names(attributes any) string {
	fields, _ := attributes.(obj)
	return strings.Join(slices.Sorted(maps.Keys(fields)), " ")
}

func TestReceiveParameters(t *testing.T) {
	both(t, awsProfile, func(_ *testing.T, c client) {
		q := c.create("q", nil)
		q.send("1", "2", "3")
		q.fails("ReceiveMessage", obj{"MaxNumberOfMessages": 0}, badParameter, "~Value 0 for")
		q.fails("ReceiveMessage", obj{"MaxNumberOfMessages": 11}, badParameter,
			"Value 11 for parameter MaxNumberOfMessages is invalid. Reason: Must be between 1 and 10, if provided.")
		q.fails("ReceiveMessage", obj{"WaitTimeSeconds": -1}, badParameter, "~Value -1 for")
		q.fails("ReceiveMessage", obj{"WaitTimeSeconds": 21}, badParameter,
			"Value 21 for parameter WaitTimeSeconds is invalid. Reason: Must be >= 0 and <= 20, if provided.")
		q.fails("ReceiveMessage", obj{"VisibilityTimeout": -1}, badParameter, "~VisibilityTimeout")
		q.fails("ReceiveMessage", obj{"VisibilityTimeout": 43201}, badParameter, "~VisibilityTimeout")
		equal(c.t, "one by default", column(objects(q.ok("ReceiveMessage", nil)["Messages"]), "Body"), "1")
		q.receive("2 3", obj{"WaitTimeSeconds": 20, "VisibilityTimeout": 43200, "ReceiveRequestAttemptId": "ignored here"})
	})
}

func TestSelectingMessageAttributes(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", obj{"VisibilityTimeout": "0"})
		q.ok("SendMessage", obj{"MessageBody": "m", "MessageAttributes": obj{"Help.Me": text("Me"), "Hello": text("There"), "General": text("Kenobi")}})
		for asked, want := range map[string]string{
			"": "", "All": "General Hello Help.Me", "*": "General Hello Help.Me", ".*": "General Hello Help.Me",
			"Help hello": "", "Hel.*": "Hello Help.Me", "Help.* General Other": "General Help.Me", "AWS. ..foo": "",
		} {
			m := q.receive("m", obj{"MessageAttributeNames": strings.Fields(asked)})[0]
			equal(t, asked, names(m["MessageAttributes"]), want)
			if want == "" {
				equal(t, "fields", names(m), "Attributes Body MD5OfBody MessageId ReceiptHandle")
			}
		}
		equal(t, "the digest of what is returned", q.receive("m", obj{"MessageAttributeNames": []string{"Hello"}})[0]["MD5OfMessageAttributes"],
			"a311262e065454b75da111d535b8dacd")
	})
}

func TestSystemAttributes(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		const always = "ApproximateFirstReceiveTimestamp ApproximateReceiveCount SenderId SentTimestamp"
		q := c.create("q", obj{"VisibilityTimeout": "0"})
		q.send("m")
		first := q.receive("m")[0]
		equal(t, "all", names(system(first)), always)
		equal(t, "the count", system(first)["ApproximateReceiveCount"], "1")
		wantRecent(t, system(first)["SentTimestamp"], time.Millisecond)
		wantRecent(t, system(first)["ApproximateFirstReceiveTimestamp"], time.Millisecond)
		c.clock.Advance(time.Second)
		second := q.receive("m")[0]
		equal(t, "the second receive", system(second), with(system(first), obj{"ApproximateReceiveCount": "2"}))
		if first["ReceiptHandle"] == second["ReceiptHandle"] {
			t.Error("a receive must issue a new handle")
		}
		for _, tc := range [][3]string{
			{"SenderId SequenceNumber", "", "SenderId"}, {"", "SentTimestamp", "SentTimestamp"}, {"SenderId", "All", always},
			{"SenderId", "SentTimestamp", "SenderId SentTimestamp"}, {"MessageGroupId", "", ""},
		} {
			m := q.receive("m", obj{"AttributeNames": strings.Fields(tc[0]), "MessageSystemAttributeNames": strings.Fields(tc[1])})[0]
			equal(t, tc[0]+" and "+tc[1], names(m["Attributes"]), tc[2])
			equal(t, "whether Attributes is there", m["Attributes"] != nil, tc[2] != "")
		}
	})
}

func TestTraceHeaderComesFromEitherCarrier(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		const fromHTTP = "Root=1-3152b799-8954dae64eda91bc9a23a7e8;Sampled=1"
		c.header = map[string]string{"X-Amzn-Trace-Id": fromHTTP}
		q := c.create("q", nil)
		equal(t, "the send's result", names(q.send("header")), "MD5OfMessageBody MessageId")
		q.ok("SendMessage", obj{"MessageBody": "attribute", "MessageSystemAttributes": traceHeader})
		m := q.receive("header attribute")
		equal(t, "from the header", system(m[0])["AWSTraceHeader"], fromHTTP)
		equal(t, "from the attribute", system(m[1])["AWSTraceHeader"], traceHeader["AWSTraceHeader"].(obj)["StringValue"])
	})
}

func TestGroupsOnAStandardQueueLockNothing(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q := c.create("q", nil)
		for _, body := range []string{"1", "2"} {
			equal(t, "the result", names(q.ok("SendMessage", obj{"MessageBody": body, "MessageGroupId": "g"})), "MD5OfMessageBody MessageId")
			attributes := system(q.receive(body)[0])
			equal(t, "group and sequence", []any{attributes["MessageGroupId"], attributes["SequenceNumber"]}, []any{"g", nil})
		}
	})
}

func TestRetentionRemovesMessagesInAnyState(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		for _, name := range []string{"q", "f.fifo"} {
			q := c.create(name, obj{"VisibilityTimeout": "600"})
			q.send("a1")
			flying := q.receive("a1")
			q.send("b1")
			q.set(obj{"MessageRetentionPeriod": "60"})
			c.clock.Advance(61 * time.Second)
			q.counts("0 0 0")
			q.receive("")
			q.delete(flying...)
		}
	})
}

// onePoll lets a test see that a long poll is waiting: a second one is then refused.
const onePoll = "http: {max_parked_polls: 1}"

// startPoll starts a receive and returns once it is waiting. Its reply comes on the channel.
func (q queue) startPoll(request obj) <-chan response {
	q.t.Helper()
	reply := make(chan response, 1)
	go func() {
		for {
			r, _ := q.try("ReceiveMessage", with(request, obj{"QueueUrl": q.queueURL, "AttributeNames": all}))
			if r.status != unavailable.status {
				reply <- r
				return
			}
		}
	}()
	q.expectWaiting(true)
	return reply
}

func (q queue) expectWaiting(want bool) {
	q.t.Helper()
	probe := q.client
	probe.ctx = q.t.Context()
	other := probe.create("probe", obj{"VisibilityTimeout": "0"})
	other.send("always there")
	redistest.Eventually(q.t, "a long poll to begin or end", func() bool {
		return (probe.call("ReceiveMessage", obj{"QueueUrl": other.queueURL, "WaitTimeSeconds": 1}).status == unavailable.status) == want
	})
}

func TestLongPollsWakeForEveryCause(t *testing.T) {
	both(t, onePoll, func(t *testing.T, c client) {
		q, f := c.create("q", obj{"ReceiveMessageWaitTimeSeconds": "30", "VisibilityTimeout": "600"}), c.create("f.fifo", nil)
		wake := func(q queue, request obj, want string, cause func()) obj {
			t.Helper()
			reply := q.startPoll(with(request, obj{"MaxNumberOfMessages": 10}))
			cause()
			messages := objects(c.result("ReceiveMessage", <-reply)["Messages"])
			if got := column(messages, "Body"); got != want {
				t.Fatalf("the poll got %q, want %q", got, want)
			}
			return messages[0]
		}
		q.receive("", obj{"WaitTimeSeconds": 0})
		m := wake(q, nil, "sent", func() { q.send("sent") })
		wake(q, nil, "sent", func() { q.hide(m, 0) })
		q.delete(wake(q, nil, "sent", func() { c.clock.Advance(10 * time.Minute) }))
		q.ok("SendMessage", obj{"MessageBody": "delayed", "DelaySeconds": 600})
		q.delete(wake(q, nil, "delayed", func() { c.clock.Advance(10 * time.Minute) }))
		wake(q, nil, "changed", func() {
			q.set(obj{"MaximumMessageSize": "2048"})
			q.send("changed")
		})

		f.send("a1", "a2")
		head := f.receive("a1", obj{"MaxNumberOfMessages": 1})
		wake(f, obj{"WaitTimeSeconds": 30}, "a2", func() { f.delete(head...) })
	})
}

func TestAnAbandonedPollTakesNothing(t *testing.T) {
	both(t, onePoll, func(t *testing.T, c client) {
		q := c.create("q", nil)
		leaving := q
		var leave context.CancelFunc
		leaving.ctx, leave = context.WithCancel(t.Context())
		reply := leaving.startPoll(obj{"WaitTimeSeconds": 30})
		q.fails("ReceiveMessage", obj{"WaitTimeSeconds": 1}, unavailable, "~max_parked_polls")
		leave()
		<-reply
		q.expectWaiting(false)
		q.send("m")
		equal(t, "attempts", system(q.receive("m")[0])["ApproximateReceiveCount"], "1")
	})
}

func TestAnEmptyPollLastsItsWait(t *testing.T) {
	both(t, "profile: cmq", func(t *testing.T, c client) {
		q := c.create("q", nil)
		for least, request := range map[time.Duration]obj{200 * time.Millisecond: nil, time.Second: {"WaitTimeSeconds": 1}} {
			began := time.Now()
			equal(t, "the result", q.ok("ReceiveMessage", request), obj{})
			if took := time.Since(began); took < least {
				t.Errorf("the poll ended after %v, want at least %v", took, least)
			}
		}
	})
}
