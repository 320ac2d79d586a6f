package telemetry_test

import (
	"context"
	"encoding/hex"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	collectmetrics "go.opentelemetry.io/proto/otlp/collector/metrics/v1"
	collecttraces "go.opentelemetry.io/proto/otlp/collector/trace/v1"
	common "go.opentelemetry.io/proto/otlp/common/v1"
	metrics "go.opentelemetry.io/proto/otlp/metrics/v1"
	traces "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
)

// collector decodes the OTLP that a gateway sends it. A gateway has sent everything once it has stopped.
type collector struct {
	url, protocol string

	mu      sync.Mutex
	spans   []span
	metrics map[string]*metrics.Metric
	service string
	token   string
}

type span struct {
	*traces.Span
	trace, id, parent string
}

func startCollector(t *testing.T, protocol string) *collector {
	c := &collector{protocol: protocol, metrics: map[string]*metrics.Metric{}}
	if protocol == "grpc" {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		server := grpc.NewServer()
		collecttraces.RegisterTraceServiceServer(server, traceService{collector: c})
		collectmetrics.RegisterMetricsServiceServer(server, metricService{collector: c})
		go func() { _ = server.Serve(listener) }()
		t.Cleanup(server.Stop)
		c.url = "http://" + listener.Addr().String()
		return c
	}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		ctx := metadata.NewIncomingContext(r.Context(), metadata.Pairs("token", r.Header.Get("Token")))
		var spans collecttraces.ExportTraceServiceRequest
		var figures collectmetrics.ExportMetricsServiceRequest
		switch {
		case r.URL.Path == "/v1/traces" && proto.Unmarshal(body, &spans) == nil:
			_, _ = traceService{collector: c}.Export(ctx, &spans)
		case r.URL.Path == "/v1/metrics" && proto.Unmarshal(body, &figures) == nil:
			_, _ = metricService{collector: c}.Export(ctx, &figures)
		default:
			t.Errorf("the collector cannot decode a request to %s", r.URL.Path)
		}
	}))
	t.Cleanup(server.Close)
	c.url = server.URL
	return c
}

func (c *collector) option(more ...string) gatewaytest.Option {
	return gatewaytest.WithEnv(append(more, "OTEL_EXPORTER_OTLP_ENDPOINT="+c.url, "OTEL_EXPORTER_OTLP_PROTOCOL="+c.protocol, "OTEL_BSP_SCHEDULE_DELAY=20")...)
}

type traceService struct {
	collecttraces.UnimplementedTraceServiceServer
	*collector
}

func (s traceService) Export(ctx context.Context, r *collecttraces.ExportTraceServiceRequest) (*collecttraces.ExportTraceServiceResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.token = strings.Join(metadata.ValueFromIncomingContext(ctx, "token"), "")
	for _, resource := range r.ResourceSpans {
		s.service = find(resource.Resource.Attributes, "service.name").GetStringValue()
		for _, scope := range resource.ScopeSpans {
			for _, got := range scope.Spans {
				s.spans = append(s.spans, span{got, hex.EncodeToString(got.TraceId), hex.EncodeToString(got.SpanId), hex.EncodeToString(got.ParentSpanId)})
			}
		}
	}
	return new(collecttraces.ExportTraceServiceResponse), nil
}

type metricService struct {
	collectmetrics.UnimplementedMetricsServiceServer
	*collector
}

func (s metricService) Export(_ context.Context, r *collectmetrics.ExportMetricsServiceRequest) (*collectmetrics.ExportMetricsServiceResponse, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, resource := range r.ResourceMetrics {
		for _, scope := range resource.ScopeMetrics {
			for _, metric := range scope.Metrics {
				s.metrics[metric.Name] = metric
			}
		}
	}
	return new(collectmetrics.ExportMetricsServiceResponse), nil
}

func find(attributes []*common.KeyValue, key string) *common.AnyValue {
	for _, a := range attributes {
		if a.Key == key {
			return a.Value
		}
	}
	return nil
}

func (s span) text(key string) string { return find(s.Attributes, key).GetStringValue() }

// links gives the traces that s links to.
func (s span) links() string {
	var ids []string
	for _, link := range s.Links {
		ids = append(ids, hex.EncodeToString(link.TraceId))
	}
	return strings.Join(ids, " ")
}

func (c *collector) all() []span {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.spans)
}

func (c *collector) one(t *testing.T, name string) span {
	t.Helper()
	found := slices.DeleteFunc(c.all(), func(s span) bool { return s.Name != name })
	equal(t, "spans named "+name, len(found), 1)
	return found[0]
}

// tree draws the spans under p in order of name, with ! after those that failed.
func (c *collector) tree(p producer) string {
	var children []string
	for _, s := range c.all() {
		if s.trace != p.trace || s.parent != p.span {
			continue
		}
		text := s.Name
		if s.Status.GetCode() == traces.Status_STATUS_CODE_ERROR {
			text += "!"
		}
		if below := c.tree(producer{s.trace, s.id}); below != "" {
			text += " (" + below + ")"
		}
		children = append(children, text)
	}
	slices.Sort(children)
	return strings.Join(children, ", ")
}
