// The scenario for gocloud.dev/pubsub/awssnssqs. Usage: go run . ENDPOINT
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"reflect"
	"slices"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
	"gocloud.dev/gcerrors"
	"gocloud.dev/pubsub"
	"gocloud.dev/pubsub/awssnssqs"
	"gocloud.dev/pubsub/batcher"
	"golang.org/x/sync/errgroup"
)

func main() {
	log.SetFlags(log.Lshortfile)
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	defer cancel()
	client := sqs.NewFromConfig(must(config.LoadDefaultConfig(ctx, config.WithBaseEndpoint(os.Args[1]))))
	q := open(ctx, client, "gocloud", nil)
	attributes(ctx, q)
	batch(ctx, client, q)
	fifo(ctx, open(ctx, client, "gocloud.fifo", map[string]string{"FifoQueue": "true", "ContentBasedDeduplication": "true"}))
	longPoll(ctx, q)

	missing := awssnssqs.OpenSQSTopic(ctx, client, q.url+"-missing", nil)
	expect(gcerrors.Code(missing.Send(ctx, &pubsub.Message{Body: []byte("x")})), gcerrors.NotFound)
	fmt.Println("typed-error")
}

type queue struct {
	url          string
	topic        *pubsub.Topic
	subscription *pubsub.Subscription
}

func open(ctx context.Context, client *sqs.Client, name string, settings map[string]string) queue {
	url := *must(client.CreateQueue(ctx, &sqs.CreateQueueInput{QueueName: &name, Attributes: settings})).QueueUrl
	// One receive at a time, since gocloud would hand over the results of several in any order.
	options := &awssnssqs.SubscriptionOptions{Raw: true, WaitTime: 20 * time.Second, ReceiveBatcherOptions: batcher.Options{MaxHandlers: 1}}
	return queue{url, awssnssqs.OpenSQSTopic(ctx, client, url, nil), awssnssqs.OpenSubscription(ctx, client, url, options)}
}

// send lets edit reach what gocloud's own message lacks.
func (q queue) send(ctx context.Context, m *pubsub.Message, edit func(*types.SendMessageBatchRequestEntry)) {
	m.BeforeSend = func(as func(any) bool) error {
		var entry *types.SendMessageBatchRequestEntry
		expect(as(&entry), true)
		edit(entry)
		return nil
	}
	expect(q.topic.Send(ctx, m), nil)
}

func (q queue) take(ctx context.Context, count int) (bodies []string) {
	for range count {
		m := must(q.subscription.Receive(ctx))
		bodies = append(bodies, string(m.Body))
		m.Ack()
	}
	return bodies
}

func attributes(ctx context.Context, q queue) {
	binary := []byte{0, 1, 0xfe, 0xff}
	q.send(ctx, &pubsub.Message{Body: binary, Metadata: map[string]string{"a key": "é 🌊"}}, func(e *types.SendMessageBatchRequestEntry) {
		e.MessageAttributes["blob"] = types.MessageAttributeValue{DataType: aws.String("Binary"), BinaryValue: binary}
	})
	m := must(q.subscription.Receive(ctx))
	var raw types.Message
	expect(m.As(&raw), true)
	expect([]any{m.Body, m.Metadata["a key"], raw.MessageAttributes["blob"].BinaryValue}, []any{binary, "é 🌊", binary})
	m.Ack()
	fmt.Println("attributes")
}

func batch(ctx context.Context, client *sqs.Client, q queue) {
	bodies := []string{"a", "b", "c"}
	topic := awssnssqs.OpenSQSTopic(ctx, client, q.url, &awssnssqs.TopicOptions{BatcherOptions: batcher.Options{MinBatchSize: len(bodies)}})
	var sends errgroup.Group
	for _, body := range bodies {
		sends.Go(func() error { return topic.Send(ctx, &pubsub.Message{Body: []byte(body)}) })
	}
	expect(sends.Wait(), nil)
	expect(slices.Sorted(slices.Values(q.take(ctx, len(bodies)))), bodies)
	fmt.Println("batch")
}

func fifo(ctx context.Context, q queue) {
	for _, body := range []string{"1", "2", "1", "3"} {
		q.send(ctx, &pubsub.Message{Body: []byte(body)}, func(e *types.SendMessageBatchRequestEntry) { e.MessageGroupId = aws.String("g") })
	}
	expect(q.take(ctx, 3), []string{"1", "2", "3"})
	fmt.Println("fifo")
}

func longPoll(ctx context.Context, q queue) {
	q.send(ctx, &pubsub.Message{Body: []byte("awaited")}, func(e *types.SendMessageBatchRequestEntry) { e.DelaySeconds = 1 })
	expect(q.take(ctx, 1), []string{"awaited"})
	fmt.Println("long-poll")
}

func expect(got, want any) {
	if !reflect.DeepEqual(got, want) {
		log.Panicf("got %v, want %v", got, want)
	}
}

func must[T any](value T, err error) T {
	expect(err, nil)
	return value
}
