package hooks

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway"
	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

const catalogKey = "sluice:{~plugins}:catalog"

func TestDeclaredPluginReturnsToAnEmptyRedis(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	u := start(t, gatewaytest.WithRedis(server.URL), gatewaytest.WithConfig(declare(t, stamper("one"), "[{plugin: stamp}]")))
	equal(t, "before", u.stamp(), "one")
	server.Restart()
	u.eventually("the queue", func() bool { return u.admin("GET", "/queues/q", nil, nil) == nil })
	equal(t, "version", u.plugin("stamp").Version, 1)
	equal(t, "after", u.stamp(), "one")
}

func TestDeclaredHooksOfAnExistingQueueAreCheckedBeforeAnythingIsApplied(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	u := start(t, gatewaytest.WithRedis(server.URL))
	u.create("q")
	_, err := gateway.New(t.Context(), gateway.Config{
		YAML:   declare(t, fussy(), "[{plugin: stamp}]") + "\npolicies: [{name: p, pattern: q, definition: {max-length: 1}}]",
		Set:    map[string]string{"listen": "127.0.0.1:0", "redis.url": server.URL, "plugin_limits.timeout": "1m"},
		Logger: slog.New(slog.DiscardHandler),
	})
	if err == nil || !strings.Contains(err.Error(), "no config suits me") {
		t.Fatalf("got %v", err)
	}
	u.refused(u.admin("GET", "/plugins/stamp", nil, nil), 404)
	u.refused(u.admin("GET", "/policies/p", nil, nil), 404)

	good := start(t, gatewaytest.WithRedis(server.URL), gatewaytest.WithConfig(declare(t, stamper("one"), "[{plugin: stamp}]")))
	equal(t, "a good file", good.stamp(), "one")
}

func TestDamagedQueueStopsNoDeploy(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	first := start(t, gatewaytest.WithRedis(server.URL))
	first.create("bad")
	first.must(server.Client().HSet(t.Context(), "sluice:{bad}:queue", "format", 99, "version", "by hand").Err())
	u := start(t, gatewaytest.WithRedis(server.URL), gatewaytest.WithConfig(declare(t, stamper("one"), "[{plugin: stamp}]")))
	equal(t, "declared", u.stamp(), "one")
	u.must(u.deploy("stamp", stamper("two")))
	first.eventually("the other gateway", func() bool { return first.stamp() == "two" })
}

func TestDamagedPluginHarmsOnlyItself(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	redis, client := gatewaytest.WithRedis(server.URL), server.Client()
	first := start(t, redis)
	first.must(first.deploy("bad", stamper("bad")))
	first.must(first.deploy("stamp", stamper("one")))
	first.create("q", "x-hooks", chain(entry("stamp", "")))
	first.create("broken", "x-hooks", chain(entry("bad", "")))
	var catalog map[string]json.RawMessage
	first.must(json.Unmarshal([]byte(client.HGet(t.Context(), catalogKey, "plugins").Val()), &catalog))
	first.must(client.HSet(t.Context(), catalogKey, "plugins", fmt.Sprintf(`{"bad":{"active":"x"},"stamp":%s}`, catalog["stamp"])).Err())

	u := start(t, redis, gatewaytest.WithConfig("queues: [{name: broken, attributes: {x-hooks: [{plugin: bad, config: {}}]}}]"))
	u.must(u.deploy("stamp", stamper("two")))
	equal(t, "the other plugin", u.stamp(), "two")
	equal(t, "the entry is kept", strings.Contains(client.HGet(t.Context(), catalogKey, "plugins").Val(), `{"active":"x"}`), true)
	u.must(u.admin("GET", "/plugins", nil, nil))
	_, err := u.trySend("broken", "m")
	u.refused(err, 500, `"bad"`)
	u.refused(u.admin("POST", "/plugins/bad/rollback", "{}", nil), 409, "damaged")
	first.plugin("stamp")
	first.send("broken", "a gateway that runs it goes on")
	u.must(u.deploy("bad", stamper("mended")))
	u.send("broken", "m")

	u.must(client.HSet(t.Context(), catalogKey, "plugins", "{").Err())
	last := start(t, redis)
	last.must(last.deploy("stamp", stamper("three")))
	equal(t, "after the whole catalog was damaged", last.stamp(), "three")
}
