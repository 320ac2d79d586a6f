package telemetry

import (
	"context"
	"encoding/hex"
	"maps"
	"net/http"
	"strings"

	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/sluicemq/sluice/redisq"
)

// The names of the context in headers, in attributes and in redisq.Message.System.
const (
	TraceParent = "traceparent"
	TraceState  = "tracestate"

	xrayAttribute = "AWSTraceHeader"
	xrayHeader    = "X-Amzn-Trace-Id"
)

// longestState bounds what is stored outside the message's size limit. A longer tracestate is left out.
const longestState = 1024

type callerKey struct{}

// WithCaller notes in r's context the trace that its headers name, if any.
func WithCaller(r *http.Request) *http.Request {
	var caller trace.SpanContext
	// Indexed by canonical name, since Get would allocate to find that.
	if parents := r.Header["Traceparent"]; len(parents) > 0 {
		caller = parseW3C(parents[0], strings.Join(r.Header["Tracestate"], ","))
	}
	if !caller.IsValid() {
		caller = parseXRay(r.Header.Get(xrayHeader))
	}
	if !caller.IsValid() {
		return r
	}
	return r.WithContext(context.WithValue(r.Context(), callerKey{}, caller))
}

// WithMessage gives a context whose log lines name a message's trace.
func WithMessage(ctx context.Context, m *redisq.Message) context.Context {
	if own := storedIn(m); own.IsValid() && own.TraceID() != current(ctx).TraceID() {
		return trace.ContextWithSpanContext(ctx, own)
	}
	return ctx
}

// TraceID gives the ID of the trace that ctx belongs to, or "".
func TraceID(ctx context.Context) string {
	if in := current(ctx); in.IsValid() {
		return in.TraceID().String()
	}
	return ""
}

func callerOf(ctx context.Context) trace.SpanContext {
	caller, _ := ctx.Value(callerKey{}).(trace.SpanContext)
	return caller
}

// current gives the gateway's own span if there is one, or else the caller's.
func current(ctx context.Context) trace.SpanContext {
	if own := trace.SpanContextFromContext(ctx); own.IsValid() {
		return own
	}
	return callerOf(ctx)
}

// Origin is the trace context of one message. The zero Origin is none.
type Origin struct {
	context trace.SpanContext
	id      string // of the message, where known
}

// Producer finds the context of a message that is being sent. What the message
// carries beats the request's headers, which a proxy or a batching layer may have set.
func Producer(ctx context.Context, attributes, system []redisq.Attribute) Origin {
	found := parseW3C(valueOf(attributes, TraceParent), valueOf(attributes, TraceState))
	if !found.IsValid() {
		found = parseXRay(valueOf(system, xrayAttribute))
	}
	if !found.IsValid() {
		found = parseXRay(valueOf(attributes, xrayHeader))
	}
	if !found.IsValid() {
		found = callerOf(ctx)
	}
	return Origin{context: found}
}

func valueOf(attributes []redisq.Attribute, name string) string {
	for i := range attributes {
		if a := &attributes[i]; len(a.Name) == len(name) && strings.EqualFold(a.Name, name) {
			return a.Value
		}
	}
	return ""
}

// Stamp stores the producer's context beside m. If there is none, the span in ctx stands in.
func Stamp(ctx context.Context, m *redisq.Message, producer Origin) {
	stored := producer.context
	if !stored.IsValid() {
		if stored = trace.SpanContextFromContext(ctx); !stored.IsValid() {
			return
		}
	}
	system := make(map[string]string, len(m.System)+1) // a copy, since messages share theirs
	maps.Copy(system, m.System)
	delete(system, TraceState)
	propagation.TraceContext{}.Inject(trace.ContextWithSpanContext(ctx, stored), propagation.MapCarrier(system))
	m.System = system
}

func storedIn(m *redisq.Message) trace.SpanContext {
	return parseW3C(m.System[TraceParent], m.System[TraceState])
}

func parseW3C(parent, state string) trace.SpanContext {
	if parent == "" {
		return trace.SpanContext{}
	}
	if len(state) > longestState {
		state = ""
	}
	carrier := &w3cCarrier{strings.TrimSpace(parent), state}
	return trace.SpanContextFromContext(propagation.TraceContext{}.Extract(context.Background(), carrier))
}

// w3cCarrier is read-only, and spares each message a map.
type w3cCarrier struct{ parent, state string }

func (c *w3cCarrier) Get(key string) string {
	if key == TraceParent {
		return c.parent
	}
	return c.state
}

func (*w3cCarrier) Set(_, _ string) {}

func (*w3cCarrier) Keys() []string { return []string{TraceParent, TraceState} }

// parseXRay reads Root=1-<8 hex>-<24 hex>;Parent=<16 hex>;Sampled=1. A Root
// alone, which is what a load balancer adds, names no span and gives no context.
func parseXRay(header string) trace.SpanContext {
	found := trace.SpanContextConfig{Remote: true}
	for field := range strings.SplitSeq(header, ";") {
		switch key, value, _ := strings.Cut(strings.TrimSpace(field), "="); {
		case key == "Root" && len(value) == 35 && value[:2] == "1-" && value[10] == '-':
			found.TraceID, _ = trace.TraceIDFromHex(strings.ToLower(value[2:10] + value[11:]))
		case key == "Parent":
			found.SpanID, _ = trace.SpanIDFromHex(strings.ToLower(value))
		case key == "Sampled" && value == "1":
			found.TraceFlags = trace.FlagsSampled
		}
	}
	return trace.NewSpanContext(found)
}

// XRay gives m's context in the form of an AWSTraceHeader, or "" if it has none.
func XRay(m *redisq.Message) string {
	stored := storedIn(m)
	if !stored.IsValid() {
		return ""
	}
	id, sampled := stored.TraceID(), "0"
	if stored.IsSampled() {
		sampled = "1"
	}
	return "Root=1-" + hex.EncodeToString(id[:4]) + "-" + hex.EncodeToString(id[4:]) + ";Parent=" + stored.SpanID().String() + ";Sampled=" + sampled
}
