package admin_test

import (
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func startOnFormat1(t *testing.T) *server {
	redis := redistest.Start(t)
	must(redis.Client().Set(t.Context(), "sluice:format", 1, 0).Result())
	return start(t, gatewaytest.WithRedis(redis.URL))
}

func TestAnUpgradeWaitsUntilItIsAskedFor(t *testing.T) {
	t.Parallel()
	s := startOnFormat1(t)
	q := s.create("jobs", nil)
	q.send("a", "b")
	s.call("POST", "/upgrade", `{"dry_run":true}`).refused(400, "", "no options")
	s.get("/info").want("format", "1").want("latest_format", "2").want("upgrade_waiting", "true")

	s.ok("POST", "/upgrade", "").want("previous_format", "1").want("format", "2").want("queues_upgraded", "1")
	s.get("/info").want("format", "2").want("upgrade_waiting", "false")
	s.ok("POST", "/upgrade", "{}").want("previous_format", "2").want("queues_upgraded", "0")
	q.wantDrained("a", "b")
}

func TestInfoAnswersWithoutTheFormatWhenThatCannotBeRead(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	s := start(t, gatewaytest.WithRedis(redis.URL))
	s.get("/info").want("format", "2").want("upgrade_waiting", "false")
	s.check(redis.Client().Set(t.Context(), "sluice:format", "damaged", 0).Err())
	s.get("/info").want("format", "null").want("upgrade_waiting", "false").want("store", `"redis"`)
}

func TestANewStoreNeedsNeitherAnUpgradeNorARepair(t *testing.T) {
	t.Parallel()
	s := start(t)
	q := s.create("jobs", nil)
	q.send("a", "b")
	s.ok("POST", "/upgrade", "").want("previous_format", "2").want("format", "2").want("queues_upgraded", "0")
	s.ok("POST", q.path+"/check", `{"repair":true}`).want("problems", "[]").want("messages", "2").want("repaired", "false")
	q.wantDrained("a", "b")
}
