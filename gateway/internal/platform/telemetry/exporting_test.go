package telemetry_test

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

type logBuffer struct {
	sync.Mutex
	text bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(p)
}

// has reports whether one line holds both texts.
func (b *logBuffer) has(first, second string) bool {
	b.Lock()
	defer b.Unlock()
	for line := range strings.Lines(b.text.String()) {
		if strings.Contains(line, first) && strings.Contains(line, second) {
			return true
		}
	}
	return false
}

func (b *logBuffer) option() gatewaytest.Option {
	return gatewaytest.WithLogger(slog.New(slog.NewTextHandler(b, &slog.HandlerOptions{Level: slog.LevelDebug})))
}

func TestRequestsGoOnWhileTheCollectorHangs(t *testing.T) {
	t.Parallel()
	var hanging atomic.Int64
	released, release := context.WithCancel(context.Background())
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		hanging.Add(1)
		<-released.Done()
	}))
	defer server.Close()
	defer release()
	u := start(t, gatewaytest.WithEnv("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT="+server.URL,
		"OTEL_BSP_MAX_QUEUE_SIZE=2", "OTEL_EXPORTER_OTLP_TIMEOUT=3600000", "OTEL_BSP_EXPORT_TIMEOUT=3600000"))
	u.create("jobs", nil)
	redistest.Eventually(t, "an export to hang", func() bool { return u.send("jobs", "m", nil) != "" && hanging.Load() > 0 })
	for range 20 {
		u.send("jobs", "m", nil)
	}
	u.Stop()
	equal(t, "exports", hanging.Load(), 1)
}

func TestLogsNameTheTraceAndAFailedExport(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	var log logBuffer
	u, p := start(t, log.option(), gatewaytest.WithEnv("OTEL_EXPORTER_OTLP_ENDPOINT="+server.URL)), newProducer(1)
	u.create("jobs", nil)
	u.send("jobs", "m", pairs{"traceparent": p.w3c()})
	u.Stop()
	equal(t, "a request's line has its trace", log.has("msg=request", "trace_id="+p.trace), true)
	equal(t, "the failed traces are logged", log.has("an export failed", "signal=traces"), true)
	equal(t, "the failed metrics are logged", log.has("an export failed", "signal=metrics"), true)
}

func TestADisabledSDKStillHandsContextOn(t *testing.T) {
	t.Parallel()
	c, p := startCollector(t, "http/protobuf"), newProducer(1)
	u := start(t, c.option("OTEL_SDK_DISABLED=True"))
	u.create("jobs", nil)
	u.send("jobs", "m", pairs{"traceparent": p.w3c()})
	equal(t, "traceparent", u.receive("jobs", 1)[0].Attributes["traceparent"], p.w3c())
	status, _ := get(u.URL + "/metrics")
	equal(t, "status of /metrics", status, http.StatusNotFound)
	u.Stop()
	equal(t, "exported", len(c.all())+len(c.metrics), 0)
}

func TestARestartExportsNoOldTotalsAsADelta(t *testing.T) {
	t.Setenv("OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE", "delta")
	c, redis := startCollector(t, "http/protobuf"), gatewaytest.WithRedis(redistest.Start(t).URL)
	for _, sends := range []int{5, 2} {
		u := start(t, redis, c.option("OTEL_METRIC_EXPORT_INTERVAL=3600000"))
		u.create("jobs", nil)
		u.sendMany("jobs", sends)
		u.receive("jobs", 1)
		u.Stop()
		equal(t, "sent", c.metrics["sluice.queue.sent"].GetSum().DataPoints[0].GetAsInt(), int64(sends))
	}
	for name, metric := range c.metrics {
		temporality := max(metric.GetSum().GetAggregationTemporality(), metric.GetHistogram().GetAggregationTemporality())
		if metric.GetGauge() == nil {
			equal(t, name, temporality.String(), "AGGREGATION_TEMPORALITY_DELTA")
		}
	}
}
