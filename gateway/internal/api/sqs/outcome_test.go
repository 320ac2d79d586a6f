package sqs_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
)

func TestOnlyACallerThatAsksIsToldASendsOutcome(t *testing.T) {
	t.Parallel()
	url := gatewaytest.Start(t, gatewaytest.WithConfig("profile: aws\nqueues: [{name: q.fifo, attributes: {FifoQueue: true}}]")).URL
	const message = `"MessageBody":"m","MessageGroupId":"g","MessageDeduplicationId":"d"`
	for _, tc := range []struct{ action, fields, want string }{
		{"SendMessage", message + `,"SluiceReport":"Outcome"`, `"SluiceOutcome":"stored"`},
		{"SendMessage", message + `,"SluiceReport":"Outcome"`, `"SluiceOutcome":"duplicate"`},
		{"SendMessage", message, ""},
		{"SendMessageBatch", `"Entries":[{"Id":"a",` + message + `}]`, ""},
	} {
		request, _ := http.NewRequest(http.MethodPost, url, strings.NewReader(`{"QueueUrl":"q.fifo",`+tc.fields+`}`))
		request.Header.Set("Content-Type", "application/x-amz-json-1.0")
		request.Header.Set("X-Amz-Target", "AmazonSQS."+tc.action)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		body, _ := io.ReadAll(response.Body)
		response.Body.Close()
		if reply := string(body); response.StatusCode != http.StatusOK || !strings.Contains(reply, tc.want) || tc.want == "" && strings.Contains(reply, "Sluice") {
			t.Errorf("%s with %s: got %s", tc.action, tc.fields, reply)
		}
	}
}
