package telemetry

import (
	"cmp"
	"log/slog"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// environment holds the OTEL_* variables. As their specification asks, one that
// cannot be used is logged and ignored: they are often set for a whole cluster,
// and must not keep a queue service from starting.
type environment struct {
	values map[string]string
	log    *slog.Logger
}

func readEnv(variables []string, log *slog.Logger) environment {
	e := environment{values: map[string]string{}, log: log}
	for _, variable := range variables {
		if name, value, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "OTEL_") {
			// Env files often leave their quotes on a value.
			e.values[name] = strings.Trim(value, "\"' \t\r\n")
		}
	}
	return e
}

func (e environment) ignore(name, fix string) {
	e.log.Warn("ignoring an OpenTelemetry setting that cannot be used", "variable", name, "fix", fix)
}

// choice reads one of a few words. The first is the default.
func (e environment) choice(name string, words ...string) string {
	word := strings.ToLower(e.values[name])
	if slices.Contains(words, word) {
		return word
	}
	if word != "" {
		e.ignore(name, "use one of "+strings.Join(words, ", "))
	}
	return words[0]
}

func (e environment) number(name string, otherwise int) int {
	n, err := strconv.ParseInt(e.values[name], 10, 32)
	if err == nil && n > 0 {
		return int(n)
	}
	if e.values[name] != "" {
		e.ignore(name, "give a whole number above 0; times are in milliseconds")
	}
	return otherwise
}

func (e environment) millis(name string, otherwise int) time.Duration {
	return time.Duration(e.number(name, otherwise)) * time.Millisecond
}

// pairs reads a list such as a=1,b=x%20y. It never logs a value, which may be a secret.
func (e environment) pairs(name string) map[string]string {
	pairs := map[string]string{}
	for entry := range strings.FieldsFuncSeq(e.values[name], func(r rune) bool { return r == ',' }) {
		key, value, found := strings.Cut(entry, "=")
		if key, value = strings.TrimSpace(key), strings.TrimSpace(value); !found || key == "" {
			e.ignore(name, "list key=value pairs with commas between them")
			continue
		}
		decoded, _ := url.PathUnescape(value)
		pairs[key] = cmp.Or(decoded, value)
	}
	return pairs
}

// destination is the collector for one signal.
type destination struct {
	url     *url.URL
	grpc    bool
	headers map[string]string
	timeout time.Duration
}

// destination reports where "traces" or "metrics" go, if anywhere.
func (e environment) destination(signal string) (destination, bool) {
	const common = "OTEL_EXPORTER_OTLP_"
	upper := strings.ToUpper(signal)
	setting := func(name string) string {
		if own := common + upper + "_" + name; e.values[own] != "" {
			return own
		}
		return common + name
	}
	endpoint := setting("ENDPOINT")
	if !e.wantsOTLP("OTEL_"+upper+"_EXPORTER", e.values[endpoint] != "") {
		return destination{}, false
	}
	to := destination{
		grpc:    e.choice(setting("PROTOCOL"), "http/protobuf", "grpc") == "grpc",
		headers: e.pairs(setting("HEADERS")),
		timeout: e.millis(setting("TIMEOUT"), 10_000),
	}
	address := e.values[endpoint]
	switch {
	case address == "" && to.grpc:
		address = "http://localhost:4317"
	case address == "":
		address = "http://localhost:4318"
	case strings.Contains(address, "://") || !to.grpc:
	case e.choice(setting("INSECURE"), "false", "true") == "true":
		address = "http://" + address
	default:
		address = "https://" + address
	}
	var err error
	if to.url, err = url.Parse(address); err != nil || to.url.Host == "" || to.url.Scheme != "http" && to.url.Scheme != "https" {
		e.ignore(endpoint, "give a URL such as http://localhost:4318; until then no "+signal+" are exported")
		return destination{}, false
	}
	if !to.grpc && endpoint == common+"ENDPOINT" {
		to.url = to.url.JoinPath("v1", signal)
	}
	return to, true
}

// wantsOTLP reads a list of exporters. Without one, setting an endpoint is the request.
func (e environment) wantsOTLP(name string, hasEndpoint bool) (wanted bool) {
	if e.values[name] == "" {
		return hasEndpoint
	}
	for exporter := range strings.SplitSeq(strings.ToLower(e.values[name]), ",") {
		switch strings.TrimSpace(exporter) {
		case "otlp":
			wanted = true
		case "none", "prometheus": // /metrics needs no asking
		default:
			e.ignore(name, "use otlp or none")
		}
	}
	return wanted
}
