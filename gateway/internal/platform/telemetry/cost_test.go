package telemetry

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// open gives a Telemetry that exports spans, if a share is given, to a collector that discards them.
func open(t testing.TB, share string) *Telemetry {
	var env []string
	if share != "" {
		collector := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
		t.Cleanup(collector.Close)
		env = []string{"OTEL_EXPORTER_OTLP_TRACES_ENDPOINT=" + collector.URL, "OTEL_TRACES_SAMPLER=parentbased_traceidratio", "OTEL_TRACES_SAMPLER_ARG=" + share}
	}
	telemetry, err := New(t.Context(), Options{Env: env, Logger: slog.New(slog.DiscardHandler), MaxQueues: 10})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(telemetry.Close)
	return telemetry
}

// messageLife gives a function that records all that one message's three requests do.
func messageLife(t *Telemetry) func() {
	r, taken := httptest.NewRequest(http.MethodPost, "/", nil), []redisq.Delivery{{Receives: 1, Receipt: "r"}}
	return func() {
		taken[0].System = nil
		receipt := "never sampled"
		for _, operation := range []string{"SendMessage", "ReceiveMessage", "DeleteMessage"} {
			var span Span
			ctx, since := WithCaller(r).Context(), time.Now()
			switch operation {
			case "SendMessage":
				ctx, span = t.StartSend(ctx, "jobs", 1, func(int) Origin { return Producer(ctx, nil, nil) })
				Stamp(ctx, &taken[0].Message, Producer(ctx, nil, nil))
				_, call := t.StartHook(ctx, "route", "send", "jobs", &taken[0].Message)
				call.End(nil)
				t.ObservePlugin("route", "send", time.Microsecond, false)
			case "ReceiveMessage":
				t.ObserveReceive("jobs", taken)
				if ctx, span = t.StartReceive(ctx, "jobs", since, taken, false); span.Recording() {
					receipt = taken[0].Receipt
				}
			default:
				span = t.StartSettle(ctx, Delete, "jobs", 1, func(int) string { return receipt })
			}
			span.End(nil)
			t.ObserveRedis(time.Millisecond)
			t.ObserveRequest(ctx, "sqs", operation, http.StatusOK, since)
		}
	}
}

func TestUnsampledRequestsAllocateNothing(t *testing.T) {
	for _, share := range []string{"", "0"} {
		if allocations := testing.AllocsPerRun(1000, messageLife(open(t, share))); allocations != 0 {
			t.Errorf("at share %q, a message costs %v allocations", share, allocations)
		}
	}
}

func TestARatioSamplesItsShareByTraceID(t *testing.T) {
	telemetry, sampled := open(t, "0.1"), 0
	for range 10_000 {
		if ctx, span := telemetry.StartSend(t.Context(), "jobs", 1, func(int) Origin { return Origin{} }); span.Recording() {
			if sampled++; !telemetry.tracing.sampler.takes(current(ctx).TraceID()) {
				t.Fatal("a service that samples by trace ID would disagree")
			}
		}
	}
	if sampled < 750 || sampled > 1250 { // eight standard deviations
		t.Errorf("sampled %d of 10,000", sampled)
	}
}

func TestPluginSeriesAndRememberedReceiptsAreBounded(t *testing.T) {
	telemetry, scrape := open(t, ""), httptest.NewRecorder()
	for i := range 2 * maxLabelSets {
		telemetry.ObservePlugin(fmt.Sprint("p", i), "send", 0, false)
	}
	telemetry.ServeHTTP(scrape, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if series := strings.Count(scrape.Body.String(), "\nsluice_plugin_calls_total{"); series != maxLabelSets+1 {
		t.Errorf("got %d series", series)
	}
	var r receipts
	for i := range 3 * generation {
		r.remember(fmt.Sprint(i), Origin{id: "known"})
	}
	if r.recall("0").id != "" || r.recall(fmt.Sprint(2*generation-1)).id != "known" {
		t.Error("want old receipts forgotten, and recent ones kept")
	}
}

func BenchmarkMessage(b *testing.B) {
	for _, share := range []string{"", "0.01", "1"} {
		b.Run("sampling="+share, func(b *testing.B) {
			life := messageLife(open(b, share))
			b.ReportAllocs()
			for b.Loop() {
				life()
			}
		})
	}
}
