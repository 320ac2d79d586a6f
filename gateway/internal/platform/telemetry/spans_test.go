package telemetry_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
	traces "go.opentelemetry.io/proto/otlp/trace/v1"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

func TestTracesAndMetricsArriveOverOTLP(t *testing.T) {
	t.Parallel()
	for _, protocol := range []string{"http/protobuf", "grpc"} {
		t.Run(protocol, func(t *testing.T) {
			c, p := startCollector(t, protocol), newProducer(1)
			u := start(t, c.option("OTEL_SERVICE_NAME=queues", "OTEL_EXPORTER_OTLP_HEADERS=token=a%20b"))
			u.create("jobs", nil)
			u.pollEmpty("jobs")
			id := u.send("jobs", "m", pairs{"traceparent": p.w3c()})
			u.delete("jobs", u.receive("jobs", 1)[0])
			u.Stop()

			equal(t, "trace", c.tree(p), "receive jobs, send jobs, settle jobs")
			equal(t, "spans, none of them for the empty poll", len(c.all()), 3)
			for operation, kind := range map[string]traces.Span_SpanKind{
				"send": traces.Span_SPAN_KIND_PRODUCER, "receive": traces.Span_SPAN_KIND_CLIENT, "settle": traces.Span_SPAN_KIND_CLIENT,
			} {
				s := c.one(t, operation+" jobs")
				equal(t, "kind", s.Kind, kind)
				for key, want := range (pairs{"system": "sluice", "operation.type": operation, "destination.name": "jobs", "message.id": id}) {
					equal(t, key+" of "+operation, s.text("messaging."+key), want)
				}
			}
			equal(t, "service", c.service, "queues")
			equal(t, "header", c.token, "a b")
			equal(t, "sent", c.metrics["sluice.queue.sent"].GetSum().DataPoints[0].GetAsInt(), 1)
			equal(t, "waits", c.metrics["sluice.queue.wait"].GetHistogram().DataPoints[0].Count, 1)
		})
	}
}

func TestABatchLinksToEachProducer(t *testing.T) {
	t.Parallel()
	c, a, b, batcher := startCollector(t, "http/protobuf"), newProducer(1), newProducer(2), newProducer(3)
	u := start(t, c.option())
	u.create("work", nil)
	u.create("entry", pairs{"x-hooks": routeToWork})
	_, err := u.sqs.SendMessageBatch(t.Context(), &sqs.SendMessageBatchInput{QueueUrl: new("entry"), Entries: []types.SendMessageBatchRequestEntry{
		{Id: new("a"), MessageBody: new("a"), MessageAttributes: attributes(pairs{"traceparent": a.w3c()})},
		{Id: new("b"), MessageBody: new("b"), MessageAttributes: attributes(pairs{"traceparent": b.w3c()})},
	}}, withHeaders(pairs{"traceparent": batcher.w3c()}))
	must(t, err)
	u.delete("work", u.receive("work", 2)[1])
	u.Stop()

	equal(t, "the batcher's trace", c.tree(batcher), "send entry")
	equal(t, "the first message's trace", c.tree(a), "hook route, send work")
	equal(t, "the second message's trace", c.tree(b), "hook route, send work, settle work")
	for _, name := range []string{"send entry", "receive work"} {
		equal(t, "links of "+name, c.one(t, name).links(), a.trace+" "+b.trace)
		equal(t, "count of "+name, find(c.one(t, name).Attributes, "messaging.batch.message_count").GetIntValue(), 2)
	}
}

func buildGuest(t *testing.T) []byte {
	file := filepath.Join(t.TempDir(), "guest.wasm")
	build := exec.Command("go", "build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", file, "./testdata/guest")
	build.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the guest: %v\n%s", err, output)
	}
	module, err := os.ReadFile(file)
	must(t, err)
	return module
}

func TestOneTraceFollowsAMessageEverywhere(t *testing.T) {
	t.Parallel()
	c, good, poison := startCollector(t, "http/protobuf"), newProducer(1), newProducer(2)
	u := start(t, c.option())
	_, err := u.sluice.DeployPlugin(t.Context(), "guest", buildGuest(t))
	must(t, err)
	u.create("out", nil)
	u.create("dead", nil)
	u.create("work", pairs{"x-hooks": `[{"plugin":"guest"}]`, "RedrivePolicy": `{"deadLetterTargetArn":"dead","maxReceiveCount":2}`})
	u.create("entry", pairs{"x-hooks": routeToWork})
	u.send("entry", "good", pairs{"traceparent": good.w3c()})
	u.send("entry", "poison", pairs{"traceparent": poison.w3c()})
	output := u.receive("out", 1)[0]
	equal(t, "what the plugin read", *output.MessageAttributes["read"].StringValue, "context "+good.w3c())
	equal(t, "the dead letter's context", u.receive("dead", 1)[0].Attributes["traceparent"], poison.w3c())
	u.shows(`sluice_plugin_calls_total{hook="process",plugin="guest"} 3`, `sluice_plugin_errors_total{hook="process",plugin="guest"} 2`,
		`sluice_plugin_errors_total{hook="send",plugin="route"} 0`, `sluice_plugin_duration_seconds_count{hook="send",plugin="route"} 2`)
	redistest.Eventually(t, "the plugin's log to name the trace", func() bool {
		page, _ := u.sluice.PluginLogs(t.Context(), "guest", sdk.PluginLogOptions{Limit: 10})
		lines := page.Lines
		return strings.Contains(fmt.Sprint(lines), poison.trace)
	})
	u.Stop()

	const entry, failed = "send entry (hook route, send work)", "process work! (hook guest, hook guest!), "
	equal(t, "a message that is processed", c.tree(good), "process work (hook guest, hook guest, receive out, send out, settle work), "+entry)
	equal(t, "one that keeps failing", c.tree(poison), "dead_letter work (hook guest), "+failed+failed+"receive dead, "+entry)
	equal(t, "reason", c.one(t, "dead_letter work").text("sluice.dead_letter.reason"), "max_receives")
	equal(t, "target", c.one(t, "dead_letter work").text("sluice.dead_letter.queue"), "dead")
}

func TestASendWithoutContextStartsATraceThatOtherGatewaysContinue(t *testing.T) {
	t.Parallel()
	c, redis := startCollector(t, "http/protobuf"), gatewaytest.WithRedis(redistest.Start(t).URL)
	first, second := start(t, redis, c.option()), start(t, redis, c.option())
	first.create("jobs", nil)
	first.send("jobs", "m", nil)
	m := second.receive("jobs", 1)[0]
	first.Stop()
	second.Stop()
	send := c.one(t, "send jobs")
	equal(t, "traceparent", m.Attributes["traceparent"], producer{send.trace, send.id}.w3c())
	equal(t, "trace", c.tree(producer{send.trace, ""}), "send jobs (receive jobs)")
}

func TestSamplingFollowsTheProducer(t *testing.T) {
	t.Parallel()
	c, sampled := startCollector(t, "http/protobuf"), newProducer(1)
	u := start(t, c.option("OTEL_TRACES_SAMPLER=parentbased_traceidratio", "OTEL_TRACES_SAMPLER_ARG=0"))
	u.create("jobs", nil)
	for _, parent := range []string{"", strings.TrimSuffix(newProducer(2).w3c(), "1") + "0", sampled.w3c()} {
		u.send("jobs", "m", pairs{"traceparent": parent})
		m := u.receive("jobs", 1)[0]
		equal(t, "traceparent", m.Attributes["traceparent"], parent)
		u.delete("jobs", m)
	}
	u.Stop()
	equal(t, "spans", len(c.all()), 3)
	equal(t, "trace", c.tree(sampled), "receive jobs, send jobs, settle jobs")
}

func TestAFailedSendIsMarkedWhateverItsText(t *testing.T) {
	t.Parallel()
	c, p := startCollector(t, "grpc"), newProducer(1)
	u := start(t, c.option())
	_, err := u.sluice.Send(p.in(t.Context()), "missing", sdk.Message{Body: "m"})
	equal(t, "the send failed", err != nil, true)
	status, _ := get(u.URL + "/?Action=SendMessage&MessageBody=m&QueueUrl=%FF" + strings.Repeat("é", 5000))
	equal(t, "status", status, 400)
	u.Stop()
	equal(t, "spans", len(c.all()), 2)
	equal(t, "trace", c.tree(p), "send missing!")
	equal(t, "error.type", c.one(t, "send missing").text("error.type"), "no_queue")
}
