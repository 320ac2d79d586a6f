package gatewaytest_test

import (
	"context"
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sqs"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
)

func TestMain(m *testing.M) { leaktest.Main(m) }

// exampleT stands in for the *testing.T of a real test.
type exampleT struct{ testing.TB }

func (exampleT) Helper()           {}
func (exampleT) Cleanup(func())    {}
func (exampleT) Output() io.Writer { return io.Discard }

var t exampleT

func Example() {
	clock := new(gatewaytest.Clock)
	gw := gatewaytest.Start(t, gatewaytest.WithClock(clock), gatewaytest.WithConfig("queues: [{name: jobs}]"))
	defer gw.Stop()

	ctx, jobs := context.Background(), aws.String("jobs")
	client := sqs.New(sqs.Options{BaseEndpoint: &gw.URL, Region: "us-east-1", Credentials: aws.AnonymousCredentials{}})
	if _, err := client.SendMessage(ctx, &sqs.SendMessageInput{QueueUrl: jobs, MessageBody: aws.String("later"), DelaySeconds: 600}); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		got, err := client.ReceiveMessage(ctx, &sqs.ReceiveMessageInput{QueueUrl: jobs})
		fmt.Println(len(got.Messages), err)
		clock.Advance(10 * time.Minute)
	}
	// Output:
	// 0 <nil>
	// 1 <nil>
}
