package released

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

// deployment is one Redis, on which gateways of either version start.
type deployment struct {
	versions
	t     *testing.T
	nodes []*redistest.Server
}

// stores are the shapes of Redis that a deployment can have.
var stores = map[string]func(*testing.T) []*redistest.Server{
	"one node": func(t *testing.T) []*redistest.Server { return []*redistest.Server{redistest.Start(t)} },
	"Cluster":  func(t *testing.T) []*redistest.Server { return redistest.StartCluster(t, 2) },
}

// deploy has the release begin a store, which it does with its first queue.
func (v versions) deploy(t *testing.T, store string) (d deployment, released gateway) {
	d = deployment{versions: v, t: t, nodes: stores[store](t)}
	released = d.start(d.released)
	released.create("first", nil)
	return d, released
}

func (d deployment) storedFormat() (format int) {
	for _, node := range d.nodes {
		found, _ := node.Client().Get(d.t.Context(), "sluice:format").Int() // Only one node has it.
		format = max(format, found)
	}
	return format
}

// gateway is a running binary, and a client of it.
type gateway struct {
	*sdk.Client
	t      *testing.T
	plugin []byte
	url    string
	kill   func()
	// mayFail, once set, lets it log errors.
	mayFail *atomic.Bool
}

func (d deployment) command(binary string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(d.t.Context(), binary, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "SLUICE_") || strings.HasPrefix(entry, "OTEL_")
	})
	return cmd
}

func (d deployment) serve(binary string) *exec.Cmd {
	config := filepath.Join(d.t.TempDir(), "sluice.yaml")
	must(d.t, os.WriteFile(config, fmt.Appendf(nil, "{cache_dir: %q, redis: {cluster: %t}, plugin_limits: {timeout: 1m}}", d.cache, len(d.nodes) > 1), 0o600))
	return d.command(binary, "serve", "--listen", "127.0.0.1:0", "--redis", d.nodes[0].URL, "--config", config, "--log-format", "json")
}

// upgrade runs the command, as an operator would.
func (d deployment) upgrade(through gateway) {
	d.t.Helper()
	_, err := output(d.command(d.today, "upgrade", "--yes", "--endpoint", through.url))
	must(d.t, err)
	through.same("the store's format", d.storedFormat(), redisq.LatestFormat)
}

// start runs a binary until it is killed or the test ends. A line that it logs as an error fails the test.
func (d deployment) start(binary string) gateway {
	t, cmd, mayFail := d.t, d.serve(binary), new(atomic.Bool)
	log, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())

	ready := make(chan string, 1)
	go func() {
		defer close(ready)
		for lines := bufio.NewScanner(log); lines.Scan(); {
			var entry struct{ Level, Msg, URL string }
			switch err := json.Unmarshal(lines.Bytes(), &entry); {
			case err != nil, strings.EqualFold(entry.Level, "error") && !mayFail.Load():
				t.Errorf("a gateway logged: %s", lines.Text())
			case entry.Msg == "ready":
				ready <- entry.URL
			}
		}
	}()
	kill := sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		<-ready
		_ = cmd.Wait()
	})
	t.Cleanup(kill)
	url, started := <-ready
	if !started {
		t.Fatal("the gateway did not start")
	}
	client, err := sdk.New(sdk.Config{Endpoint: url})
	must(t, err)
	return gateway{Client: client, t: t, plugin: d.plugin, url: url, kill: kill, mayFail: mayFail}
}

// in is the same gateway, used by a subtest.
func (g gateway) in(t *testing.T) gateway {
	g.t = t
	return g
}

func (g gateway) create(name string, attributes map[string]string) {
	g.t.Helper()
	_, err := g.CreateQueue(g.t.Context(), name, attributes)
	must(g.t, err)
}

func (g gateway) state(name string) sdk.Queue {
	g.t.Helper()
	q, err := g.Queue(g.t.Context(), name)
	must(g.t, err)
	return q
}

func (g gateway) sendMessage(queue string, m sdk.Message) (id string) {
	g.t.Helper()
	id, err := g.Send(g.t.Context(), queue, m)
	must(g.t, err)
	return id
}

func (g gateway) send(queue string, bodies ...string) {
	g.t.Helper()
	for _, body := range bodies {
		g.sendMessage(queue, sdk.Message{Body: body})
	}
}

// take receives exactly these bodies, in order, and leaves them in flight for an hour.
func (g gateway) take(queue string, want ...string) (taken []sdk.Delivery) {
	g.t.Helper()
	var got []string
	for len(got) < len(want) {
		more, err := g.Receive(g.t.Context(), queue, sdk.ReceiveOptions{Max: len(want) - len(got), Wait: 20 * time.Second, Visibility: time.Hour})
		if must(g.t, err); len(more) == 0 {
			break
		}
		for _, d := range more {
			taken, got = append(taken, d), append(got, d.Body)
		}
	}
	g.same("bodies from "+queue, got, want)
	return taken
}

func (g gateway) delete(queue string, deliveries ...sdk.Delivery) {
	g.t.Helper()
	for _, d := range deliveries {
		must(g.t, g.Delete(g.t.Context(), queue, d.Receipt))
	}
}

func (g gateway) same(what string, got, want any) {
	g.t.Helper()
	if !reflect.DeepEqual(got, want) {
		g.t.Fatalf("%s: got %.500s, want %.500s", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}
