package sqs_test

import (
	"strings"
	"testing"
)

const keys = `keys:
  - {id: ops, secret: ops-secret-for-tests, admin: true}
  - {id: shop, secret: shop-secret-for-tests, allow: [{queues: ["shop*", dead]}]}
  - {id: sender, secret: sender-secret-for-tests, allow: [{actions: [SendMessage], queues: ["shop*"]}]}
  - id: tuner
    secret: tuner-secret-for-tests
    allow: [{actions: [SetQueueAttributes, StartMessageMoveTask]}, {queues: ["tuner*"]}]
`

func (c client) as(key string) client {
	c.key = key
	return c
}

func TestAKeyIsHeldToItsActionsAndQueues(t *testing.T) {
	both(t, keys, func(t *testing.T, c client) {
		ops, sender := c.as("ops"), c.as("sender")
		orders := ops.create("shop-orders", nil)
		ops.create("pay", nil)
		q := queue{sender, orders.queueURL}
		q.send("single")
		q.ok("SendMessageBatch", entries(obj{"MessageBody": "batch"}))
		equal(t, "the sender", system(orders.receive("single batch")[0])["SenderId"], "sender")

		entry := obj{"ReceiptHandle": "h", "VisibilityTimeout": 1, "MessageBody": "m"}
		handle := "eyJ0YXNrSWQiOiJ0Iiwic291cmNlQXJuIjoiYXJuOmF3czpzcXM6cjphOnBheSJ9" // a task of the queue pay
		for action := range strings.FieldsSeq(`CreateQueue GetQueueUrl ListQueues DeleteQueue PurgeQueue GetQueueAttributes SetQueueAttributes
			TagQueue UntagQueue ListQueueTags AddPermission RemovePermission ReceiveMessage DeleteMessage DeleteMessageBatch ChangeMessageVisibility
			ChangeMessageVisibilityBatch ListDeadLetterSourceQueues StartMessageMoveTask ListMessageMoveTasks CancelMessageMoveTask`) {
			q.fails(action, with(with(entry, entries(entry)), obj{"QueueName": "shop-orders", "SourceArn": arnPrefix + "shop-orders", "TaskHandle": handle}), denied, "~")
		}
		for _, url := range []string{"pay", "missing", orders.queueURL + "/../pay"} {
			queue{sender, url}.fails("SendMessage", entry, denied, "~SendMessage")
		}
	})
}

func TestAKeyCannotGetRoundItsLimits(t *testing.T) {
	both(t, keys, func(t *testing.T, c client) {
		ops, shop, tuner := c.as("ops"), c.as("shop"), c.as("tuner")
		dead := shop.create("dead", nil)
		ops.create("pay", redriveTo("dead", 1))
		q := shop.create("shop-orders", redriveTo("dead", 1))
		tuner.create("tuner-own", nil)

		equal(t, "the listing", shop.ok("ListQueues", obj{"MaxResults": 2}), obj{"QueueUrls": []any{dead.queueURL, q.queueURL}})
		equal(t, "the sources", dead.ok("ListDeadLetterSourceQueues", nil), obj{"queueUrls": []any{q.queueURL}})

		// Writing where it cannot send.
		q.fails("SetQueueAttributes", obj{"Attributes": redriveTo("pay", 1)}, denied, "~SendMessage")
		shop.fails("CreateQueue", obj{"QueueName": "shop-new", "Attributes": redriveTo("missing", 1)}, denied, "~SendMessage")
		shop.fails("StartMessageMoveTask", with(fromDead, obj{"DestinationArn": arnPrefix + "pay"}), denied, "~SendMessage")
		shop.fails("StartMessageMoveTask", fromDead, denied, "~Give a DestinationArn")
		shop.ok("StartMessageMoveTask", with(fromDead, obj{"DestinationArn": arnPrefix + "shop-orders"}))

		// Reading what it cannot receive.
		queue{tuner, "pay"}.fails("SetQueueAttributes", obj{"Attributes": redriveTo("tuner-own", 1)}, denied, "~ReceiveMessage")
		tuner.fails("StartMessageMoveTask", with(fromDead, obj{"DestinationArn": arnPrefix + "tuner-own"}), denied, "~ReceiveMessage")

		for _, hooks := range []obj{{"x-hooks": `[{"plugin":"dedup"}]`}, {"x-hooks": ""}} {
			q.fails("SetQueueAttributes", obj{"Attributes": hooks}, denied, "Setting x-hooks needs an admin key.")
			shop.fails("CreateQueue", obj{"QueueName": "shop-new", "Attributes": hooks}, denied, "~admin key")
		}
		queue{ops, q.queueURL}.set(obj{"x-hooks": ""})
	})
}

func TestAKeyCannotMoveMessagesToAFormerSource(t *testing.T) {
	both(t, keys, func(t *testing.T, c client) {
		ops, shop := c.as("ops"), c.as("shop")
		dead := shop.create("dead", nil)
		orders, pay := shop.deadLetter("shop-orders", "order"), ops.deadLetter("pay", "refund")
		pay.set(obj{"RedrivePolicy": ""})

		shop.ok("StartMessageMoveTask", fromDead)
		equal(t, "the reason", shop.awaitTask("FAILED")["FailureReason"], "CouldNotDetermineMessageSource")
		orders.receive("order")
		pay.counts("0 0 0")
		dead.counts("1 0 0")

		ops.ok("StartMessageMoveTask", fromDead)
		ops.awaitTask("COMPLETED")
		pay.receive("refund")
	})
}
