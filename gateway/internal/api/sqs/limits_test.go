package sqs_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestCooldowns(t *testing.T) {
	both(t, awsProfile, func(_ *testing.T, c client) {
		q := c.create("q", nil)
		q.ok("PurgeQueue", nil)
		q.fails("PurgeQueue", nil, legacyFault("PurgeQueueInProgress", 403), "Only one PurgeQueue operation on q is allowed every 60 seconds.")
		c.clock.Advance(time.Minute)
		q.ok("PurgeQueue", nil)
		q.ok("DeleteQueue", nil)
		c.fails("CreateQueue", obj{"QueueName": "q"}, legacyFault("QueueDeletedRecently", 400),
			"You must wait 60 seconds after deleting a queue before you can create another with the same name.")
		c.clock.Advance(61 * time.Second)
		c.create("q", nil)
	})
}

func TestTheInFlightCap(t *testing.T) {
	t.Parallel()
	for _, profile := range []string{"default", "aws"} {
		t.Run(profile, func(t *testing.T) {
			both(t, "profile: "+profile+"\nlimits: {max_in_flight: 2, max_in_flight_fifo: 1}", func(_ *testing.T, c client) {
				q, f := c.create("q", nil), c.create("f.fifo", nil)
				q.send("1", "2", "3")
				f.send("a1", "b1")
				m := q.receive("1 2")
				f.receive("a1")
				q.fails("ReceiveMessage", nil, overLimit, "~max-in-flight")
				if profile == "aws" {
					f.receive("")
					q.receive("", obj{"WaitTimeSeconds": 1})
				} else {
					f.fails("ReceiveMessage", nil, overLimit, "~max-in-flight")
				}
				q.delete(m[0])
				q.receive("3")
			})
		})
	}
}

func TestCapsOnStoredMessages(t *testing.T) {
	both(t, "profile: cmq\nlimits: {max_delayed: 1, default_max_retained: 2}", func(_ *testing.T, c client) {
		q := c.create("q", nil)
		delayed := obj{"MessageBody": "m", "DelaySeconds": 3600}
		q.ok("SendMessage", delayed)
		q.fails("SendMessage", delayed, overLimit, "~max-delayed")
		q.send("2")
		q.fails("SendMessage", obj{"MessageBody": "3"}, overLimit, "~max-retained")
		q.set(obj{"x-max-retained": "3"})
		q.send("3")
	})
}

func TestTheFIFORateCap(t *testing.T) {
	both(t, awsProfile+"\nlimits: {fifo_rate: 1}", func(t *testing.T, c client) {
		f := c.create("f.fifo", nil)
		var last response
		redistest.Eventually(t, "a send to be throttled", func() bool {
			last = c.call("SendMessage", obj{"QueueUrl": f.queueURL, "MessageBody": "m", "MessageGroupId": "g"})
			return last.status != http.StatusOK
		})
		c.refused(last, throttled, "~")
		f.receive("m")
		c.clock.Advance(time.Second)
		f.send("a0")

		f.set(obj{"DeduplicationScope": "messageGroup", "FifoThroughputLimit": "perMessageGroupId"})
		q := c.create("q", nil)
		for i := range 5 {
			f.send(fmt.Sprint("a", i))
			q.send("m")
		}
	})
}
