package clients

import (
	"errors"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
)

func goSDK(t *testing.T, endpoint string) {
	ctx := t.Context()
	client := sqs.New(sqs.Options{
		BaseEndpoint: &endpoint, Region: region, Credentials: credentials.NewStaticCredentialsProvider(keyID, keySecret, ""),
	})
	create := func(name string, attributes map[string]string) *string {
		out, err := client.CreateQueue(ctx, &sqs.CreateQueueInput{QueueName: &name, Attributes: attributes})
		check(t, err)
		return out.QueueUrl
	}
	send := func(in sqs.SendMessageInput) {
		_, err := client.SendMessage(ctx, &in)
		check(t, err)
	}
	// take receives what is there, deletes it, and returns it.
	take := func(queue *string, wait int32) (messages []types.Message, bodies []string) {
		out, err := client.ReceiveMessage(ctx, &sqs.ReceiveMessageInput{
			QueueUrl: queue, MaxNumberOfMessages: 10, WaitTimeSeconds: wait, MessageAttributeNames: []string{"All"},
		})
		check(t, err)
		for _, m := range out.Messages {
			_, err := client.DeleteMessage(ctx, &sqs.DeleteMessageInput{QueueUrl: queue, ReceiptHandle: m.ReceiptHandle})
			check(t, err)
			bodies = append(bodies, *m.Body)
		}
		return out.Messages, bodies
	}
	wantBodies := func(queue *string, wait int32, want ...string) {
		t.Helper()
		if _, got := take(queue, wait); !slices.Equal(got, want) {
			t.Errorf("received %q, want %q", got, want)
		}
	}

	queue := create("go", nil)
	attributes := map[string]types.MessageAttributeValue{
		"blob":  {DataType: aws.String("Binary"), BinaryValue: []byte(awkwardBytes)},
		"count": {DataType: aws.String("Number.int"), StringValue: aws.String("42")},
	}
	send(sqs.SendMessageInput{QueueUrl: queue, MessageBody: aws.String(awkwardBody), MessageAttributes: attributes})
	if got, _ := take(queue, 20); len(got) != 1 || *got[0].Body != awkwardBody || !reflect.DeepEqual(got[0].MessageAttributes, attributes) {
		t.Errorf("received %+v, want the body and attributes that were sent", got)
	}

	batch, err := client.SendMessageBatch(ctx, &sqs.SendMessageBatchInput{QueueUrl: queue, Entries: []types.SendMessageBatchRequestEntry{
		{Id: aws.String("a"), MessageBody: aws.String("a")},
		{Id: aws.String("late"), MessageBody: aws.String("late"), DelaySeconds: 100_000},
		{Id: aws.String("b"), MessageBody: aws.String("b")},
	}})
	check(t, err)
	if len(batch.Failed) != 1 || *batch.Failed[0].Id != "late" || !batch.Failed[0].SenderFault {
		t.Errorf("failed entries = %+v, want only the one with too long a delay", batch.Failed)
	}
	wantBodies(queue, 20, "a", "b")

	fifo := create("go.fifo", map[string]string{"FifoQueue": "true", "ContentBasedDeduplication": "true"})
	for _, body := range []string{"1", "2", "1", "3"} {
		send(sqs.SendMessageInput{QueueUrl: fifo, MessageBody: &body, MessageGroupId: aws.String("g")})
	}
	wantBodies(fifo, 20, "1", "2", "3")

	start := time.Now()
	wantBodies(queue, 1)
	if waited := time.Since(start); waited < 900*time.Millisecond {
		t.Errorf("an empty poll of a second ended after %v", waited)
	}
	send(sqs.SendMessageInput{QueueUrl: queue, MessageBody: aws.String("awaited"), DelaySeconds: 1})
	wantBodies(queue, 20, "awaited")

	_, err = client.DeleteQueue(ctx, &sqs.DeleteQueueInput{QueueUrl: fifo})
	check(t, err)
	_, err = client.GetQueueUrl(ctx, &sqs.GetQueueUrlInput{QueueName: aws.String("go.fifo")})
	if !errors.As(err, new(*types.QueueDoesNotExist)) {
		t.Errorf("a deleted queue gave %v, want QueueDoesNotExist", err)
	}
}
