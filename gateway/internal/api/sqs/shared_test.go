package sqs_test

import (
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway"
	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestAChangeThroughOneGatewayBindsTheNextRequestToAnother(t *testing.T) {
	t.Parallel()
	shared := gatewaytest.WithRedis(redistest.Start(t).URL)
	one := start(t, "", shared).create("q", nil)
	two := queue{start(t, "", shared), "q"}
	large := strings.Repeat("x", 2000)
	for range 20 {
		one.set(obj{"MaximumMessageSize": "1024"})
		two.fails("SendMessage", obj{"MessageBody": large}, badParameter, "~1024")
		one.set(obj{"MaximumMessageSize": "2048"})
		two.send(large)
	}
	one.ok("DeleteQueue", nil)
	two.fails("SendMessage", obj{"MessageBody": "m"}, noQueue, "~")
	one.create("q", nil).send("m")
	one.delete(two.receive("m")...)
	two.counts("0 0 0")
}

func TestAnotherGatewayFinishesAMoveTaskAtItsRate(t *testing.T) {
	t.Parallel()
	shared := gatewaytest.WithRedis(redistest.Start(t).URL)
	one := start(t, "", shared)
	one.create("dead", nil)
	one.deadLetter("q", "1", "2", "3")
	began := time.Now()
	one.ok("StartMessageMoveTask", with(fromDead, obj{"MaxNumberOfMessagesPerSecond": 1}))
	one.stop()
	two := start(t, "", shared)
	two.awaitTask("COMPLETED")
	if took := time.Since(began); took < 2*time.Second {
		t.Errorf("three messages at one a second took %v", took)
	}
	queue{two, "q"}.receive("1 2 3")
}

func TestAnUnreachableRedisIsRetryable(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	q := start(t, "", gatewaytest.WithRedis(server.URL)).create("q", nil)
	server.Kill()
	for _, q.query = range []bool{false, true} {
		for _, action := range []string{"SendMessage", "ReceiveMessage", "GetQueueAttributes", "ListQueues", "CreateQueue"} {
			q.fails(action, obj{"MessageBody": "m", "QueueName": "new"}, unavailable, "~")
		}
	}
}

func TestDeclaredQueuesMayNameEachOtherAndUseHumanValues(t *testing.T) {
	t.Parallel()
	c := start(t, `queues:
  - name: jobs
    tags: {team: a}
    attributes:
      visibility_timeout: 1m
      MaximumMessageSize: 2KiB
      x-retry-backoff: [1, 1m]
      RedrivePolicy: {deadLetterTargetArn: dead, maxReceiveCount: 3}
  - {name: dead, attributes: {RedrivePolicy: {deadLetterTargetArn: jobs, maxReceiveCount: 9}}}
  - {name: ordered.fifo, attributes: {ContentBasedDeduplication: yes}}`)
	jobs := queue{c, "jobs"}
	equal(t, "jobs", jobs.get("VisibilityTimeout", "MaximumMessageSize", "x-retry-backoff", "RedrivePolicy"),
		with(redriveTo("dead", 3), obj{"VisibilityTimeout": "60", "MaximumMessageSize": "2048", "x-retry-backoff": "1,60"}))
	equal(t, "tags", jobs.ok("ListQueueTags", nil), obj{"Tags": obj{"team": "a"}})
	equal(t, "dead", queue{c, "dead"}.get("RedrivePolicy"), redriveTo("jobs", 9))
	equal(t, "ordered", queue{c, "ordered.fifo"}.get("FifoQueue", "ContentBasedDeduplication"), fifoAttributes)
}

func TestARestartUpdatesDeclaredQueuesAndAppliesItsProfile(t *testing.T) {
	t.Parallel()
	shared := gatewaytest.WithRedis(redistest.Start(t).URL)
	before := queue{start(t, "queues: [{name: q, attributes: {VisibilityTimeout: 1}}]", shared), "q"}
	before.set(obj{"ReceiveMessageWaitTimeSeconds": "2"})
	before.send("kept")
	before.create("undeclared", nil)
	after := queue{start(t, awsProfile+"\nqueues: [{name: q, attributes: {VisibilityTimeout: 9}}]", shared), "q"}
	equal(t, "attributes", after.get("VisibilityTimeout", "ReceiveMessageWaitTimeSeconds"), obj{"VisibilityTimeout": "9", "ReceiveMessageWaitTimeSeconds": "2"})
	after.receive("kept")
	after.queueURL = "undeclared"
	after.ok("PurgeQueue", nil)
	after.fails("PurgeQueue", nil, legacyFault("PurgeQueueInProgress", 403), "~")
}

func TestABadDeclarationStopsTheStartWithItsLine(t *testing.T) {
	t.Parallel()
	for attributes, want := range map[string]string{
		"{VisibilityTimeout: 13h}": "from 0 to 43200", "{x-max-lengt: 1}": `did you mean "x-max-length"?`,
		"{RedrivePolicy: {deadLetterTargetArn: gone, maxReceiveCount: 1}}": "does not exist",
	} {
		_, err := gateway.New(t.Context(), gateway.Config{Env: []string{}, Set: map[string]string{"listen": "127.0.0.1:0"},
			YAML: "queues:\n  - {name: good}\n  - {name: bad, attributes: " + attributes + "}"})
		if err == nil || !strings.Contains(err.Error(), ":3: queue bad: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want line 3 and %q", attributes, err, want)
		}
	}
}
