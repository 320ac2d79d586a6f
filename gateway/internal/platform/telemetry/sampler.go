package telemetry

import (
	"context"
	"encoding/binary"
	"math/rand/v2"
	"strconv"
	"strings"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"
)

// sampler decides before a span is built, so that an unsampled request allocates
// nothing, and so that a batch can follow the decisions of its messages.
type sampler struct {
	parentBased bool
	byID        sdktrace.Sampler
}

func (e environment) sampler() sampler {
	name, parentBased := strings.CutPrefix(e.choice("OTEL_TRACES_SAMPLER",
		"parentbased_always_on", "parentbased_always_off", "parentbased_traceidratio", "always_on", "always_off", "traceidratio"), "parentbased_")
	share := 1.0
	if argument := e.values["OTEL_TRACES_SAMPLER_ARG"]; name == "always_off" {
		share = 0
	} else if name == "traceidratio" && argument != "" {
		if given, err := strconv.ParseFloat(argument, 64); err == nil && given >= 0 && given <= 1 {
			share = given
		} else {
			e.ignore("OTEL_TRACES_SAMPLER_ARG", "give a share from 0 to 1, such as 0.01")
		}
	}
	return sampler{parentBased, sdktrace.TraceIDRatioBased(share)}
}

// follows reports whether a span under parent is sampled.
func (s sampler) follows(parent trace.SpanContext) bool {
	if !parent.IsValid() {
		return false
	}
	if s.parentBased {
		return parent.IsSampled()
	}
	return s.takes(parent.TraceID())
}

func (s sampler) takes(id trace.TraceID) bool {
	return s.byID.ShouldSample(sdktrace.SamplingParameters{ParentContext: context.Background(), TraceID: id}).Decision == sdktrace.RecordAndSample
}

// placement is where a sampled span goes: under parent, or else at the root of the trace named.
type placement struct {
	parent trace.SpanContext
	root   trace.TraceID
}

// place keeps a span in its messages' trace when they share one, and otherwise
// under around, the caller's or the enclosing span. A nested span starts no trace.
func (s sampler) place(around trace.SpanContext, messages []Origin, nested bool) (at placement, sampled bool) {
	var shared trace.SpanContext
	if len(messages) > 0 {
		shared = messages[0].context
	}
	anySampled, anyWithout := false, len(messages) == 0
	for i := range messages {
		own := messages[i].context
		anySampled, anyWithout = anySampled || s.follows(own), anyWithout || !own.IsValid()
		if own.TraceID() != shared.TraceID() {
			shared = trace.SpanContext{}
		}
	}
	// Only sampled spans of the gateway's own are put in a context.
	aroundSampled := around.IsValid() && !around.IsRemote() || s.follows(around)
	switch {
	case s.follows(shared) && (!aroundSampled || shared.TraceID() != around.TraceID()):
		return placement{parent: shared}, true
	case aroundSampled:
		return placement{parent: around}, true
	case nested:
		return at, false
	}
	at.root = newTraceID()
	return at, anySampled || anyWithout && !around.IsValid() && s.takes(at.root)
}

func newTraceID() (id trace.TraceID) {
	binary.BigEndian.PutUint64(id[:8], max(rand.Uint64(), 1))
	binary.BigEndian.PutUint64(id[8:], rand.Uint64())
	return id
}

type rootKey struct{}

// ids gives a new trace the ID on which the sampler decided, so that services
// which sample by ratio agree with the gateway.
type ids struct{}

func (g ids) NewIDs(ctx context.Context) (trace.TraceID, trace.SpanID) {
	id := ctx.Value(rootKey{}).(trace.TraceID)
	return id, g.NewSpanID(ctx, id)
}

func (ids) NewSpanID(context.Context, trace.TraceID) (id trace.SpanID) {
	binary.BigEndian.PutUint64(id[:], max(rand.Uint64(), 1))
	return id
}
