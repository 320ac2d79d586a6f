package telemetry_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
	smithyhttp "github.com/aws/smithy-go/transport/http"
	"go.opentelemetry.io/otel/propagation"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/sdk"
)

func TestMain(m *testing.M) {
	// The developer's own collector gets nothing from these tests.
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "OTEL_") {
			_ = os.Unsetenv(name)
		}
	}
	leaktest.Main(m)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// producer is a sampled span of some other program.
type producer struct{ trace, span string }

func newProducer(n int) producer {
	return producer{fmt.Sprintf("5759e988%024x", n), fmt.Sprintf("ab%014x", n)}
}

func (p producer) w3c() string { return "00-" + p.trace + "-" + p.span + "-01" }

func (p producer) xray() string {
	return "Root=1-" + p.trace[:8] + "-" + p.trace[8:] + ";Parent=" + p.span + ";Sampled=1"
}

func (p producer) in(ctx context.Context) context.Context {
	return propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{"traceparent": p.w3c()})
}

type pairs = map[string]string

// user has one gateway, an AWS SDK, which verifies digests, and Sluice's own SDK.
type user struct {
	*testing.T
	*gatewaytest.Gateway
	sqs    *sqs.Client
	sluice *sdk.Client
}

func start(t *testing.T, options ...gatewaytest.Option) user {
	t.Helper()
	patient := gatewaytest.WithConfig(fmt.Sprintf("cache_dir: %q\nplugin_limits: {timeout: 20s, process_timeout: 20s}", plugins.DefaultCacheDir()))
	u := user{T: t, Gateway: gatewaytest.Start(t, append(options, patient)...)}
	u.sqs = sqs.New(sqs.Options{
		Region: "us-east-1", BaseEndpoint: &u.URL, Retryer: aws.NopRetryer{},
		Credentials: credentials.NewStaticCredentialsProvider("test", "test", ""),
	})
	var err error
	u.sluice, err = sdk.New(sdk.Config{Endpoint: u.URL})
	must(t, err)
	return u
}

func (u user) create(name string, attributes pairs) {
	u.Helper()
	_, err := u.sluice.CreateQueue(u.Context(), name, attributes)
	must(u, err)
}

func withHeaders(headers pairs) func(*sqs.Options) {
	return func(o *sqs.Options) {
		for name, value := range headers {
			o.APIOptions = append(o.APIOptions, smithyhttp.SetHeaderValue(name, value))
		}
	}
}

func attributes(from pairs) map[string]types.MessageAttributeValue {
	to := map[string]types.MessageAttributeValue{}
	for name, value := range from {
		to[name] = types.MessageAttributeValue{DataType: new("String"), StringValue: &value}
	}
	return to
}

func (u user) send(queue, body string, headers pairs) (id string) {
	u.Helper()
	sent, err := u.sqs.SendMessage(u.Context(), &sqs.SendMessageInput{QueueUrl: &queue, MessageBody: &body}, withHeaders(headers))
	must(u, err)
	return *sent.MessageId
}

// receive waits for exactly count messages, with all their attributes.
func (u user) receive(queue string, count int32, byName ...types.MessageSystemAttributeName) []types.Message {
	u.Helper()
	for range 3 {
		got, err := u.sqs.ReceiveMessage(u.Context(), &sqs.ReceiveMessageInput{
			QueueUrl: &queue, MaxNumberOfMessages: count, WaitTimeSeconds: 20,
			MessageAttributeNames: []string{"All"}, MessageSystemAttributeNames: append(byName, "All"),
		})
		if must(u, err); len(got.Messages) > 0 {
			equal(u, "messages received", len(got.Messages), int(count))
			return got.Messages
		}
	}
	u.Fatalf("nothing came to %s", queue)
	return nil
}

func (u user) pollEmpty(queue string) {
	u.Helper()
	got, err := u.sluice.Receive(u.Context(), queue, sdk.ReceiveOptions{})
	must(u, err)
	equal(u, "messages received", len(got), 0)
}

func (u user) delete(queue string, m types.Message) {
	u.Helper()
	_, err := u.sqs.DeleteMessage(u.Context(), &sqs.DeleteMessageInput{QueueUrl: &queue, ReceiptHandle: m.ReceiptHandle})
	must(u, err)
}

func get(url string) (status int, body string) {
	response, err := http.Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func (u user) scrape() string {
	u.Helper()
	status, text := get(u.URL + "/metrics")
	equal(u, "status of /metrics", status, http.StatusOK)
	return text
}

// shows checks that a scrape has each of these lines.
func (u user) shows(lines ...string) {
	u.Helper()
	text := u.scrape()
	for _, line := range lines {
		if !strings.Contains(text, "\n"+line+"\n") {
			name, _, _ := strings.Cut(strings.Fields(line)[0], "{")
			_, near, _ := strings.Cut(text, "\n"+name)
			u.Errorf("/metrics lacks %s; it has %s%.400s", line, name, near)
		}
	}
}

const routeToWork = `[{"plugin":"route","config":{"default":["work"]}}]`
