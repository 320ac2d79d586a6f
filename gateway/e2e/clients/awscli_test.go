package clients

import (
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/redisq/redistest"
)

// cliReply has the fields of every reply that the scenario reads.
type cliReply struct {
	QueueURL   string
	Successful []struct{ ID string }
	Failed     []struct{ ID string }
	Messages   []struct {
		Body, ReceiptHandle string
		MessageAttributes   map[string]struct{ BinaryValue []byte }
	}
}

// awsCLI makes few calls, since each starts a Python that takes a second.
func awsCLI(t *testing.T, endpoint string) {
	program := redistest.Need(t, "/usr/bin/aws")
	if !strings.HasPrefix(run(t, program, "--version"), "aws-cli/2.9.") {
		lacks(t, "AWS CLI 2.9 (Debian 12's awscli), which speaks Query/XML,")
	}
	common := []string{"--endpoint-url", endpoint, "--output", "json", "sqs"}
	sqs := func(args ...string) (reply cliReply) {
		t.Helper()
		if out := run(t, program, slices.Concat(common, args)...); out != "" {
			check(t, json.Unmarshal([]byte(out), &reply))
		}
		return reply
	}
	receive := func(queue string, want ...string) cliReply {
		t.Helper()
		reply := sqs("receive-message", "--queue-url", queue, "--wait-time-seconds", "20", "--max-number-of-messages", "10",
			"--visibility-timeout", "3600", "--message-attribute-names", "All")
		var got []string
		for _, m := range reply.Messages {
			got = append(got, m.Body)
		}
		if !slices.Equal(got, want) {
			t.Fatalf("received %q, want %q", got, want)
		}
		return reply
	}

	// The delay outlasts the next command's start, so its poll has to wait.
	queue := sqs("create-queue", "--queue-name", "cli").QueueURL
	sqs("send-message", "--queue-url", queue, "--message-body", awkwardBody, "--delay-seconds", "3", "--message-attributes",
		`{"blob":{"DataType":"Binary","BinaryValue":"`+base64.StdEncoding.EncodeToString([]byte(awkwardBytes))+`"}}`)
	message := receive(queue, awkwardBody).Messages[0]
	if got := message.MessageAttributes["blob"].BinaryValue; string(got) != awkwardBytes {
		t.Errorf("the binary attribute came back as %q", got)
	}
	sqs("delete-message", "--queue-url", queue, "--receipt-handle", message.ReceiptHandle)

	fifo := sqs("create-queue", "--queue-name", "cli.fifo", "--attributes", "FifoQueue=true,ContentBasedDeduplication=true").QueueURL
	batch := sqs("send-message-batch", "--queue-url", fifo, "--entries",
		"Id=a,MessageBody=1,MessageGroupId=g", "Id=b,MessageBody=2,MessageGroupId=g",
		"Id=c,MessageBody=1,MessageGroupId=g", "Id=d,MessageBody=3,MessageGroupId=g")
	if len(batch.Successful) != 4 || len(batch.Failed) != 0 {
		t.Errorf("the batch gave %+v, want four successes", batch)
	}
	receive(fifo, "1", "2", "3")

	_, err := try(t, program, append(common, "get-queue-url", "--queue-name", "missing")...)
	if err == nil || !strings.Contains(err.Error(), "(AWS.SimpleQueueService.NonExistentQueue)") {
		t.Errorf("a missing queue gave %v, want NonExistentQueue", err)
	}
}
