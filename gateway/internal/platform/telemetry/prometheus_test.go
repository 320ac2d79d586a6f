package telemetry_test

import (
	"encoding/json"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

const docs = "../../../../docs/"

func promtool(t *testing.T, input string, args ...string) {
	t.Helper()
	command := exec.Command(redistest.Need(t, "promtool"), args...)
	command.Stdin = strings.NewReader(input)
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("promtool %s: %v\n%s", args, err, output)
	}
}

func readDoc(t *testing.T, name string) string {
	text, err := os.ReadFile(docs + name)
	must(t, err)
	return string(text)
}

func TestEachAlertFiresOnceWithTwoGateways(t *testing.T) {
	t.Parallel()
	promtool(t, "", "check", "rules", "--lint-fatal", docs+"monitoring/alerts.yml")
	promtool(t, "", "test", "rules", "testdata/alerts_test.yml")
}

// startPrometheus scrapes the gateways, and gives a function that answers a query with its values.
func startPrometheus(t *testing.T, program string, gateways ...user) (query func(string) []string) {
	var targets []string
	for _, u := range gateways {
		targets = append(targets, fmt.Sprintf("%q", strings.TrimPrefix(u.URL, "http://")))
	}
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "prometheus.yml"), fmt.Appendf(nil,
		"scrape_configs: [{job_name: sluice, scrape_interval: 1s, static_configs: [{targets: [%s]}]}]", strings.Join(targets, ", ")), 0o600))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address := free.Addr().String()
	free.Close()
	server := exec.CommandContext(t.Context(), program, "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address="+address, "--log.level=error")
	server.Dir, server.Stderr = dir, t.Output()
	must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() })
	return func(expression string) (values []string) {
		var reply struct {
			Data struct{ Result []struct{ Value [2]any } }
		}
		_, text := get("http://" + address + "/api/v1/query?query=" + url.QueryEscape(expression))
		_ = json.Unmarshal([]byte(text), &reply) // While it starts, there are no values.
		for _, result := range reply.Data.Result {
			values = append(values, fmt.Sprint(result.Value[1]))
		}
		return values
	}
}

func TestARealPrometheusFillsTheDashboard(t *testing.T) {
	t.Parallel()
	program, redis := redistest.Need(t, "prometheus"), gatewaytest.WithRedis(redistest.Start(t).URL)
	first, second := start(t, redis), start(t, redis)
	query := startPrometheus(t, program, first, second)
	first.create("work", pairs{"VisibilityTimeout": "3600", "x-max-in-flight": "1", "x-delivery-rate": "50/s"})
	first.create("entry", pairs{"x-hooks": routeToWork})
	for range 3 {
		first.send("entry", "m", nil)
	}
	second.receive("work", 1)
	get(first.URL + "/?Action=MadeUp")

	scraped := first.scrape() + second.scrape()
	promtool(t, first.scrape(), "check", "metrics")
	manual := readDoc(t, "observability.md")
	for _, name := range regexp.MustCompile(`sluice_[a-z_]*[a-z]\b`).FindAllString(readDoc(t, "monitoring/alerts.yml")+manual, -1) {
		equal(t, name+" exists", strings.Contains(scraped, "\n"+name), true)
	}
	for _, match := range regexp.MustCompile(`# TYPE (sluice_\w+)`).FindAllStringSubmatch(scraped, -1) {
		equal(t, match[1]+" is documented", strings.Contains(manual, match[1]), true)
	}

	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	variables := strings.NewReplacer("$job", "sluice", "$queue", ".*", "$__rate_interval", "5m")
	must(t, json.Unmarshal([]byte(variables.Replace(readDoc(t, "monitoring/dashboard.json"))), &dashboard))
	redistest.Eventually(t, "two scrapes of both gateways after the traffic", func() bool {
		return len(query(`count_over_time(sluice_queue_wait_seconds_count[5m]) > 1`)) == 1 &&
			len(query(`count_over_time(sluice_request_duration_seconds_count{operation="(unknown)"}[5m]) > 1`)) == 1
	})
	shown := pairs{}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			redistest.Eventually(t, "data for "+target.Expr, func() bool {
				shown[panel.Title] = strings.Join(query(target.Expr), " ")
				return shown[panel.Title] != ""
			})
		}
	}
	for title, want := range (pairs{"Gateways serving": "2", "Ready": "2", "In flight": "1", "Share of the limit in flight in use": "1"}) {
		equal(t, title, shown[title], want)
	}
}
