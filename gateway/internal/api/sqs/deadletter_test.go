package sqs_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestRedrivePolicies(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		q, dead := c.create("q", nil), c.create("dead", nil)
		c.create("dead.fifo", nil)
		for reason, policies := range map[string][]obj{
			"not a valid JSON map":                  {{"RedrivePolicy": "{"}},
			"mandatory attribute: maxReceiveCount":  {{"RedrivePolicy": `{"deadLetterTargetArn":"` + arnPrefix + `dead"}`}},
			"attribute: deadLetterTargetArn":        {{"RedrivePolicy": `{"maxReceiveCount":1}`}},
			"Invalid value for deadLetterTargetArn": {{"RedrivePolicy": `{"deadLetterTargetArn":"dead","maxReceiveCount":1}`}},
			"Invalid value for maxReceiveCount":     {redriveTo("dead", 0), redriveTo("dead", 1001), redriveTo("dead", "many")},
			"Dead letter target does not exist":     {redriveTo("gone", 1)},
			"same type":                             {redriveTo("dead.fifo", 1)},
		} {
			for _, policy := range policies {
				q.fails("SetQueueAttributes", obj{"Attributes": policy}, badParameter, "~"+reason)
				c.fails("CreateQueue", obj{"QueueName": "new", "Attributes": policy}, badParameter, "~"+reason)
			}
		}
		for _, policy := range []obj{redriveTo("q", 1), redriveTo("dead", "42"), redriveTo("dead", 1000)} {
			q.set(policy)
			equal(t, "read back", q.get("RedrivePolicy"), policy)
		}

		second := c.create("r", redriveTo("dead", 1))
		page := dead.ok("ListDeadLetterSourceQueues", obj{"MaxResults": 1})
		equal(t, "the first source", page["queueUrls"], []any{q.queueURL})
		equal(t, "the rest", dead.ok("ListDeadLetterSourceQueues", obj{"NextToken": page["NextToken"]}), obj{"queueUrls": []any{second.queueURL}})
		q.set(obj{"RedrivePolicy": ""})
		second.ok("DeleteQueue", nil)
		equal(t, "no sources", dead.ok("ListDeadLetterSourceQueues", nil), obj{})
	})
}

func TestARedrivePolicyReadsBackAsOnAWS(t *testing.T) {
	both(t, awsProfile, func(t *testing.T, c client) {
		c.create("dead", nil)
		loose := obj{"RedrivePolicy": `{ "maxReceiveCount": "3", "deadLetterTargetArn": "` + arnPrefix + `dead" }`}
		q := c.create("q", loose)
		equal(t, "read back", q.get("RedrivePolicy"), obj{"RedrivePolicy": `{"deadLetterTargetArn":"` + arnPrefix + `dead","maxReceiveCount":3}`})
		equal(t, "creating it again", c.create("q", loose).queueURL, q.queueURL)
	})
}

func TestRedriveAllowPolicy(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		dead, q, other := c.create("dead", nil), c.create("q", nil), c.create("other", nil)
		allow := func(mode string, sources ...string) obj {
			return obj{"RedriveAllowPolicy": jsonText(obj{"redrivePermission": mode, "sourceQueueArns": sources})}
		}
		for _, bad := range []obj{allow("byQueue"), allow("denyAll", arnPrefix+"q"), allow("byQueue", slices.Repeat([]string{arnPrefix + "q"}, 11)...)} {
			dead.fails("SetQueueAttributes", obj{"Attributes": bad}, badParameter, "~for parameter RedriveAllowPolicy is invalid")
		}
		for _, bad := range []obj{allow("some"), allow("byQueue", "q"), {"RedriveAllowPolicy": "{"}} {
			dead.fails("SetQueueAttributes", obj{"Attributes": bad}, badValue, "~RedriveAllowPolicy")
		}
		dead.set(allow("denyAll"))
		equal(t, "read back", dead.get("RedriveAllowPolicy"), allow("denyAll"))
		q.fails("SetQueueAttributes", obj{"Attributes": redriveTo("dead", 1)}, badParameter, "~does not allow q")
		dead.set(allow("byQueue", arnPrefix+"q"))
		q.set(redriveTo("dead", 1))
		other.fails("SetQueueAttributes", obj{"Attributes": redriveTo("dead", 1)}, badParameter, "~does not allow other")
		dead.set(allow("allowAll"))
		other.set(redriveTo("dead", 1))
	})
}

var atOnce = obj{"VisibilityTimeout": 0}

func TestDeadLetteringKeepsTheMessage(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		dead := c.create("dead", nil)
		q := c.create("q", redriveTo("dead", 2))
		q.ok("SendMessage", obj{"MessageBody": "m", "MessageAttributes": obj{"k": text("v")}, "MessageSystemAttributes": traceHeader})
		q.receive("m", atOnce)
		before := q.receive("m", atOnce)[0]
		dead.counts("0 0 0")
		q.receive("")
		after := dead.receive("m", atOnce)[0]
		equal(t, "the message", after, with(before, obj{"ReceiptHandle": after["ReceiptHandle"], "Attributes": with(system(before),
			obj{"ApproximateReceiveCount": "3", "DeadLetterQueueSourceArn": arnPrefix + "q"})}))
		equal(t, "the reason", system(dead.receive("m", obj{"AttributeNames": []string{"x-dead-letter-reason"}})[0]), obj{"x-dead-letter-reason": "max_receives"})

		dead.ok("DeleteQueue", nil)
		q.send("nowhere to go")
		for range 4 {
			q.ok("ReceiveMessage", atOnce)
		}
		dead = c.create("dead", nil)
		redistest.Eventually(t, "the message to reach the new queue", func() bool {
			c.clock.Advance(10 * time.Second)
			q.ok("ReceiveMessage", atOnce)
			return dead.ok("ReceiveMessage", nil)["Messages"] != nil
		})
	})
}

func TestFIFODeadLetteringAndItsRetentionClock(t *testing.T) {
	t.Parallel()
	for profile, left := range map[string]string{"default": "0 0 0", "aws": "1 0 0"} {
		t.Run(profile, func(t *testing.T) {
			both(t, "profile: "+profile, func(t *testing.T, c client) {
				dead := c.create("dead.fifo", obj{"MessageRetentionPeriod": "600"})
				f := c.create("f.fifo", redriveTo("dead.fifo", 1))
				f.send("a1", "a2")
				f.receive("a1", obj{"MaxNumberOfMessages": 1})
				c.clock.Advance(400 * time.Second)
				f.receive("a2")
				m := dead.receive("a1", atOnce)[0]
				equal(t, "the deduplication ID", system(m)["MessageDeduplicationId"], m["MessageId"])
				c.clock.Advance(400 * time.Second)
				dead.counts(left)
			})
		})
	}
}

// deadLetter passes bodies through a new source queue into the queue "dead".
func (c client) deadLetter(source string, bodies ...string) queue {
	c.t.Helper()
	q := c.create(source, redriveTo("dead", 1))
	q.send(bodies...)
	for range 2 {
		q.ok("ReceiveMessage", obj{"VisibilityTimeout": 0, "MaxNumberOfMessages": 10})
	}
	return q
}

var fromDead = obj{"SourceArn": arnPrefix + "dead"}

func (c client) awaitTask(status string) (task obj) {
	c.t.Helper()
	redistest.Eventually(c.t, "a task to be "+status, func() bool {
		task = objects(c.ok("ListMessageMoveTasks", fromDead)["Results"])[0]
		return task["Status"] == status
	})
	return task
}

func TestMoveTasksReturnMessages(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		dead := c.create("dead", nil)
		equal(t, "no tasks", c.ok("ListMessageMoveTasks", fromDead), obj{})
		a, b := c.deadLetter("a", "a1", "a2"), c.deadLetter("b", "b1")
		oldID := dead.receive("a1 a2 b1", atOnce)[2]["MessageId"]

		var handle obj
		text, _ := base64.StdEncoding.DecodeString(c.ok("StartMessageMoveTask", fromDead)["TaskHandle"].(string))
		if err := json.Unmarshal(text, &handle); err != nil || !isUUID(fmt.Sprint(handle["taskId"])) || handle["sourceArn"] != arnPrefix+"dead" {
			t.Errorf("the handle holds %s", text)
		}
		task := c.awaitTask("COMPLETED")
		wantRecent(t, task["StartedTimestamp"], time.Millisecond)
		equal(t, "the task", task, with(fromDead, obj{"Status": "COMPLETED", "StartedTimestamp": task["StartedTimestamp"],
			"ApproximateNumberOfMessagesMoved": "3", "ApproximateNumberOfMessagesToMove": "3"}))
		a.receive("a1 a2")
		if m := b.receive("b1")[0]; m["MessageId"] == oldID || system(m)["ApproximateReceiveCount"] != "1" {
			t.Errorf("a moved message starts afresh, but got %v", m)
		}
		dead.counts("0 0 0")

		dead.send("sent directly")
		c.ok("StartMessageMoveTask", fromDead)
		equal(t, "the reason", c.awaitTask("FAILED")["FailureReason"], "CouldNotDetermineMessageSource")
		dead.receive("sent directly", obj{"WaitTimeSeconds": 20})
	})
}

func TestSlowMoveTasksCanBeCancelledAndCanFail(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		dead, to := c.create("dead", nil), c.create("to", nil)
		c.deadLetter("q", "0", "1", "2", "3", "4", "5", "6", "7", "8", "9")
		c.deadLetter("q", "0", "1", "2", "3", "4", "5", "6", "7", "8", "9")
		slow := with(fromDead, obj{"DestinationArn": arnPrefix + "to", "MaxNumberOfMessagesPerSecond": "1"})
		handle := c.ok("StartMessageMoveTask", slow)
		c.fails("StartMessageMoveTask", slow, badParameter,
			"There is already a task running. Only one active task is allowed for a source queue arn at a given time.")
		task := c.awaitTask("RUNNING")
		equal(t, "the running task", task, with(task, with(slow, with(handle, obj{"ApproximateNumberOfMessagesToMove": "20"}))))
		equal(t, "the cancel's result", names(c.ok("CancelMessageMoveTask", handle)), "ApproximateNumberOfMessagesMoved")
		task = c.awaitTask("CANCELLED")
		equal(t, "a finished task's handle", task["TaskHandle"], nil)
		to.counts(fmt.Sprint(task["ApproximateNumberOfMessagesMoved"], " 0 0"))
		c.fails("CancelMessageMoveTask", handle, noResource, "Only active tasks can be cancelled.")

		c.ok("StartMessageMoveTask", slow)
		to.ok("DeleteQueue", nil)
		equal(t, "the reason", c.awaitTask("FAILED")["FailureReason"], legacy+"NonExistentQueue")
		equal(t, "one task by default", column(objects(c.ok("ListMessageMoveTasks", fromDead)["Results"]), "Status"), "FAILED")
		equal(t, "newest first", column(objects(c.ok("ListMessageMoveTasks", with(fromDead, obj{"MaxResults": 10}))["Results"]), "Status"), "FAILED CANCELLED")
		if dead.ok("ReceiveMessage", nil)["Messages"] == nil {
			t.Error("what was not moved must stay")
		}
	})
}

func TestRefusedMoveTasks(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		const start, cancel = "StartMessageMoveTask", "CancelMessageMoveTask"
		const noSource = "The resource that you specified for the SourceArn parameter doesn't exist."
		c.create("dead", nil)
		c.create("f.fifo", nil)
		c.fails(start, fromDead, badParameter, "Source queue must be configured as a Dead Letter Queue.")
		c.create("q", redriveTo("dead", 1))
		c.fails(start, obj{}, missing, "~SourceArn")
		c.fails(start, obj{"SourceArn": "dead"}, badParameter, "~ARN")
		c.fails(start, obj{"SourceArn": arnPrefix + "gone"}, noResource, noSource)
		c.fails(start, with(fromDead, obj{"DestinationArn": arnPrefix + "gone"}), noResource,
			"The resource that you specified for the DestinationArn parameter doesn't exist.")
		c.fails(start, with(fromDead, obj{"DestinationArn": arnPrefix + "f.fifo"}), badParameter, "~same queue type")
		c.fails(start, with(fromDead, obj{"MaxNumberOfMessagesPerSecond": 501}), badParameter, "~between 1 and 500")
		c.fails("ListMessageMoveTasks", obj{"SourceArn": arnPrefix + "gone"}, noResource, noSource)
		c.fails("ListMessageMoveTasks", with(fromDead, obj{"MaxResults": 11}), badParameter, "~between 1 and 10")
		handle := func(source string) obj {
			text := jsonText(obj{"taskId": "10f57157-0000-4000-8000-000000000000", "sourceArn": arnPrefix + source})
			return obj{"TaskHandle": base64.StdEncoding.EncodeToString([]byte(text))}
		}
		c.fails(cancel, obj{"TaskHandle": "foobared"}, badParameter, "Value for parameter TaskHandle is invalid.")
		c.fails(cancel, handle("gone"), noResource, noSource)
		c.fails(cancel, handle("dead"), noResource, "Task does not exist.")
	})
}
