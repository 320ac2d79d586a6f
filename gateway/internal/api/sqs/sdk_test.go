package sqs_test

import (
	"errors"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	awssqs "github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantError[E error](t *testing.T, code string, err error) {
	t.Helper()
	typed, ok := errors.AsType[E](err)
	if !ok || any(typed).(interface{ ErrorCode() string }).ErrorCode() != code {
		t.Errorf("got %v, want a %T with the code %s", err, typed, code)
	}
}

// The SDK verifies body digests, and decodes each reply by AWS's model.
func TestAllActionsThroughTheGoSDK(t *testing.T) {
	t.Parallel()
	ctx, s := t.Context(), aws.String
	c := awssqs.New(awssqs.Options{
		BaseEndpoint: s(start(t, "").url), Region: "eu-west-1", Credentials: credentials.NewStaticCredentialsProvider("test", "test", ""),
	})
	dead := must(c.CreateQueue(ctx, &awssqs.CreateQueueInput{QueueName: s("dead.fifo"), Attributes: map[string]string{"FifoQueue": "true"}})).QueueUrl
	q := must(c.CreateQueue(ctx, &awssqs.CreateQueueInput{QueueName: s("q.fifo"), Tags: map[string]string{"a": "1"},
		Attributes: map[string]string{"FifoQueue": "true", "ContentBasedDeduplication": "true"}})).QueueUrl
	equal(t, "GetQueueUrl", must(c.GetQueueUrl(ctx, &awssqs.GetQueueUrlInput{QueueName: s("q.fifo")})).QueueUrl, q)
	equal(t, "ListQueues", must(c.ListQueues(ctx, &awssqs.ListQueuesInput{})).QueueUrls, []string{*dead, *q})
	must(c.SetQueueAttributes(ctx, &awssqs.SetQueueAttributesInput{QueueUrl: q,
		Attributes: map[string]string{"RedrivePolicy": redriveTo("dead.fifo", 1)["RedrivePolicy"].(string)}}))
	equal(t, "sources", must(c.ListDeadLetterSourceQueues(ctx, &awssqs.ListDeadLetterSourceQueuesInput{QueueUrl: dead})).QueueUrls, []string{*q})
	must(c.TagQueue(ctx, &awssqs.TagQueueInput{QueueUrl: q, Tags: map[string]string{"b": "2", "c": "3"}}))
	must(c.UntagQueue(ctx, &awssqs.UntagQueueInput{QueueUrl: q, TagKeys: []string{"b"}}))
	equal(t, "tags", must(c.ListQueueTags(ctx, &awssqs.ListQueueTagsInput{QueueUrl: q})).Tags, map[string]string{"a": "1", "c": "3"})
	must(c.AddPermission(ctx, &awssqs.AddPermissionInput{QueueUrl: q, Label: s("l"), AWSAccountIds: []string{"111111111111"}, Actions: []string{"*"}}))
	must(c.RemovePermission(ctx, &awssqs.RemovePermissionInput{QueueUrl: q, Label: s("l")}))

	attributes := map[string]types.MessageAttributeValue{"b": {DataType: s("Binary"), BinaryValue: []byte{0, 255}}}
	must(c.SendMessage(ctx, &awssqs.SendMessageInput{QueueUrl: q, MessageBody: s("é\r\n<1>"), MessageGroupId: s("a"), MessageAttributes: attributes}))
	batch := must(c.SendMessageBatch(ctx, &awssqs.SendMessageBatchInput{QueueUrl: q, Entries: []types.SendMessageBatchRequestEntry{
		{Id: s("2"), MessageBody: s("2"), MessageGroupId: s("b")}, {Id: s("3"), MessageBody: s("3"), MessageGroupId: s("c")},
		{Id: s("bad"), MessageBody: s("\x00"), MessageGroupId: s("c")},
	}}))
	equal(t, "the batch", []any{len(batch.Successful), *batch.Failed[0].Id, batch.Failed[0].SenderFault}, []any{2, "bad", true})
	receive := &awssqs.ReceiveMessageInput{QueueUrl: q, MaxNumberOfMessages: 10, MessageAttributeNames: all}
	m := must(c.ReceiveMessage(ctx, receive)).Messages
	equal(t, "the first message", []any{*m[0].Body, m[0].MessageAttributes}, []any{"é\r\n<1>", attributes})
	must(c.ChangeMessageVisibilityBatch(ctx, &awssqs.ChangeMessageVisibilityBatchInput{QueueUrl: q,
		Entries: []types.ChangeMessageVisibilityBatchRequestEntry{{Id: s("1"), ReceiptHandle: m[0].ReceiptHandle, VisibilityTimeout: 60}}}))
	must(c.DeleteMessage(ctx, &awssqs.DeleteMessageInput{QueueUrl: q, ReceiptHandle: m[0].ReceiptHandle}))
	must(c.DeleteMessageBatch(ctx, &awssqs.DeleteMessageBatchInput{QueueUrl: q,
		Entries: []types.DeleteMessageBatchRequestEntry{{Id: s("2"), ReceiptHandle: m[1].ReceiptHandle}}}))
	must(c.ChangeMessageVisibility(ctx, &awssqs.ChangeMessageVisibilityInput{QueueUrl: q, ReceiptHandle: m[2].ReceiptHandle}))
	equal(t, "after the last delivery", len(must(c.ReceiveMessage(ctx, receive)).Messages), 0)

	arn := must(c.GetQueueAttributes(ctx, &awssqs.GetQueueAttributesInput{QueueUrl: dead, AttributeNames: []types.QueueAttributeName{"All"}})).Attributes["QueueArn"]
	task := must(c.StartMessageMoveTask(ctx, &awssqs.StartMessageMoveTaskInput{SourceArn: &arn}))
	receive.WaitTimeSeconds = 20
	equal(t, "the returned message", *must(c.ReceiveMessage(ctx, receive)).Messages[0].Body, "3")
	equal(t, "the task", *must(c.ListMessageMoveTasks(ctx, &awssqs.ListMessageMoveTasksInput{SourceArn: &arn})).Results[0].ApproximateNumberOfMessagesToMove, int64(1))

	_, err := c.DeleteMessage(ctx, &awssqs.DeleteMessageInput{QueueUrl: q, ReceiptHandle: s("junk")})
	wantError[*types.ReceiptHandleIsInvalid](t, "ReceiptHandleIsInvalid", err)
	must(c.PurgeQueue(ctx, &awssqs.PurgeQueueInput{QueueUrl: dead}))
	must(c.DeleteQueue(ctx, &awssqs.DeleteQueueInput{QueueUrl: dead}))
	_, err = c.CancelMessageMoveTask(ctx, &awssqs.CancelMessageMoveTaskInput{TaskHandle: task.TaskHandle})
	wantError[*types.ResourceNotFoundException](t, "ResourceNotFoundException", err)
	_, err = c.PurgeQueue(ctx, &awssqs.PurgeQueueInput{QueueUrl: dead})
	wantError[*types.QueueDoesNotExist](t, legacy+"NonExistentQueue", err)
}
