package hooks

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"

	"github.com/sluicemq/sluice/redisq/redistest"
)

// chain writes an x-hooks value from entries.
func chain(entries ...string) string { return "[" + strings.Join(entries, ",") + "]" }

// entry writes an x-hooks entry, with ' for " in the config and in any further keys.
func entry(plugin, config string, more ...string) string {
	fields := append([]string{"'plugin':'" + plugin + "'", "'config':{" + config + "}"}, more...)
	return strings.ReplaceAll("{"+strings.Join(fields, ",")+"}", "'", `"`)
}

func redrive(target string, maxReceives int) string {
	return fmt.Sprintf(`{"deadLetterTargetArn":"arn:aws:sqs:us-east-1:000000000000:%s","maxReceiveCount":%d}`, target, maxReceives)
}

func pairs(list []string) map[string]string {
	values := map[string]string{}
	for pair := range slices.Chunk(list, 2) {
		values[pair[0]] = pair[1]
	}
	return values
}

func (u user) url(queue string) *string { return aws.String(u.gateway.URL + "/000000000000/" + queue) }

func (u user) tryCreate(queue string, attributes ...string) error {
	if strings.HasSuffix(queue, ".fifo") {
		attributes = append(attributes, "FifoQueue", "true")
	}
	_, err := u.sqs.CreateQueue(u.Context(), &sqs.CreateQueueInput{QueueName: &queue, Attributes: pairs(attributes)})
	return err
}

func (u user) create(queue string, attributes ...string) {
	u.Helper()
	u.must(u.tryCreate(queue, attributes...))
}

func (u user) set(queue string, attributes ...string) error {
	_, err := u.sqs.SetQueueAttributes(u.Context(), &sqs.SetQueueAttributesInput{QueueUrl: u.url(queue), Attributes: pairs(attributes)})
	return err
}

func (u user) deleteQueues() {
	var queues []struct{ Name string }
	u.must(u.admin("GET", "/queues", nil, &queues))
	for _, q := range queues {
		u.must(u.admin("DELETE", "/queues/"+q.Name, nil, nil))
	}
}

// trySend sends a body, to a FIFO group if one is given. The SDK verifies the reply's digest.
func (u user) trySend(queue, body string, group ...string) (id string, err error) {
	input := &sqs.SendMessageInput{QueueUrl: u.url(queue), MessageBody: &body}
	if len(group) > 0 {
		input.MessageGroupId, input.MessageDeduplicationId = &group[0], &body
	}
	output, err := u.sqs.SendMessage(u.Context(), input)
	if err != nil {
		return "", err
	}
	return *output.MessageId, nil
}

func (u user) send(queue, body string, group ...string) (id string) {
	u.Helper()
	id, err := u.trySend(queue, body, group...)
	u.must(err)
	return id
}

func (u user) sendBatch(queue string, bodies ...string) *sqs.SendMessageBatchOutput {
	u.Helper()
	input := &sqs.SendMessageBatchInput{QueueUrl: u.url(queue)}
	for i := range bodies {
		input.Entries = append(input.Entries, types.SendMessageBatchRequestEntry{Id: aws.String(strconv.Itoa(i)), MessageBody: &bodies[i]})
	}
	output, err := u.sqs.SendMessageBatch(u.Context(), input)
	u.must(err)
	return output
}

func (u user) tryReceive(queue string, wait int32) ([]types.Message, error) {
	output, err := u.sqs.ReceiveMessage(u.Context(), &sqs.ReceiveMessageInput{
		QueueUrl: u.url(queue), MaxNumberOfMessages: 10, WaitTimeSeconds: wait,
		MessageAttributeNames: []string{"All"}, MessageSystemAttributeNames: []types.MessageSystemAttributeName{"All"},
	})
	if err != nil {
		return nil, err
	}
	return output.Messages, nil
}

// expect makes one short poll, which must give just these bodies.
func (u user) expect(queue string, want ...string) []types.Message {
	u.Helper()
	messages, err := u.tryReceive(queue, 0)
	u.must(err)
	equal(u, "bodies from "+queue, bodies(messages), strings.Join(want, " "))
	return messages
}

// consume waits for at least n messages, and deletes them.
func (u user) consume(queue string, n int) (all []types.Message) {
	u.Helper()
	for len(all) < n {
		messages, err := u.tryReceive(queue, 30)
		if u.must(err); len(messages) == 0 {
			u.Fatalf("%s gave only %d of %d messages: %s", queue, len(all), n, bodies(all))
		}
		input := &sqs.DeleteMessageBatchInput{QueueUrl: u.url(queue)}
		for i, m := range messages {
			input.Entries = append(input.Entries, types.DeleteMessageBatchRequestEntry{Id: aws.String(strconv.Itoa(i)), ReceiptHandle: m.ReceiptHandle})
		}
		_, err = u.sqs.DeleteMessageBatch(u.Context(), input)
		u.must(err)
		all = append(all, messages...)
	}
	return all
}

func bodies(messages []types.Message) string {
	var list []string
	for _, m := range messages {
		list = append(list, *m.Body)
	}
	return strings.Join(list, " ")
}

func attribute(m types.Message, name string) string {
	return aws.ToString(m.MessageAttributes[name].StringValue)
}

type queueState struct {
	Ready    int  `json:"messages_ready"`
	InFlight int  `json:"messages_in_flight"`
	Delayed  int  `json:"messages_delayed"`
	Paused   bool `json:"function_paused"`
	Counters struct{ Sent, Received, Deleted int }
	Edges    []struct{ Kind, To, Plugin string }
}

func (u user) state(queue string) (state queueState) {
	u.Helper()
	u.must(u.admin("GET", "/queues/"+queue, nil, &state))
	return state
}

func (u user) eventually(what string, condition func() bool) {
	u.Helper()
	redistest.Eventually(u.T, what, condition)
}

type logLine struct{ Gateway, Queue, Level, Text string }

// logged counts the lines of a plugin's log that hold text.
func (u user) logged(plugin, text string) int {
	u.Helper()
	var page struct{ Lines []logLine }
	u.must(u.admin("GET", "/plugins/"+plugin+"/logs?limit=1000", nil, &page))
	return len(slices.DeleteFunc(page.Lines, func(line logLine) bool { return !strings.Contains(line.Text, text) }))
}
