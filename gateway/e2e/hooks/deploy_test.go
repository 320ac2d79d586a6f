package hooks

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/sluicemq/sluice/gateway"
	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

type pluginState struct {
	Version, Calls, Errors int
	Versions               []struct{ Version int }
	Hooks, Queues          []string
	Mean                   float64 `json:"mean_ms"`
}

func (u user) plugin(name string) (state pluginState) {
	u.Helper()
	u.must(u.admin("GET", "/plugins/"+name, nil, &state))
	return state
}

// stamp gives the version of stamper that runs on queue q.
func (u user) stamp() string {
	u.Helper()
	u.send("q", "m")
	return attribute(u.consume("q", 1)[0], "version")
}

var managing = []scenario{
	{"deploy, roll back and delete", func(w world) {
		w.must(w.deploy("stamp", stamper("one")))
		w.other.create("q", "x-hooks", chain(entry("stamp", "")))
		equal(w, "first", w.other.stamp(), "one")
		w.refused(w.admin("POST", "/plugins/stamp/rollback", "{}", nil), 409, "no version before 1")

		w.must(w.deploy("stamp", stamper("two")))
		equal(w, "at once here", w.stamp(), "two")
		w.eventually("the other gateway", func() bool { return w.other.stamp() == "two" })
		w.must(w.other.admin("POST", "/plugins/stamp/rollback", "{}", nil))
		equal(w, "rolled back", w.other.stamp(), "one")
		w.eventually("this gateway", func() bool { return w.stamp() == "one" })
		w.refused(w.admin("POST", "/plugins/stamp/rollback", `{"version":7}`, nil), 404, "1 to 2")
		state := w.plugin("stamp")
		equal(w, "state", fmt.Sprint(state.Version, state.Versions, state.Hooks, state.Queues), "1 [{2} {1}] [send] [q]")

		w.refused(w.admin("DELETE", "/plugins/stamp", nil, nil), 409, "attached to q")
		w.must(w.set("q", "x-hooks", ""))
		w.must(w.admin("DELETE", "/plugins/stamp", nil, nil))
		w.refused(w.other.admin("GET", "/plugins/stamp", nil, nil), 404)
		w.refused(w.other.set("q", "x-hooks", chain(entry("stamp", ""))), 400, "no plugin")
	}},
	{"a bad deploy leaves the running version", func(w world) {
		w.must(w.deploy("steady", stamper("good")))
		w.create("q", "x-hooks", chain(entry("steady", "")))
		w.refused(w.deploy("steady", []byte("package main")), 400, "WebAssembly")
		w.refused(w.deploy("steady", stamper("cut")[:60]), 400)
		w.refused(w.deploy("steady", fussy()), 400, "no config suits me", "queue q")
		w.refused(w.deploy("route", stamper("1")), 409, "bundled")
		w.refused(w.deploy("a:b", stamper("1")), 400, "name")
		equal(w, "version", w.plugin("steady").Version, 1)
		equal(w, "running", w.other.stamp(), "good")
	}},
	{"counts and logs come from all gateways", func(w world) {
		w.must(w.deploy("counted", stamper("1")))
		w.create("q", "x-hooks", chain(entry("counted", ""), entry("sender", "'do':'log'"), entry("sender", "'if':'boom','do':'panic'", "'on_error':'skip'")))
		w.send("q", "greeting from here")
		w.other.send("q", "greeting from there, boom")
		// A report can fall between two hooks of one message, so each figure is waited for.
		w.eventually("both reports", func() bool { return w.plugin("counted").Calls == 2 && w.logged("sender", "saw greeting") == 2 })
		w.eventually("the crash", func() bool { return w.plugin("sender").Errors > 0 && w.logged("sender", "main.act") > 0 })
		if state := w.plugin("counted"); state.Errors != 0 || state.Mean <= 0 {
			w.Fatalf("got %+v", state)
		}
	}},
	{"a trial shows the result and stores nothing", func(w world) {
		w.create("out")
		try := func(plugin, config string) string {
			var result struct {
				Hook, Outcome, Reason string
				Message               struct{ Body string }
				Routes, Logs          []string
				Emitted               []struct{ Queue string }
			}
			trial := strings.ReplaceAll("{'message':{'body':'m'},'config':{"+config+"}}", "'", `"`)
			w.must(w.other.admin("POST", "/plugins/"+plugin+"/try", trial, &result))
			return fmt.Sprint(result)
		}
		equal(w, "edit", try("sender", "'do':'append','arg':'!'"), "{send ok  {m!} [] [] []}")
		equal(w, "log", try("receiver", "'do':'log'"), "{receive ok  {m} [] [saw m] []}")
		equal(w, "reject", try("sender", "'do':'reject','arg':'no'"), "{send reject no {m} [] [] []}")
		equal(w, "route", try("route", "'default':['out']"), "{send ok  {m} [out] [] []}")
		equal(w, "emit", try("worker", "'do':'emit','to':['out']"), "{process ok  {m} [] [] [{out}]}")
		equal(w, "invalid", strings.Contains(try("sender", "'do':'delay','n':999999"), "error plugin \"sender\" returned an invalid"), true)
		w.refused(w.admin("POST", "/plugins/sender/try", `{"hook":"process","message":{"body":"m"}}`, nil), 400, "only these hooks: send")
		w.refused(w.admin("POST", "/plugins/sender/try", `{"config":{"x":1},"message":{"body":"m"}}`, nil), 400, "config")
		w.expect("out")
	}},
}

// It is not parallel, since it weighs the whole process.
func TestRedeploysUnderLoadFailNoSend(t *testing.T) {
	server := redistest.Start(t)
	gateways := []user{start(t, gatewaytest.WithRedis(redisURL(server))), start(t, gatewaytest.WithRedis(redisURL(server)))}
	u := gateways[0]
	u.must(u.deploy("stamp", stamper("0")))
	u.create("q")
	u.create("load", "x-max-length", "100", "x-hooks", chain(entry("stamp", "")))

	// Each deploy sets off a burst on each gateway. Endless senders would only slow the deploys down.
	const deploys, burst = 200, 5
	var senders sync.WaitGroup
	defer senders.Wait()
	load := func(g user) {
		for range burst {
			if _, err := g.trySend("load", "m"); err != nil {
				t.Error(err)
			}
		}
	}
	heap := func() int64 {
		runtime.GC()
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	var early int64
	for version := 1; version <= deploys; version++ {
		for _, g := range gateways {
			senders.Go(func() { load(g) })
		}
		// Each module carries 60 KiB, so that keeping the old ones would show.
		u.must(gateways[version%2].deploy("stamp", paddedStamper(fmt.Sprint(version), 60<<10)))
		if senders.Wait(); version == 20 {
			early = heap()
		}
	}
	if grown := heap() - early; grown > 4<<20 {
		t.Errorf("the heap grew by %d bytes", grown)
	}

	u.must(u.set("q", "x-hooks", chain(entry("stamp", ""))))
	u.eventually("a call for every send", func() bool { return u.plugin("stamp").Calls == deploys*burst*len(gateways) })
	for _, g := range gateways {
		g.eventually("the last version", func() bool { return g.stamp() == "200" })
	}
	equal(t, "modules in Redis", len(server.Client().Keys(t.Context(), "*:module:*").Val()), 10)
}

func declare(t *testing.T, module []byte, hooks string) string {
	file := filepath.Join(t.TempDir(), "plugin.wasm")
	if err := os.WriteFile(file, module, 0o600); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("plugins: [{name: stamp, file: %q}]\nqueues: [{name: q, attributes: {x-hooks: %s}}]", file, hooks)
}

func TestDeclaredPluginRunsFromTheFirstMessage(t *testing.T) {
	t.Parallel()
	redis := gatewaytest.WithRedis(redisURL(redistest.Start(t)))
	declared := func(version string) user {
		return start(t, redis, gatewaytest.WithConfig(declare(t, stamper(version), "[{plugin: stamp}]")))
	}
	first := declared("one")
	equal(t, "first start", first.stamp(), "one")
	first.must(first.deploy("stamp", stamper("hotfix")))
	equal(t, "a restart with the same file", declared("one").stamp(), "hotfix")
	equal(t, "a restart with a new file", declared("two").stamp(), "two")
}

func TestWrongDeclarationsStopTheStart(t *testing.T) {
	t.Parallel()
	for want, text := range map[string]string{
		"is not WebAssembly":   declare(t, []byte("package main"), "[{plugin: stamp}]"),
		`did you mean "stamp"`: declare(t, stamper("1"), "[{plugin: stampp}]"),
		"refused its config":   declare(t, stamper("1"), "[{plugin: route, config: {rulez: []}}]"),
	} {
		var log strings.Builder
		logger := slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelError}))
		_, err := gateway.New(context.Background(), gateway.Config{YAML: "listen: 127.0.0.1:0\n" + text, Logger: logger})
		if err == nil || !strings.Contains(err.Error(), want) || log.Len() > 0 {
			t.Errorf("got %v and the log %q, want only %q", err, log.String(), want)
		}
	}
}

func TestDeclarationThatOnlyACompileShowsWrongMakesTheGatewayUnready(t *testing.T) {
	t.Parallel()
	u := start(t, gatewaytest.WithConfig(declare(t, fussy(), "[{plugin: stamp}]")))
	u.eventually("not ready", func() bool {
		response, err := http.Get(u.gateway.URL + "/readyz")
		u.must(err)
		defer response.Body.Close()
		_, _ = io.Copy(io.Discard, response.Body)
		return response.StatusCode == http.StatusServiceUnavailable
	})
	_, err := u.trySend("q", "m")
	u.refused(err, 500, `"stamp"`)
}

func TestNothingIsCompiledUntilAQueueHasAHook(t *testing.T) {
	t.Parallel()
	redis, cache := gatewaytest.WithRedis(redisURL(redistest.Start(t))), t.TempDir()
	deployer := start(t, redis)
	deployer.must(deployer.deploy("stamp", paddedStamper("1", 256<<10))) // large enough to be cached
	idle := user{T: t, gateway: gatewaytest.Start(t, redis, gatewaytest.WithConfig(fmt.Sprintf("cache_dir: %q", cache)))}.as("anyone")
	compiled := func() bool {
		entries, err := os.ReadDir(cache)
		idle.must(err)
		return len(entries) > 0
	}
	idle.create("q")
	equal(t, "version", idle.stamp(), "")
	equal(t, "compiled", compiled(), false)
	deployer.must(deployer.set("q", "x-hooks", chain(entry("stamp", ""))))
	idle.eventually("a compile before any message needs it", compiled)
}
