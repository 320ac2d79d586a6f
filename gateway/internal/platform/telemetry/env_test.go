package telemetry

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func TestWhereTracesGo(t *testing.T) {
	const otlp = "OTEL_EXPORTER_OTLP_"
	for _, tc := range []struct{ variables, want, warning string }{
		{"", "nowhere", ""},
		{"OTEL_SERVICE_NAME=x;" + otlp + "PROTOCOL=grpc", "nowhere", ""},
		{otlp + "METRICS_ENDPOINT=http://c.test", "nowhere", ""},
		{otlp + "ENDPOINT=http://c.test;OTEL_TRACES_EXPORTER=none", "nowhere", ""},
		{otlp + "ENDPOINT=http://c.test:1", "http://c.test:1/v1/traces false", ""},
		{otlp + "ENDPOINT= \"https://c.test/base/\"\r", "https://c.test/base/v1/traces false", ""},
		{otlp + "ENDPOINT=http://a.test;" + otlp + "TRACES_ENDPOINT=http://c.test/in", "http://c.test/in false", ""},
		{"OTEL_TRACES_EXPORTER=OTLP", "http://localhost:4318/v1/traces false", ""},
		{"OTEL_TRACES_EXPORTER=otlp;" + otlp + "TRACES_PROTOCOL=GRPC", "http://localhost:4317 true", ""},
		{otlp + "ENDPOINT=c.test:1;" + otlp + "PROTOCOL=grpc", "https://c.test:1 true", ""},
		{otlp + "ENDPOINT=c.test:1;" + otlp + "PROTOCOL=grpc;" + otlp + "INSECURE=true", "http://c.test:1 true", ""},
		{otlp + "ENDPOINT=c.test:1", "nowhere", "give a URL"},
		{"OTEL_TRACES_EXPORTER=zipkin", "nowhere", "use otlp or none"},
		{otlp + "ENDPOINT=http://c.test;" + otlp + "PROTOCOL=thrift", "http://c.test/v1/traces false", "http/protobuf, grpc"},
		{otlp + "ENDPOINT=http://c.test;" + otlp + "TIMEOUT=5s", "http://c.test/v1/traces false", "milliseconds"},
		{otlp + "ENDPOINT=http://c.test;" + otlp + "HEADERS=Bearer hush", "http://c.test/v1/traces false", "key=value"},
	} {
		var log strings.Builder
		got := "nowhere"
		if to, ok := readEnv(strings.Split(tc.variables, ";"), slog.New(slog.NewTextHandler(&log, nil))).destination("traces"); ok {
			got = fmt.Sprint(to.url, " ", to.grpc)
		}
		warned := log.String()
		if got != tc.want || !strings.Contains(warned, tc.warning) || tc.warning == "" && warned != "" || strings.Contains(warned, "hush") {
			t.Errorf("%q: got %s with the log %q, want %s with %q", tc.variables, got, warned, tc.want, tc.warning)
		}
	}
}
