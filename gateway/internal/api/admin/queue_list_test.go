package admin_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestQueuesComeInPages(t *testing.T) {
	t.Parallel()
	s := start(t)
	dead, gone := s.create("dead", nil), s.create("gone", nil)
	s.create("a1", attributes{"RedrivePolicy": dead.deadLetterAfter(1)}).send("x")
	s.create("a2", attributes{"RedrivePolicy": gone.deadLetterAfter(1)})
	s.create("a3", nil)
	s.create("a4", nil)
	s.ok("DELETE", gone.path, "")

	for _, view := range []string{"full", "summary", "outline"} {
		path := "/queues?prefix=a&limit=2&view=" + view
		first := s.get(path).want("queues.*.name", `["a1","a2"]`).want("queues.*.edges.0.missing", "[null,true]")
		s.get(path+"&cursor="+first.text("next_cursor")).want("queues.*.name", `["a3","a4"]`).want("next_cursor", "null")
	}
	s.get("/queues?limit=1&view=outline").want("queues.0.messages_ready", "null")
	s.get("/queues?limit=1&prefix=z").want("queues", "[]")
	s.get("/queues?name=dead&name=gone&name=a1&name=a1&name=%7B").want("*.name", `["a1","dead"]`)

	// A cursor outlives the queue at which its page ended.
	first := s.get("/queues?limit=1").want("queues.0.messages_ready", "1")
	s.ok("DELETE", "/queues/a1", "")
	s.get("/queues?limit=1&cursor="+first.text("next_cursor")).want("queues.*.name", `["a2"]`)

	for _, limit := range []string{"0", "-1", "1001", "ten"} {
		s.call("GET", "/queues?limit="+limit, "").refused(400, "limit")
	}
	s.call("GET", "/queues?limit=1&cursor=a1", "").refused(400, "cursor", "next_cursor")
	s.call("GET", "/queues?cursor="+first.text("next_cursor"), "").refused(400, "limit")
}

func TestListingIdleQueuesCostsNoCommandForEach(t *testing.T) {
	t.Parallel()
	const queues = 100
	redis := redistest.Start(t)
	s := start(t, gatewaytest.WithRedis(redis.URL))
	for i := range queues {
		s.create(fmt.Sprint("q", i), nil)
	}
	s.get("/queues?view=outline") // It reads each definition whose change was announced.
	for _, path := range []string{"/queues?limit=10", "/queues?view=outline", "/plugins"} {
		s.check(redis.Client().ConfigResetStat(t.Context()).Err())
		s.get(path)
		commands := 0
		for _, stats := range must(redis.Client().InfoMap(t.Context(), "commandstats").Result())["Commandstats"] {
			var calls int
			must(fmt.Fscanf(strings.NewReader(stats), "calls=%d", &calls))
			commands += calls
		}
		if commands == 0 || commands > queues/2 {
			t.Errorf("%s took %d commands with %d queues", path, commands, queues)
		}
	}
}
