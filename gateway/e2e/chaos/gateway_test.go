//go:build unix

package chaos

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

var binaryDir string

func TestMain(m *testing.M) {
	var err error
	if binaryDir, err = os.MkdirTemp("", "sluice-chaos"); err != nil {
		panic(err)
	}
	code := leaktest.Run(m)
	_ = os.RemoveAll(binaryDir)
	os.Exit(code)
}

var sluiceBinary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(binaryDir, "sluice")
	if output, err := exec.Command("go", "build", "-o", path, "../../cmd/sluice").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building sluice: %w\n%s", err, output)
	}
	return path, nil
})

// gateway is a `sluice serve` process that can be killed and started again.
type gateway struct {
	t *testing.T
	// name is also its Redis user, by which a proxy knows its connections.
	name   string
	config string
	// url is nil while it is down, so that no request goes to a port that it has given up.
	url atomic.Pointer[string]

	mu      sync.Mutex
	process *os.Process
	exited  chan struct{}
	log     []string
}

// startGateway takes the entries of the config's redis section, and any further sections.
func startGateway(t *testing.T, name, store, more string) *gateway {
	t.Helper()
	g := &gateway{t: t, name: name, config: filepath.Join(t.TempDir(), "sluice.yaml")}
	config := fmt.Sprintf(`listen: 127.0.0.1:0
redis: {username: %s, password: %s, %s}
log: {format: json}
cache_dir: ""
plugin_limits: {timeout: 30s, process_timeout: 30s}
%s`, name, password, store, more)
	must(t, os.WriteFile(g.config, []byte(config), 0o600))
	t.Cleanup(func() {
		g.kill()
		if t.Failed() {
			t.Logf("the end of %s's log:\n%s", name, g.tail())
		}
	})
	g.start()
	return g
}

func (g *gateway) start() {
	g.t.Helper()
	binary, err := sluiceBinary()
	must(g.t, err)
	cmd := exec.Command(binary, "serve", "--config", g.config)
	cmd.SysProcAttr = endWithParent
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SLUICE_") || strings.HasPrefix(v, "OTEL_")
	})
	stderr, err := cmd.StderrPipe()
	must(g.t, err)
	must(g.t, cmd.Start())
	exited := make(chan struct{})
	g.mu.Lock()
	g.process, g.exited = cmd.Process, exited
	g.mu.Unlock()
	go func() {
		defer close(exited)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			g.read(lines.Text())
		}
		g.url.Store(nil)
		_ = cmd.Wait()
	}()
	redistest.Eventually(g.t, g.name+" to start", func() bool {
		select {
		case <-exited:
			g.t.Fatalf("%s did not start", g.name)
		default:
		}
		return g.url.Load() != nil
	})
}

func (g *gateway) read(line string) {
	var entry struct{ Msg, URL string }
	if json.Unmarshal([]byte(line), &entry) == nil && entry.Msg == "ready" {
		g.url.Store(&entry.URL)
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.log = append(g.log, line)
}

// kill is kill -9. Any goroutine may call it.
func (g *gateway) kill() {
	g.mu.Lock()
	process, exited := g.process, g.exited
	g.mu.Unlock()
	if process != nil {
		g.url.Store(nil)
		_ = process.Kill()
		<-exited
	}
}

func (g *gateway) tail() string {
	g.mu.Lock()
	defer g.mu.Unlock()
	return strings.Join(g.log[max(0, len(g.log)-12):], "\n")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
