package broker

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
)

func TestWhichOfQueuePolicyAndOperatorPolicyWins(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	const early, late = "2100-01-01T00:00:00Z", "2100-01-01T00:00:00.5Z"
	for i, row := range []struct{ key, own, user, operator, want string }{
		{"delivery-rate", "2/s", "100/m", "10000/h", "100/m"},
		{"delivery-rate", "1000/h", "1/s", "2/s", "1000/h"},
		{"group-delivery-rate", "2/s", "3/s", "5/10s", "5/10s"},
		{"max-in-flight", "9", "10", "100", "9"},
		{"group-max-in-flight", "10", "9", "100", "9"},
		{"max-priority", "10", "20", "5", "5"},
		{"paused", "false", "true", "false", "true"},
		{"paused", "true", "false", "false", "true"},
		{"paused-until", early, late, early, late},
		{"fair", "true", "true", "false", "false"},
		{"fair", "false", "true", "", "false"},
		{"fair", "", "true", "", "true"},
		{"priority-attribute", "a", "b", "c", "c"},
	} {
		name := fmt.Sprintf("q%02d", i)
		s.create(b, name, "x-"+row.key, row.own)
		s.setPolicy(b, name, name, 0, row.key, row.user)
		if row.operator != "" {
			_, err := b.Queues.SetPolicy(s.Context(), policy.Operator, policy.Policy{Name: name, Pattern: name, Definition: pairs(row.key, row.operator)})
			s.must(err)
		}
		s.want(b, name, 0, "x-"+row.key, row.want)
	}
}

func TestAPauseWithoutEndBeatsAPolicysTimedOne(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	s.create(b, "q", "x-paused", "true")
	s.setPolicy(b, "p", "q", 0, "paused", "yes", "paused-until", "2001-01-01T00:00:00Z")
	s.want(b, "q", 0, "x-paused", "true", "x-paused-until", "")
	s.set(b, "q", "x-paused", "")
	s.fill(b, "q", 1)
	s.consume(b, "q", 1)
}

func TestDeclaredSettingsAsPeopleWriteThem(t *testing.T) {
	s := newSite(t)
	b := s.start(`
queues:
  - name: q
    attributes: {X-Fair: yes, x_delivery_rate: "1,000 per Minute", x-max-in-flight: "1,000", x-paused-until: 2100-01-01 02:00:00+02:00}
policies:
  - {name: p, pattern: q, definition: {group-delivery-rate: 0.5/sec, max-priority: " 9 "}}
`)
	s.want(b, "q", 0, "x-fair", "true", "x-delivery-rate", "1000/m", "x-max-in-flight", "1000", "x-paused-until", "2100-01-01T00:00:00Z",
		"x-group-delivery-rate", "30/m", "x-max-priority", "9")
	if s.logged("upgrade") {
		t.Error("an empty Redis needs no upgrade")
	}
}

func TestARestartDoesNotEndAnOperatorsPause(t *testing.T) {
	s := newSite(t)
	const file = "queues: [{name: q, attributes: {x-paused: false}}]"
	for name, value := range pairs("x-paused", "true", "x-paused-until", "2100-01-01T00:00:00Z") {
		s.set(s.start(file), "q", name, value)
		s.want(s.start(file), "q", 0, name, value)
	}
}

func TestTheDefaultForFairnessFollowsAPolicyButNoOtherGateway(t *testing.T) {
	s := newSite(t)
	plain, fair := s.start(""), s.start("limits: {fair_queues: true}")
	for b, byDefault := range map[*Broker]bool{plain: false, fair: true} {
		name := fmt.Sprint("fair-", byDefault)
		s.create(b, name)
		s.setPolicy(b, name, name, 0, "fair", fmt.Sprint(!byDefault))
		s.want(b, name, 0, "x-fair", fmt.Sprint(!byDefault))
		s.must(b.Queues.DeletePolicy(s.Context(), policy.User, name))
	}
	for _, b := range []*Broker{plain, fair} {
		s.repair(b)
		s.want(b, "fair-true", 0, "x-fair", "true")
		s.want(b, "fair-false", 0, "x-fair", "false")
	}
}

func TestThePreviewKnowsTheSettingsForScheduling(t *testing.T) {
	s := newSite(t)
	b := s.start("")
	s.create(b, "q", "x-paused", "true")
	s.create(b, "held")
	s.setPolicy(b, "p", "held", 0, "paused", "true")
	for _, row := range []struct {
		queue   string
		changes map[string]string
		want    string
	}{
		{"q", pairs("x-fair", "true", "x-delivery-rate", "5 per second"), `[x-delivery-rate: "" to "5/s" x-fair: "false" to "true"]`},
		{"q", pairs("x-paused-until", "2100-01-01T00:00:00Z"), `[x-paused: "true" to "" x-paused-until: "" to "2100-01-01T00:00:00Z"]`},
		{"q", pairs("x-paused-until", "2001-01-01T00:00:00Z"), "is past, so q is not paused"},
		{"q", pairs("x-priority-attribute", "rank"), "until it has x-max-priority"},
		{"held", pairs("x-paused", "false"), "A policy keeps held paused."},
		{"held", pairs("x-paused-until", "2100-01-01T00:00:00Z"), "A policy keeps held paused beyond"},
	} {
		p, err := b.Queues.Preview(s.Context(), queues.SetAttributesChange{Queue: row.queue, Attributes: row.changes})
		if s.must(err); !strings.Contains(fmt.Sprint(p), row.want) {
			t.Errorf("the preview of %v is %v, which lacks %s", row.changes, p, row.want)
		}
	}
}

func TestALimitInFlightHoldsBackBeforeTheProfilesCapRefuses(t *testing.T) {
	s := newSite(t)
	b := s.start("limits: {max_in_flight: 1}")
	s.create(b, "q", "x-max-in-flight", "1")
	s.fill(b, "q", 2)
	receive := func(want int) {
		t.Helper()
		if got, err := b.Messages.Receive(s.Context(), "q", delivery.ReceiveRequest{}); err != nil || len(got) != want {
			t.Fatalf("got %d messages and %v, want %d", len(got), err, want)
		}
	}
	receive(1)
	receive(0)
	s.set(b, "q", "x-max-in-flight", "", "x-paused", "true")
	receive(0)
}
