package admin_test

import (
	"net/http"
	"strings"
	"testing"
)

// filled makes a queue with three messages waiting and two in its history.
func (s *server) filled(name string) queue {
	q := s.create(name, attributes{"x-rewind-seconds": "3600"})
	q.send("x", "y")
	q.wantDrained("x", "y")
	q.send("a", "b", "c")
	return q
}

func TestAPreviewChangesNothingAndTheChangeDoesWhatItSaid(t *testing.T) {
	onBothTypes(t, func(_ *testing.T, s *server, suffix string) {
		for name, tc := range map[string]struct{ change, removed string }{
			"limit":    {`"action":"update_queue","attributes":{"x-max-length":1}`, `"messages":2,"history":0`},
			"window":   {`"action":"update_queue","attributes":{"x-rewind-seconds":0}`, `"messages":0,"history":2`},
			"harmless": {`"action":"update_queue","attributes":{"VisibilityTimeout":"1m"}`, `"messages":0,"history":0`},
			"purged":   {`"action":"purge_queue"`, `"messages":3,"history":2`},
			"deleted":  {`"action":"delete_queue"`, `"messages":3,"history":2`},
			"capped":   {`"action":"set_policy","set":"operator-policies","policy":{"pattern":"^capped","definition":{"max-length":1}}`, `"messages":2,"history":0`},
		} {
			q := s.filled(name + suffix)
			change, removed := `{"name":"`+q.name+`",`+tc.change+`}`, `{"dead_lettered":0,`+tc.removed+`}`
			s.ok("POST", "/changes/preview", change).want("removed", removed).want("queues.*.queue", `["`+q.name+`"]`)
			q.show().want("messages_ready", "3").want("messages_rewindable", "2")
			s.ok("POST", "/changes", change).want("removed", removed)
		}
		s.get("/operator-policies").want("*.name", `["capped`+suffix+`"]`)
		s.ok("POST", "/changes", `{"action":"delete_policy","set":"operator-policies","name":"capped`+suffix+`"}`).
			want("queues.0.altered", `[{"attribute":"x-max-length","before":"1","after":""}]`)
	})
}

func TestTheRoutesOfQueuesAndPoliciesCountInHeaders(t *testing.T) {
	t.Parallel()
	s := start(t)
	for _, tc := range []struct{ queue, method, path, body, want string }{
		{"a", "PATCH", "/queues/a", `{"attributes":{"x-max-length":1}}`, "200 OK 2 0"},
		{"b", "POST", "/queues/b/purge", "", "204 No Content 3 2"},
		{"c", "DELETE", "/queues/c", "", "204 No Content 3 2"},
		{"d", "PUT", "/policies/d", `{"pattern":"d","definition":{"rewind-seconds":0}}`, "200 OK 0 2"},
		{"e", "DELETE", "/policies/d", "", "204 No Content 0 0"},
	} {
		s.filled(tc.queue)
		r, err := http.DefaultClient.Do(must(http.NewRequestWithContext(t.Context(), tc.method, s.url+"/api/v1"+tc.path, strings.NewReader(tc.body))))
		s.check(err)
		s.check(r.Body.Close())
		if got := r.Status + " " + r.Header.Get("Sluice-Removed-Messages") + " " + r.Header.Get("Sluice-Removed-History"); got != tc.want {
			t.Errorf("%s %s: got %s, want %s", tc.method, tc.path, got, tc.want)
		}
	}
}

func TestAMistakenChangeIsRefused(t *testing.T) {
	t.Parallel()
	s := start(t)
	q := s.filled("q")
	for _, path := range []string{"/changes", "/changes/preview"} {
		s.call("POST", path, `{"action":"purge","name":"q"}`).refused(400, "action", "purge_queue")
		s.call("POST", path, `{"action":"purge_queue"}`).refused(400, "name")
		s.call("POST", path, `{"action":"purge_queue","name":"none"}`).refused(404, "")
		s.call("POST", path, `{"action":"purge_queue","name":"q","dry_run":true}`).refused(400, "dry_run")
		s.call("POST", path, `{"action":"delete_queue","name":"q","set":"policies"}`).refused(400, "set")
		s.call("POST", path, `{"action":"delete_policy","name":"q","set":"operator"}`).refused(400, "set", "operator-policies")
		s.call("POST", path, `{"action":"delete_policy","name":"q"}`).refused(404, "")
		s.call("POST", path, `{"action":"update_queue","name":"q","attributes":{"x-max-length":-1}}`).refused(400, "attributes.x-max-length")
		s.call("POST", path, `{"action":"set_policy","name":"p","policy":{"pattern":"("}}`).refused(400, "policy.pattern")
	}
	q.wantDrained("a", "b", "c")
}

func TestAPreviewCountsWhatANewFunctionWouldConsume(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.ok("PUT", "/plugins/consume", logger(processHook, "done"))
	q := s.filled("q")
	s.ok("POST", "/changes/preview", `{"action":"update_queue","name":"q","attributes":{"x-hooks":[{"plugin":"consume"}]}}`).
		want("queues.0.consumed", "3").want("removed.messages", "0")
	q.wantDrained("a", "b", "c")
}
