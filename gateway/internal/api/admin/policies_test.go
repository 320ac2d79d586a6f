package admin_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/sluicemq/sluice/gateway"
	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

const limitOfTwo = `{"pattern":"^orders","definition":{"max-length":2,"overflow":"reject-publish"}}`

func TestPolicyLimitsExistingAndFutureQueues(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		existing, other := s.create("orders-old"+suffix, nil), s.create("mail"+suffix, nil)
		s.ok("PUT", "/policies/short", limitOfTwo)
		for _, q := range []queue{existing, s.create("orders-new"+suffix, nil)} {
			q.send("a", "b")
			q.wantFull("max-length limit of 2")
			q.show().want("policy", `"short"`).want("operator_policy", `""`).want("arguments", `{}`).
				want("effective.x-max-length", "2").want("sources.x-max-length", `"policy"`)
		}
		other.send("a", "b", "c")

		s.ok("DELETE", "/policies/short", "")
		existing.send("c")
		existing.show().want("policy", `""`).want("effective.x-max-length", "null")
	})
}

func TestPolicyHoldsOnEveryGatewayOnceSet(t *testing.T) {
	t.Parallel()
	redis := gatewaytest.WithRedis(redistest.Start(t).URL)
	a, b := start(t, redis), start(t, redis)
	q := b.create("orders", nil)
	q.send("1", "2")
	a.ok("PUT", "/policies/short", limitOfTwo)
	q.wantFull("max-length")
	a.ok("DELETE", "/policies/short", "")
	q.send("3")
}

func TestQueuesChangedWhileAPolicyIsSetObeyIt(t *testing.T) {
	t.Parallel()
	redis := gatewaytest.WithRedis(redistest.Start(t).URL)
	a, b := start(t, redis), start(t, redis)
	for round := range 15 {
		prefix := fmt.Sprintf("r%d-", round)
		// While its own limit is the smaller one, the policy's change finds nothing to write here.
		changed := b.create(prefix+"changed", attributes{"x-max-length": "1"})
		var writers sync.WaitGroup
		for i := range 3 {
			writers.Go(func() { b.create(fmt.Sprint(prefix, i), nil) })
		}
		writers.Go(func() { b.check(changed.set(attributes{"x-max-length": ""})) })
		writers.Go(func() { a.ok("PUT", "/policies/"+prefix, `{"pattern":"^`+prefix+`","definition":{"max-length":7}}`) })
		writers.Wait()
		b.get("/queues?prefix="+prefix).want("*.effective.x-max-length", "[7,7,7,7]")
	}
}

func TestPolicyAttributeAndOperatorPolicyCombine(t *testing.T) {
	t.Parallel()
	s := start(t)
	for i, tc := range []struct{ key, attribute, policy, operator, want, source string }{
		{"max-length", "5", "7", "9", "5", "queue"},
		{"max-length", "70", "8", "90", "8", "policy"},
		{"max-length", "5", "7", "0", "0", "operator_policy"},
		{"max-length-bytes", "", "1KiB", "2000", "1024", "policy"},
		{"max-retained", "9", "", "10", "9", "queue"},
		{"rewind-seconds", "600", "1h", "0", "0", "operator_policy"},
		{"rewind-seconds", "", "14d", "", "345600", "policy"}, // at most the retention period
		{"overflow", "", "reject-publish", "", `"reject-publish"`, "policy"},
		{"overflow", "drop-head", "reject-publish", "", `"drop-head"`, "queue"},
		{"overflow", "drop-head", "reject-publish", "reject-publish-dlx", `"reject-publish-dlx"`, "operator_policy"},
		{"overflow", "", "", "", `"drop-head"`, "default"},
		{"retry-backoff", "9", "1", "", "[9]", "queue"},
		{"retry-backoff", "1", "2", "9,1m", "[9,60]", "operator_policy"},
	} {
		name := fmt.Sprint("q", i)
		for set, value := range map[string]string{"/policies/": tc.policy, "/operator-policies/": tc.operator} {
			if value != "" {
				s.ok("PUT", set+name, fmt.Sprintf(`{"pattern":"^%s$","definition":{%q:%q}}`, name, tc.key, value))
			}
		}
		s.create(name, attributes{"x-" + tc.key: tc.attribute}).show().
			want("effective.x-"+tc.key, tc.want).want("sources.x-"+tc.key, `"`+tc.source+`"`)
	}
}

func TestOnlyTheHighestPriorityOfEachSetApplies(t *testing.T) {
	t.Parallel()
	s := start(t)
	standard, fifo := s.create("jobs", nil), s.create("jobs.fifo", nil)
	for _, set := range []string{"/policies", "/operator-policies"} {
		s.ok("PUT", set+"/low", `{"pattern":"ob","priority":-1,"definition":{"max-length":1,"max-retained":1}}`)
		s.ok("PUT", set+"/tie-b", `{"pattern":"ob","apply-to":"queues","definition":{"max-length":20}}`)
		s.ok("PUT", set+"/tie-a", `{"pattern":"ob","definition":{"max-length":30}}`)
		s.ok("PUT", set+"/ordered", `{"pattern":".*","priority":5,"apply-to":"fifo","definition":{"max-length":40}}`)
		s.get(set).want("*.name", `["low","ordered","tie-a","tie-b"]`)

		s.ok("POST", set+"/draft/preview", `{"pattern":"^jobs","priority":3}`).
			want("*.queue", `["jobs","jobs.fifo"]`).want("*.applies", "[true,false]").want("*.winner", `["draft","ordered"]`)
		s.ok("POST", set+"/tie-a/preview", `{"pattern":".","priority":-2,"apply-to":"standard"}`).want("*.winner", `["tie-b"]`)
		s.call("GET", set+"/draft", "").refused(404, "", "draft")
	}
	standard.show().want("policy", `"tie-a"`).want("operator_policy", `"tie-a"`).
		want("effective.x-max-length", "30").want("effective.x-max-retained", "null")
	fifo.show().want("policy", `"ordered"`).want("effective.x-max-length", "40")

	s.ok("DELETE", "/operator-policies/tie-a", "")
	standard.show().want("policy", `"tie-a"`).want("operator_policy", `"tie-b"`).want("effective.x-max-length", "20")
	s.get("/operator-policies/tie-b").want("pattern", `"ob"`).want("priority", "0").want("apply-to", `"queues"`).want("definition", `{"max-length":20}`)
}

func TestBadPolicyChangesNothing(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.ok("PUT", "/policies/p", limitOfTwo)
	for _, tc := range []struct{ body, field, mentions string }{
		{`{"pattern":"(","definition":{"max-length":1}}`, "pattern", "missing closing )"},
		{`{"definition":{"max-length":1}}`, "pattern", ".* for every queue"},
		{`{"pattern":"a","priorty":1}`, "priorty", "pattern, priority, apply-to, definition"},
		{`{"pattern":"a","priority":"high"}`, "priority", "whole number"},
		{`{"pattern":"a","apply-to":"exchanges"}`, "apply-to", "all, queues, standard, fifo"},
		{`{"pattern":"a","name":"other"}`, "name", "differs"},
		{`{"pattern":"a","definition":{}}`, "definition", "max-length"},
		{`{"pattern":"a","definition":{"max-lengt":1}}`, "definition.max-lengt", "max-length, max-length-bytes, overflow"},
		{`{"pattern":"a","definition":{"x-max-length":1}}`, "definition.x-max-length", `Did you mean "max-length"?`},
		{`{"pattern":"a","definition":{"max-length":-1}}`, "definition.max-length", "0 or more"},
		{`{"pattern":"a","definition":{"max-length":1.5}}`, "definition.max-length", "whole number"},
		{`{"pattern":"a","definition":{"overflow":"drop"}}`, "definition.overflow", "drop-head, reject-publish, reject-publish-dlx"},
	} {
		s.call("PUT", "/policies/p", tc.body).refused(400, tc.field, tc.mentions)
	}
	s.call("PUT", "/policies/a%20b", limitOfTwo).refused(400, "name")
	s.call("DELETE", "/operator-policies/p", "").refused(404, "", "operator policy")
	s.get("/policies").want("*.name", `["p"]`)
	s.get("/policies/p").want("pattern", `"^orders"`).want("definition", `{"max-length":2,"overflow":"reject-publish"}`)
}

func TestDeclaredPolicies(t *testing.T) {
	t.Parallel()
	s := start(t, gatewaytest.WithConfig(`
policies:
  - {name: short, pattern: ^orders, definition: {Max-Length: 5, overflow: reject-publish, retry-backoff: [1, 1m]}}
operator_policies:
  - {name: cap, pattern: ".*", definition: {max-length: 1, max-length-bytes: 1MiB}}
queues:
  - {name: orders}`))
	q := s.queue("orders")
	q.send("a")
	q.wantFull("max-length limit of 1")
	q.show().want("effective.x-max-length-bytes", "1048576").want("effective.x-retry-backoff", "[1,60]")

	_, err := gateway.New(t.Context(), gateway.Config{
		Set: map[string]string{"listen": "127.0.0.1:0"}, YAML: "policies:\n  - {name: p, pattern: a, definition: {max-lengt: 1}}\n",
	})
	if err == nil || !strings.Contains(err.Error(), ":2: ") || !strings.Contains(err.Error(), `"max-length"`) {
		t.Errorf("a misspelt declaration gave %v, want its line and the nearest key", err)
	}
}
