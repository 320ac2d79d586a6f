package cli

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/sdk"
)

func TestEverySettingThatAPolicyTakesHasAFlag(t *testing.T) {
	for _, s := range attribute.NewSchema(config.Config{}).Settings() {
		if flagged := slices.ContainsFunc(policyFlags, func(f settingFlag) bool { return f.attribute == s.Name }); flagged != (s.PolicyKey != "") {
			t.Errorf("%s has the policy key %q, but whether it has a policy flag is %v", s.Name, s.PolicyKey, flagged)
		}
	}
}

func TestFlagsSetWhoGoesNextAndHowFast(t *testing.T) {
	o := newOperator(t)
	o.run("queue create jobs --fair --max-priority 9 --priority-attribute rank --group-max-in-flight 2")
	o.run("queue set jobs --delivery-rate 50/s --max-in-flight 1,000 --group-delivery-rate 600/m")
	o.sees("queue list", "x-delivery-rate=50/s x-fair=true x-group-delivery-rate=600/m x-group-max-in-flight=2 x-max-in-flight=1000 x-max-priority=9 x-priority-attribute=rank")
	o.run("policy set slow ^jobs --delivery-rate 1/s --paused")
	o.run("queue set jobs --fair=false")
	o.sees("queue show jobs", "x-delivery-rate policy slow 1/s", "x-fair queue false", "Not delivering deliveries are paused by policy slow")
	o.fails("queue set jobs --delivery-rate fast", exitFailure, "50/s")
}

func TestShowAndPeekTellWhoWaitsAndWhy(t *testing.T) {
	o := newOperator(t)
	o.run("queue create orders.fifo --content-dedup --max-priority 5")
	o.piping("a\nb\nc\n").run("send orders.fifo --group %s<b> --attribute priority=4")
	o.run("receive orders.fifo --max 1")
	const reason = "each ready message is behind one of its group"
	o.sees("queue show orders.fifo", "Not delivering "+reason, "PRIORITY READY 4 2", "BUSIEST GROUPS READY IN FLIGHT DELAYED %s<b> 2 1 0")
	o.sees("queue list", reason)
	o.sees("peek orders.fifo", "ready (blocked)")
	if m := o.holds("orders.fifo", "a", "b", "c")[1]; m.State != "ready" || !m.Blocked {
		t.Errorf("got %+v", m)
	}
	var shown struct{ Breakdown sdk.Breakdown }
	if o.decode("queue show orders.fifo", &shown); len(shown.Breakdown.Groups) != 1 || shown.Breakdown.Groups[0].Ready != 2 {
		t.Errorf("got %+v", shown)
	}

	o.run("queue create plain")
	o.run("send plain a")
	if said := o.run("queue show plain"); strings.Contains(said, "GROUPS") || strings.Contains(said, "PRIORITY") || strings.Contains(said, "Not delivering") {
		t.Errorf("a plain queue shows more than it has:\n%s", said)
	}
}

func TestPauseAndResumeDeliveries(t *testing.T) {
	clock := new(gatewaytest.Clock)
	o := newOperator(t, gatewaytest.WithClock(clock))
	o.run("queue create jobs")
	o.sees("queue resume jobs", "was not paused")
	o.sees("queue pause jobs", "Paused deliveries from queue jobs.")
	o.sees("queue list", "(deliveries are paused)")
	o.sees("queue resume jobs", "Resumed deliveries")

	o.fails("queue pause jobs --for 0", exitUsage, "at least 1s")
	o.sees("queue pause jobs --for 30m", "Paused deliveries from queue jobs until 2")
	o.run("send jobs hello")
	if said := o.run("receive jobs --wait 0"); said != "" {
		t.Errorf("a paused queue delivered %s", said)
	}
	clock.Advance(30 * time.Minute)
	o.sees("receive jobs", "hello")
	if said := o.run("queue list"); strings.Contains(said, "paused") {
		t.Errorf("a pause that has ended is listed:\n%s", said)
	}

	o.run("policy set freeze ^jobs --paused")
	o.notes("queue pause jobs --for 1m", "will not resume after 1m", "policy freeze")
	o.sees("queue resume jobs", "Ended the pause set on queue jobs, but deliveries are paused by policy freeze")
	o.sees("queue resume jobs", "stays paused")
	o.sees("queue resume jobs --json", `"function_paused": false, "paused": true`)
}

func TestPauseKeepsItsMeaningOnAQueueWithAFunction(t *testing.T) {
	o := newOperator(t)
	dir := t.TempDir()
	o.run("plugin new " + dir)
	o.write(filepath.Join(dir, "main.go"), o.read("../../../plugins/testdata/conformance/main.go"))
	o.run("plugin deploy --name worker " + dir)
	o.run(`queue create jobs --hooks [{"plugin":"worker"}]`)
	o.sees("queue pause jobs", "Paused the function of queue jobs.")
	o.sees("queue pause jobs --json", `"function_paused": true, "paused": false`)
	o.sees("queue resume jobs", "Resumed the function of queue jobs.")
	o.run("queue pause jobs")
	o.sees("queue pause jobs --all", "Paused deliveries")
	o.notes("queue pause jobs --for 5m", "function was paused before")
	o.sees("queue resume jobs", "Resumed the function and the deliveries")

	target, _ := url.Parse(o.endpoint)
	proxy, laterRoutes := httputil.NewSingleHostReverseProxy(target), strings.NewReplacer("/pause", "/unknown", "/resume", "/unknown", "/breakdown", "/unknown")
	earlier := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.URL.Path = laterRoutes.Replace(r.URL.Path)
		proxy.ServeHTTP(w, r)
	}))
	defer earlier.Close()
	o.endpoint = earlier.URL
	o.fails("queue pause jobs --all", exitConflict, "earlier release")
	o.sees("queue pause jobs", "Paused the function")
	o.sees("queue show jobs", "Function paused")
	o.sees("queue resume jobs --json", `"function_paused": false`)
}
