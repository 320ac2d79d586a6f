package admin_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestQueueFromCreationToDeletion(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.get("/queues").want("*", "[]")
	s.ok("PUT", "/queues/dead.fifo", "").want("type", `"fifo"`)
	const definition = `{"tags":{"team":"shop"},"attributes":{"VisibilityTimeout":"10m","x-max-length-bytes":"1MiB","x-retry-backoff":[1,10],
		"ContentBasedDeduplication":true,"RedrivePolicy":{"deadLetterTargetArn":"dead.fifo","maxReceiveCount":3}}}`
	s.ok("PUT", "/queues/jobs.fifo", definition)
	s.ok("PUT", "/queues/jobs.fifo", definition).
		want("arguments", `{"x-max-length-bytes":1048576,"x-retry-backoff":[1,10]}`).want("tags", `{"team":"shop"}`).
		want("attributes.VisibilityTimeout", `"600"`).want("effective.VisibilityTimeout", "600").want("sources.VisibilityTimeout", `"queue"`).
		want("effective.DelaySeconds", "0").want("sources.DelaySeconds", `"default"`).want("effective.ContentBasedDeduplication", "true").
		want("effective.RedrivePolicy.maxReceiveCount", "3").want("edges", `[{"kind":"dead_letter","to":"dead.fifo"}]`)
	s.call("PUT", "/queues/jobs.fifo", `{"attributes":{"VisibilityTimeout":5}}`).refused(409, "attributes.VisibilityTimeout")

	q := s.queue("jobs.fifo")
	s.ok("PATCH", q.path, `{"attributes":{"x-max-length-bytes":null,"x-retry-backoff":"","x-max-length":0}}`).want("arguments", `{"x-max-length":0}`)
	s.ok("PATCH", q.path, `{"attributes":{"x-max-length":null,"RedrivePolicy":null}}`).want("edges", "[]")

	q.send("a", "bb", "ccc", "dddd")
	q.delete(q.receive(1)...)
	q.receive(1)
	s.clock.Advance(5 * time.Minute)
	shown := s.get("/queues").want("*.name", `["dead.fifo","jobs.fifo"]`).want("1.messages_ready", "2").want("1.message_bytes_ready", "7").
		want("1.messages_in_flight", "1").want("1.counters.sent", "4").want("1.counters.received", "2").want("1.counters.deleted", "1")
	if age := shown.at("1.oldest_age_seconds").(float64); age < 300 || age > 360 {
		t.Errorf("the oldest message is %v s old, want 300", age)
	}
	s.get("/queues?view=summary&prefix=j").want("*.messages_ready", "[2]").want("0.effective", "null")

	s.ok("POST", q.path+"/purge", "")
	q.show().want("messages_ready", "0").want("messages_in_flight", "0").want("oldest_age_seconds", "0")
	s.ok("DELETE", q.path, "")
	s.call("GET", q.path, "").refused(404, "", "does not exist")
}

func TestInfoGivesTheRangesThatAreEnforced(t *testing.T) {
	t.Parallel()
	s := start(t, gatewaytest.WithConfig("profile: cmq\nlimits: {max_delay: 2d}"))
	info := s.get("/info").want("profile", `"cmq"`).want("store", `"embedded"`).
		want("limits.max_delay", "172800").want("limits.default_wait", "0.2").want("limits.max_message_size", "65536")
	q := s.create("q", attributes{"MessageRetentionPeriod": "1296000"})
	q.show().want("effective.x-max-retained", "100000000").want("sources.x-max-retained", `"default"`)
	var checked []string
	for _, setting := range slices.Backward(info.at("settings").([]any)) {
		if name := dig(setting, "name").(string); dig(setting, "type") == "integer" {
			set := func(n int64) reply { return s.call("PATCH", q.path, fmt.Sprintf(`{"attributes":{%q:%d}}`, name, n)) }
			least, most := int64(dig(setting, "min").(float64)), int64(dig(setting, "max").(float64))
			set(least-1).refused(400, "attributes."+name)
			set(most+1).refused(400, "attributes."+name)
			set(most).want("error", "null")
			set(least).want("error", "null")
			checked = append(checked, name)
		}
	}
	if !slices.Contains(checked, "DelaySeconds") || !slices.Contains(checked, "x-max-length") {
		t.Errorf("only %v are described as integers", checked)
	}
}

func TestBadRequestsShareOneShape(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.create("q", nil)
	for _, tc := range []struct {
		request, body   string
		status          int
		field, mentions string
	}{
		{"GET /nothing", "", 404, "", "openapi.json"},
		{"GET /queues/q/nothing", "", 404, "", "openapi.json"},
		{"DELETE /queues/q/messages/a/b", "", 404, "", "openapi.json"},
		{"POST /queues/q", "", 405, "", "DELETE, GET, PATCH, PUT"},
		{"GET /queues?prefx=a", "", 400, "prefx", "prefix, name, view, limit, cursor"},
		{"GET /queues?view=all", "", 400, "view", "full, summary"},
		{"PUT /queues/a%20b", "", 400, "name", "alphanumeric"},
		{"PUT /queues/new", `{"attribs":{}}`, 400, "attribs", "attributes, tags"},
		{"PUT /queues/new", `{"tags":{"a":1}}`, 400, "tags.a", "a string"},
		{"PUT /queues/new", `{"attributes":{"DelaySeconds":"2d"}}`, 400, "attributes.DelaySeconds", "3600"},
		{"PUT /queues/new", `{"attributes":{"RedrivePolicy":{"deadLetterTargetArn":"none","maxReceiveCount":1}}}`, 400, "attributes.RedrivePolicy", "does not exist"},
		{"PUT /queues/new", `{"attributes":`, 400, "", "not valid JSON"},
		{"PUT /queues/new", `{} {}`, 400, "", "one JSON object"},
		{"PUT /queues/new", `[]`, 400, "", "a JSON object"},
		{"PUT /queues/new", `{"attributes":{"Policy":` + strings.Repeat("[", 100_000), 400, "", "depth"},
		{"PATCH /queues/q", `{}`, 400, "attributes", "at least one"},
		{"POST /queues/none/messages", `{"messages":[{"body":"a"}]}`, 404, "", "does not exist"},
		{"POST /queues/q/messages", `{"messages":[]}`, 400, "messages", "1 to 100"},
		{"POST /queues/q/messages", `{"messages":[` + strings.Repeat("{},", 100_000) + `{}]}`, 400, "messages", "too many"},
		{"POST /queues/q/messages", `{"messages":[{"body":"a"},{"body":"b","delay":1}]}`, 400, "messages.1.delay", "delay_seconds"},
		{"POST /queues/q/messages", `{"messages":[{"body":{"a":1}}]}`, 400, "messages.0.body", "a string"},
		{"POST /queues/q/messages", `{"messages":[{"body":"a","attributes":{"n":5}}]}`, 400, "messages.0.attributes.n", "Number"},
		{"POST /queues/q/messages", `{"messages":[{"body":"a","attributes":{"b":{"type":"Binary","value":"!"}}}]}`, 400, "messages.0.attributes.b.value", "base64"},
		{"POST /queues/q/receive", `{"max":11}`, 400, "max", "10"},
		{"POST /queues/q/receive", `{"visibility_seconds":-1}`, 400, "visibility_seconds", "43200"},
		{"GET /queues/q/messages?state=hidden", "", 400, "state", "ready, delayed, in_flight"},
		{"GET /queues/q/messages?limit=0", "", 400, "limit", "1 to 100"},
		{"GET /queues/q/messages?limit=ten", "", 400, "limit", "whole number"},
		{"GET /queues/q/messages?cursor=made-up", "", 400, "cursor", ""},
	} {
		method, path, _ := strings.Cut(tc.request, " ")
		s.call(method, path, tc.body).refused(tc.status, tc.field, tc.mentions)
	}
	s.get("/queues").want("*.name", `["q"]`).want("0.messages_ready", "0")
}

func TestBodyAsAnEditorSavedIt(t *testing.T) {
	t.Parallel()
	s := start(t)
	const text = "{\"Attributes\":\r\n{\"visibilitytimeout\": \" 2 min \"}}\r\n"
	utf16 := "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00"
	for name, body := range map[string]string{"marked": "\ufeff" + text, "wide": utf16} {
		s.ok("PUT", "/queues/"+name, body).want("effective.VisibilityTimeout", "120")
	}
}

func TestOnlyAnAdminKeyGetsIn(t *testing.T) {
	t.Parallel()
	s := start(t, gatewaytest.WithConfig("keys: [{id: ops, secret: ops-secret-for-tests, admin: true}, {id: shop, secret: shop-secret-for-tests}]"))
	s.call("GET", "/queues", "").refused(401, "")
	s.user, s.password = "shop", "shop-secret-for-tests"
	s.call("PUT", "/policies/p", limitOfTwo).refused(403, "")
	s.user, s.password = "ops", "ops-secret-for-tests"
	s.get("/policies").want("*", "[]")
}

func TestUnreachableRedisIsRetryable(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	s := start(t, gatewaytest.WithRedis(redis.URL))
	redis.Kill()
	s.call("PUT", "/policies/p", limitOfTwo).want("error.code", `"unavailable"`).refused(503, "")
}
