package admin_test

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
)

// queue is used through the AWS SDK, as an unchanged client would.
type queue struct {
	*server
	name, path string
}

func (s *server) queue(name string) queue { return queue{s, name, "/queues/" + name} }

func (s *server) create(name string, attrs attributes) queue {
	s.t.Helper()
	if attrs == nil {
		attrs = attributes{}
	}
	if strings.HasSuffix(name, ".fifo") {
		attrs["FifoQueue"] = "true"
	}
	_, err := s.sqs.CreateQueue(s.t.Context(), &sqs.CreateQueueInput{QueueName: &name, Attributes: attrs})
	s.check(err)
	return s.queue(name)
}

func (s *server) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (q queue) address() *string { return new(q.url + "/000000000000/" + q.name) }

func (q queue) deadLetterAfter(receives int) string {
	return fmt.Sprintf(`{"deadLetterTargetArn":"arn:aws:sqs:us-east-1:000000000000:%s","maxReceiveCount":%d}`, q.name, receives)
}

func (q queue) show() reply {
	q.t.Helper()
	return q.get(q.path)
}

func (q queue) set(attrs attributes) error {
	_, err := q.sqs.SetQueueAttributes(q.t.Context(), &sqs.SetQueueAttributesInput{QueueUrl: q.address(), Attributes: attrs})
	return err
}

var deduplicationIDs atomic.Int64

// fifoKeys gives the one group, and a fresh deduplication ID, where the queue needs them.
func (q queue) fifoKeys() (group, deduplicationID *string) {
	if !strings.HasSuffix(q.name, ".fifo") {
		return nil, nil
	}
	return new("g"), new(strconv.FormatInt(deduplicationIDs.Add(1), 10))
}

func (q queue) try(body string, edits ...func(*sqs.SendMessageInput)) error {
	in := &sqs.SendMessageInput{QueueUrl: q.address(), MessageBody: &body}
	in.MessageGroupId, in.MessageDeduplicationId = q.fifoKeys()
	for _, edit := range edits {
		edit(in)
	}
	_, err := q.sqs.SendMessage(q.t.Context(), in)
	return err
}

func (q queue) sendBatch(bodies ...string) *sqs.SendMessageBatchOutput {
	q.t.Helper()
	in := &sqs.SendMessageBatchInput{QueueUrl: q.address()}
	for i, body := range bodies {
		entry := types.SendMessageBatchRequestEntry{Id: new(strconv.Itoa(i)), MessageBody: &body}
		entry.MessageGroupId, entry.MessageDeduplicationId = q.fifoKeys()
		in.Entries = append(in.Entries, entry)
	}
	out, err := q.sqs.SendMessageBatch(q.t.Context(), in)
	q.check(err)
	return out
}

func (q queue) send(bodies ...string) {
	q.t.Helper()
	for batch := range slices.Chunk(bodies, 10) {
		if failed := q.sendBatch(batch...).Failed; len(failed) > 0 {
			q.t.Fatalf("sending %v to %s: %s", batch, q.name, aws.ToString(failed[0].Message))
		}
	}
}

// wantFull checks that a send fails with OverLimit, naming the limit.
func (q queue) wantFull(limit string, edits ...func(*sqs.SendMessageInput)) {
	q.t.Helper()
	err := q.try("refused", edits...)
	var coded interface{ ErrorCode() string }
	if !errors.As(err, &coded) || coded.ErrorCode() != "OverLimit" || !strings.Contains(err.Error(), limit) {
		q.t.Fatalf("sending to %s gave %v, want OverLimit naming %q", q.name, err, limit)
	}
}

func (q queue) receive(most int32) []types.Message {
	q.t.Helper()
	out, err := q.sqs.ReceiveMessage(q.t.Context(), &sqs.ReceiveMessageInput{
		QueueUrl: q.address(), MaxNumberOfMessages: most, MessageAttributeNames: []string{"All"},
	})
	q.check(err)
	return out.Messages
}

func (q queue) delete(messages ...types.Message) {
	q.t.Helper()
	in := &sqs.DeleteMessageBatchInput{QueueUrl: q.address()}
	for i, m := range messages {
		in.Entries = append(in.Entries, types.DeleteMessageBatchRequestEntry{Id: new(strconv.Itoa(i)), ReceiptHandle: m.ReceiptHandle})
	}
	out, err := q.sqs.DeleteMessageBatch(q.t.Context(), in)
	if q.check(err); len(out.Failed) > 0 {
		q.t.Fatalf("deleting from %s: %s", q.name, aws.ToString(out.Failed[0].Message))
	}
}

func (q queue) hide(m types.Message, seconds int32) {
	q.t.Helper()
	_, err := q.sqs.ChangeMessageVisibility(q.t.Context(), &sqs.ChangeMessageVisibilityInput{
		QueueUrl: q.address(), ReceiptHandle: m.ReceiptHandle, VisibilityTimeout: seconds,
	})
	q.check(err)
}

// wantDrained receives and deletes until nothing is ready, and checks the bodies and their order.
func (q queue) wantDrained(want ...string) {
	q.t.Helper()
	var got []string
	for messages := q.receive(10); len(messages) > 0; messages = q.receive(10) {
		for _, m := range messages {
			got = append(got, *m.Body)
		}
		q.delete(messages...)
	}
	if !slices.Equal(got, want) {
		q.t.Fatalf("%s delivered %q, want %q", q.name, got, want)
	}
}

func numbered(from, to int) (bodies []string) {
	for i := from; i < to; i++ {
		bodies = append(bodies, "m"+strconv.Itoa(i))
	}
	return bodies
}

func withAttribute(name, value string) func(*sqs.SendMessageInput) {
	return func(in *sqs.SendMessageInput) {
		in.MessageAttributes = map[string]types.MessageAttributeValue{name: {DataType: new("String"), StringValue: &value}}
	}
}
