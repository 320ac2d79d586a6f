package clients

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq/redistest"
)

const (
	keyID, keySecret = "client", "a-secret-for-tests-only"
	adminID          = "admin" // sets queues up for the workers
	region           = "us-east-1"
)

// serve builds the binary, runs it on a real Redis, and returns its endpoint.
func serve(t *testing.T) string {
	redis, dir := redistest.Start(t), t.TempDir()
	binary, config := filepath.Join(dir, "sluice.exe"), filepath.Join(dir, "sluice.yaml")
	run(t, redistest.Need(t, "go"), "build", "-ldflags=-s", "-o", binary, "../../cmd/sluice")
	check(t, os.WriteFile(config, fmt.Appendf(nil, "keys: [{id: %s, secret: %s}, {id: %s, secret: %[2]s, admin: true}]", keyID, keySecret, adminID), 0o600))

	cmd := exec.CommandContext(t.Context(), binary, "serve",
		"--listen", "127.0.0.1:0", "--redis", redis.URL, "--config", config, "--log-format", "json")
	cmd.Env = environment()
	log, err := cmd.StderrPipe()
	check(t, err)
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })

	var said []string
	for lines := bufio.NewScanner(log); lines.Scan(); said = append(said, lines.Text()) {
		var entry struct{ Msg, URL string }
		if json.Unmarshal(lines.Bytes(), &entry) == nil && entry.Msg == "ready" {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return entry.URL
		}
	}
	t.Fatalf("sluice did not start:\n%s", strings.Join(said, "\n"))
	return ""
}

// environment keeps the developer's own AWS settings from the clients, and the go command from downloading.
func environment() []string {
	inherited := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "AWS_") || strings.HasPrefix(entry, "SLUICE_") || strings.HasPrefix(entry, "OTEL_")
	})
	return append(inherited,
		"AWS_ACCESS_KEY_ID="+keyID, "AWS_SECRET_ACCESS_KEY="+keySecret, "AWS_REGION="+region, "AWS_DEFAULT_REGION="+region,
		"AWS_CONFIG_FILE="+os.DevNull, "AWS_SHARED_CREDENTIALS_FILE="+os.DevNull, "AWS_EC2_METADATA_DISABLED=true",
		"AWS_PAGER=", "NO_PROXY=127.0.0.1", "no_proxy=127.0.0.1", "GOPROXY=off", "PYTHONDONTWRITEBYTECODE=1")
}

// try runs a program to its end and returns what it printed. An error carries the program's own complaint.
func try(t *testing.T, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	defer cancel()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env, cmd.Stderr, cmd.WaitDelay = environment(), &complaint, 10*time.Second
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", cmd, err, out, &complaint)
	}
	return string(out), err
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := try(t, program, args...)
	check(t, err)
	return out
}

// lacks ends a test whose client is not installed.
func lacks(t *testing.T, what string) {
	t.Helper()
	end := t.Skipf
	if os.Getenv("CI") != "" {
		end = t.Fatalf
	}
	end("%s is not installed; run .ci/install", what)
}

// installed returns the path of something that the installer puts in testdata.
func installed(t *testing.T, what, path string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("testdata", path))
	check(t, err)
	if _, err := os.Stat(path); err != nil {
		lacks(t, what)
	}
	return path
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
