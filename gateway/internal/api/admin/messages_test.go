package admin_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/sqs"

	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestSendReceiveAndAcknowledge(t *testing.T) {
	t.Parallel()
	s := start(t)
	q := s.create("q", nil)
	sent := s.ok("POST", q.path+"/messages", `{"messages":[
		{"body":"<b>","group":"g","attributes":{"kind":"video","raw":{"type":"Binary","value":"AP8="}}},
		{"body":""}, {"body":"later","delay_seconds":600}, {"body":"too late","delay_seconds":9999}]}`).
		want("results.*.error.field", `[null,"body",null,"delay_seconds"]`)

	viaSDK := q.receive(10)
	if len(viaSDK) != 1 || string(viaSDK[0].MessageAttributes["raw"].BinaryValue) != "\x00\xff" {
		t.Fatalf("the SDK received %+v", viaSDK)
	}
	q.hide(viaSDK[0], 0)
	received := s.ok("POST", q.path+"/receive", `{"max":10,"visibility_seconds":3600}`).
		want("messages.*.id", `["`+sent.text("results.0.id")+`"]`).want("messages.0.body", `"<b>"`).want("messages.0.group", `"g"`).
		want("messages.0.receive_count", "2").want("messages.0.state", `"in_flight"`).
		want("messages.0.attributes", `{"kind":{"type":"String","value":"video"},"raw":{"type":"Binary","value":"AP8="}}`)
	s.clock.Advance(time.Minute)
	s.ok("POST", q.path+"/receive", "").want("messages", "[]")

	s.ok("POST", q.path+"/acknowledge", `{"receipts":["made-up","`+received.text("messages.0.receipt")+`"]}`).
		want("results.*.error.code", `["invalid",null]`)
	q.show().want("messages_in_flight", "0").want("messages_delayed", "1")
}

func TestEachEntryOfASendStandsAlone(t *testing.T) {
	t.Parallel()
	s := start(t)
	fifo := s.create("q.fifo", attributes{"ContentBasedDeduplication": "true", "x-max-length": "2", "x-overflow": "reject-publish"})
	sent := s.ok("POST", fifo.path+"/messages", `{"messages":[{"body":"a","group":"g"},{"body":"b"},{"body":"c","group":"g"},{"body":"d","group":"g"}]}`).
		want("results.*.error.code", `[null,"invalid",null,"over_limit"]`).want("results.1.error.field", `"group"`)
	if first, third := sent.text("results.0.sequence_number"), sent.text("results.2.sequence_number"); first == "" || first >= third {
		t.Errorf("the sequence numbers are %q and %q", first, third)
	}
	fifo.wantDrained("a", "c")

	// Together these are larger than an SQS batch may be.
	large := s.create("large", nil)
	entry := `{"body":"` + strings.Repeat("x", 220_000) + `"}`
	s.ok("POST", large.path+"/messages", `{"messages":[`+strings.Repeat(entry+",", 4)+entry+`]}`).want("results.*.error", "[null,null,null,null,null]")
	large.show().want("messages_ready", "5")
}

func TestPeekFiltersAndChangesNothing(t *testing.T) {
	onBothTypes(t, func(t *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, attributes{"VisibilityTimeout": "3600"})
		q.send("held")
		q.receive(1)
		q.send("100% Apple")
		s.check(q.try("apple pie", func(in *sqs.SendMessageInput) { in.MessageGroupId = new("other") }))
		s.clock.Advance(20 * time.Minute)
		s.check(q.set(attributes{"DelaySeconds": "600"}))
		q.send("waits")

		before := q.show().at("counters")
		all := s.get(q.path+"/messages").want("messages.*.state", `["in_flight","ready","ready","delayed"]`).want("next_cursor", "null")
		for query, want := range map[string]string{
			"state=ready":                       `["100% Apple","apple pie"]`,
			"state=in_flight":                   `["held"]`,
			"state=delayed":                     `["waits"]`,
			"group=other":                       `["apple pie"]`,
			"text=APPLE":                        `["100% Apple","apple pie"]`,
			"text=0%25":                         `["100% Apple"]`,
			"text=apple&state=delayed":          `[]`,
			"text=" + all.text("messages.3.id"): `["waits"]`,
		} {
			s.get(q.path+"/messages?"+query).want("messages.*.body", want)
		}
		if due := must(time.Parse(time.RFC3339, all.text("messages.3.visible_at"))).Sub(s.clock.Now()); due < 9*time.Minute || due > 10*time.Minute {
			t.Errorf("the delayed message is due in %v, want 10m", due)
		}
		s.get(q.path+"/messages").want("messages.*.receive_count", "[1,0,0,0]").want("messages.*.receipt", "[null,null,null,null]")
		if after := q.show().at("counters"); !reflect.DeepEqual(before, after) {
			t.Errorf("peeking changed the counters from %v to %v", before, after)
		}
	})
}

func TestPeekPages(t *testing.T) {
	onBothTypes(t, func(t *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, nil)
		q.send(numbered(0, 25)...)
		var bodies []any
		for cursor, more := "", true; more; more = cursor != "" {
			page := s.get(q.path + "/messages?limit=7&cursor=" + url.QueryEscape(cursor))
			found := page.at("messages.*.body").([]any)
			if len(found) != min(7, 25-len(bodies)) {
				t.Fatalf("after %d messages came a page of %d", len(bodies), len(found))
			}
			bodies, cursor = append(bodies, found...), page.text("next_cursor")
		}
		if fmt.Sprint(bodies) != fmt.Sprint(numbered(0, 25)) {
			t.Errorf("the pages hold %s", must(json.Marshal(bodies)))
		}
	})
}

func TestCancelRemovesOneMessageInAnyState(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		q := s.create("q"+suffix, nil)
		sent := q.sendBatch("in flight", "ready", "kept").Successful
		q.receive(1)
		s.clock.Advance(20 * time.Second)
		s.check(q.set(attributes{"DelaySeconds": "19"}))
		delayed := q.sendBatch("delayed").Successful[0]
		for _, id := range []string{*sent[0].MessageId, *sent[1].MessageId, *delayed.MessageId} {
			s.ok("DELETE", q.path+"/messages/"+id, "")
			s.call("DELETE", q.path+"/messages/"+id, "").refused(404, "", id)
		}
		s.call("DELETE", q.path+"/messages/made-up", "").refused(404, "", "made-up")
		s.clock.Advance(time.Hour)
		q.wantDrained("kept")
	})
}

func TestRedriveWithProgressAndCancel(t *testing.T) {
	t.Parallel()
	s := start(t)
	dead, other := s.create("dead", nil), s.create("other", nil)
	q := s.create("q", attributes{"x-max-length": "0", "RedrivePolicy": dead.deadLetterAfter(1)})
	redrives := dead.path + "/redrives"
	awaitStatus := func(status string) reply {
		redistest.Eventually(t, "a "+status+" redrive", func() bool { return s.get(redrives).text("0.status") == status })
		return s.get(redrives)
	}
	q.send("a", "b", "c")
	redistest.Eventually(t, "dead letters", func() bool { return dead.show().at("messages_ready") == 3.0 })
	s.check(q.set(attributes{"x-max-length": ""}))

	s.call("POST", redrives, `{"to":"nowhere"}`).refused(404, "to", "nowhere")
	s.call("POST", redrives, `{"rate":0}`).refused(400, "rate")
	s.call("POST", other.path+"/redrives", "").refused(400, "name", "Dead Letter Queue")
	s.ok("POST", redrives, "").want("total", "3")
	awaitStatus("completed").want("0.moved", "3")
	q.wantDrained("a", "b", "c")

	dead.send(numbered(0, 60)...)
	id := s.ok("POST", redrives, `{"to":"other","rate":1}`).want("to", `"other"`).want("rate", "1").text("id")
	s.call("POST", redrives, "").refused(409, "", "already")
	s.ok("DELETE", redrives+"/"+url.PathEscape(id), "")
	moved := awaitStatus("cancelled").at("0.moved").(float64)
	other.show().want("messages_ready", fmt.Sprint(moved))
	dead.show().want("messages_ready", fmt.Sprint(60-moved))
}

func TestASendTellsWhatBecameOfEachMessage(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.create("fast", nil)
	entry := s.create("entry", attributes{"x-hooks": `[{"plugin":"dedup"},{"plugin":"route","config":{"rules":[{"attribute":"kind","equals":"a","to":["fast"]}]}}]`})
	const routed = `{"body":"a","attributes":{"kind":"a"}}`
	s.ok("POST", entry.path+"/messages", `{"messages":[`+routed+`,`+routed+`,{"body":"b"},{"body":"b"},{"body":""}]}`).
		want("results.*.outcome", `["routed","duplicate","stored","duplicate",null]`).want("results.*.queues", `[["fast"],null,null,null,null]`)
}
