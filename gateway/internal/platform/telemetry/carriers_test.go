package telemetry_test

import (
	"context"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
	"go.opentelemetry.io/otel/trace"

	"github.com/sluicemq/sluice/sdk"
)

func TestConsumerGetsTheProducersContext(t *testing.T) {
	t.Parallel()
	own, foreign := newProducer(1), newProducer(2)
	ten := pairs{}
	for i := range 10 {
		ten[fmt.Sprint("a", i)] = "x"
	}
	cases := []struct {
		name                string
		headers, attributes pairs
		system, state       string
	}{
		{name: "header", headers: pairs{"traceparent": own.w3c(), "tracestate": "a=1,b=2"}, state: "a=1,b=2"},
		{name: "header beside ten attributes", headers: pairs{"traceparent": own.w3c()}, attributes: ten},
		{name: "attribute", attributes: pairs{"traceparent": own.w3c(), "tracestate": "a=1"}, state: "a=1"},
		{name: "attribute in other letters", attributes: pairs{"TraceParent": " " + own.w3c()}},
		{name: "AWSTraceHeader", system: own.xray()},
		{name: "X-Ray header", headers: pairs{"X-Amzn-Trace-Id": "Self=1-67891234-12456789abcdef012345678;" + own.xray()}},
		{name: "X-Ray attribute", attributes: pairs{"X-Amzn-Trace-Id": own.xray()}},
		{name: "attribute beats header", headers: pairs{"traceparent": foreign.w3c(), "tracestate": "z=9"}, attributes: pairs{"traceparent": own.w3c()}},
		{name: "AWSTraceHeader beats header", headers: pairs{"traceparent": foreign.w3c()}, system: own.xray()},
		{name: "header beats a proxy's X-Ray", headers: pairs{"traceparent": own.w3c(), "X-Amzn-Trace-Id": foreign.xray()}},
		{name: "junk is passed over", headers: pairs{"traceparent": own.w3c(), "tracestate": "= ="}, attributes: pairs{"traceparent": "junk"}, system: "Root=1-"},
		{name: "a huge state is left out", headers: pairs{"traceparent": own.w3c(), "tracestate": "a=1" + strings.Repeat(" ", 2000) + ",b=2"}},
	}
	for mode, u := range map[string]user{"not exporting": start(t), "exporting": start(t, startCollector(t, "http/protobuf").option())} {
		u.create("jobs", nil)
		for _, tc := range cases {
			t.Run(mode+"/"+tc.name, func(t *testing.T) {
				u.T = t
				in := &sqs.SendMessageInput{QueueUrl: new("jobs"), MessageBody: new("m"), MessageAttributes: attributes(tc.attributes)}
				if tc.system != "" {
					in.MessageSystemAttributes = map[string]types.MessageSystemAttributeValue{"AWSTraceHeader": {DataType: new("String"), StringValue: &tc.system}}
				}
				sent, err := u.sqs.SendMessage(t.Context(), in, withHeaders(tc.headers))
				must(t, err)
				m := u.receive("jobs", 1)[0]
				u.delete("jobs", m)
				equal(t, "traceparent", m.Attributes["traceparent"], own.w3c())
				equal(t, "tracestate", m.Attributes["tracestate"], tc.state)
				equal(t, "the user's attributes are untouched", maps.EqualFunc(m.MessageAttributes, tc.attributes,
					func(got types.MessageAttributeValue, want string) bool { return *got.StringValue == want }), true)
				if len(tc.attributes) > 0 {
					equal(t, "digest", *m.MD5OfMessageAttributes, *sent.MD5OfMessageAttributes)
				}
			})
		}
	}
}

func TestAWSTraceHeaderIsDerivedOnlyWhenAskedForByName(t *testing.T) {
	t.Parallel()
	u, p := start(t), newProducer(1)
	u.create("jobs", pairs{"VisibilityTimeout": "0"})
	u.send("jobs", "m", pairs{"traceparent": p.w3c()})
	equal(t, "under All", u.receive("jobs", 1)[0].Attributes["AWSTraceHeader"], "")
	equal(t, "by name", u.receive("jobs", 1, "AWSTraceHeader")[0].Attributes["AWSTraceHeader"], p.xray())
}

func TestNoContextIsMadeUpWithoutAnExporter(t *testing.T) {
	t.Parallel()
	u := start(t)
	u.create("jobs", nil)
	u.send("jobs", "m", pairs{"traceparent": "00-junk", "X-Amzn-Trace-Id": "Root=1-5759e988-bd862e3fe1be46a994272793"})
	equal(t, "traceparent", u.receive("jobs", 1)[0].Attributes["traceparent"], "")
}

func TestTheWorkerContinuesTheSendersTrace(t *testing.T) {
	t.Parallel()
	u, p := start(t), newProducer(1)
	u.create("jobs", nil)
	_, err := u.sluice.Send(p.in(t.Context()), "jobs", sdk.Message{Body: "m"})
	must(t, err)
	ctx, stop := context.WithCancel(newProducer(2).in(t.Context()))
	defer stop()
	var got trace.SpanContext
	must(t, u.sluice.Work(ctx, "jobs", func(ctx context.Context, _ sdk.Delivery) error {
		got = trace.SpanContextFromContext(ctx)
		stop()
		return nil
	}, sdk.WorkerOptions{}))
	equal(t, "the handler's trace", got.TraceID().String(), p.trace)
}
