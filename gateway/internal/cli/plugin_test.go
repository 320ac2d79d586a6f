package cli

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/gateway/internal/cli/plugintest"
)

func (o operator) write(path, content string) {
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		o.Fatal(err)
	}
}

func (o operator) read(path string) string {
	content, err := os.ReadFile(path)
	if err != nil {
		o.Fatal(err)
	}
	return string(content)
}

func (o operator) goTestsOffline(dir string) {
	o.Helper()
	cmd := exec.CommandContext(o.Context(), "go", "test", "-vet=off", ".")
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	if out, err := cmd.CombinedOutput(); err != nil {
		o.Errorf("go test: %v\n%s", err, out)
	}
}

// follow runs a command until the test ends, and returns a function that waits for it to print a phrase.
func (o operator) follow(line string) (await func(phrase string)) {
	ctx, interrupt := context.WithCancel(o.Context())
	output, input := io.Pipe()
	exited := make(chan int)
	go func() {
		code := execute(ctx, append(strings.Fields(line), "--endpoint", o.endpoint), nil, input, o.Output())
		input.Close()
		exited <- code
	}()
	o.Cleanup(func() {
		interrupt()
		_, _ = io.Copy(io.Discard, output)
		if code := <-exited; code != 0 {
			o.Errorf("sluice %s: exit %d after an interrupt", line, code)
		}
	})
	lines := bufio.NewScanner(output)
	return func(phrase string) {
		o.Helper()
		for lines.Scan() {
			if strings.Contains(lines.Text(), phrase) {
				return
			}
		}
		o.Fatalf("sluice %s ended without printing %q", line, phrase)
	}
}

func TestPluginTutorial(t *testing.T) {
	o := newOperator(t, gatewaytest.WithConfig("plugin_limits: {timeout: 30s}"))
	dir := filepath.Join(t.TempDir(), "redact")
	o.sees("plugin new "+dir, "main.go")
	o.sees("plugin test --timeout 30s "+dir, "order.json send ok", `+ attribute stamp: "checked"`, "info: stamped 57 bytes")
	o.sees("plugin deploy "+filepath.Join(dir, "plugin.wasm"), "Deployed redact version 1", `--hooks '[{"plugin":"redact"}]'`)
	o.run(`queue create orders --hooks [{"plugin":"redact"}]`)
	o.run("send orders first")
	await := o.follow("plugin logs redact --follow")
	await("stamped 5 bytes for orders")

	blocks := regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(o.read("../../../docs/plugin-tutorial.md"), -1)
	o.write(filepath.Join(dir, "main.go"), blocks[0][1])
	o.write(filepath.Join(dir, "main_test.go"), blocks[1][1])
	o.goTestsOffline(dir)
	o.sees("plugin deploy "+dir, "Deployed redact version 2", "It runs on orders")
	o.sees("plugin test --timeout 30s "+dir, `- body.card: "4111111111111111" + body.card: "****" info: redacted order 1042 1 call, none failed.`)
	o.run(`send orders {"order":7,"card":"4111111111111111"}`)
	o.fails("send orders hello", exitFailure, "the body must be a JSON object")
	await("redacted order 7")
	if got := o.run("plugin logs redact --tail 1"); strings.Count(got, "\n") != 1 {
		t.Errorf("--tail 1 printed %q", got)
	}

	o.fails("plugin deploy --name redact "+o.save("junk"), exitFailure, "WebAssembly")
	o.sees("plugin list", "dedup bundled - send", "redact 2 2 send", "orders")
	o.fails("plugin rollback redact latest", exitUsage, "is not a version")
	o.sees("plugin rollback redact", "now runs version 1")
	o.sees("plugin list redact", "2 kept", "1 running")
	o.run("send orders hello")
	o.holds("orders", "first", `{"card":"****","order":7}`, "hello")

	o.fails("plugin delete redact", exitConflict, "orders")
	o.run("plugin deploy --name spare " + dir)
	o.sees("plugin delete spare", "Deleted")
	o.fails("plugin list spare", exitNotFound, "spare")
}

func TestPluginTestShowsEveryOutcome(t *testing.T) {
	t.Parallel()
	o := operator{T: t, endpoint: "http://127.0.0.1:0"} // no server is called
	dir := t.TempDir()
	o.run("plugin new " + dir)
	o.write(filepath.Join(dir, "main.go"), o.read("../../../plugins/testdata/conformance/main.go"))
	o.sees("plugin build "+dir, "Built", "plugin.wasm")
	test := "plugin test --timeout 30s " + filepath.Join(dir, "plugin.wasm")

	var trials []plugintest.Trial
	if o.decode(test, &trials); len(trials) != 4 || trials[3].Hook != "process" || trials[3].Outcome != plugintest.OK {
		t.Errorf("got %+v, want the sample run through all four hooks", trials)
	}
	o.fails(test+` --config {"label":"bad"}`, exitFailure, "4 of 4 calls failed")

	cases := []struct{ hook, steps, body, want string }{
		{"send", "nothing", "x", "send ok nothing changed"},
		{"send", "route", "fast,slow", "send ok routed to fast, slow"},
		{"send", "reject", "x", "send reject not this ✓"},
		{"send", "append", `\u009b`, `send ok - body: "\u009b" + body: "\u009b ✓𝄞"`},
		{"receive", "hide", "x", "receive ok + visibility_timeout: 45s"},
		{"dead_letter", "describe", "x", "|max_receives|sample-dead|"},
		{"process", "emit", "x", `emitted to news + body: "new"`},
		{"send", "panic", "x", `send error plugin "001" crashed`},
		{"send", "route", "no such name", `a gateway would refuse the hook's result: "no such name" cannot be`},
		{"send", "nothing", `\u0000`, "a gateway would refuse this sample"},
	}
	var samples strings.Builder
	for _, c := range cases {
		samples.WriteString(`{"hook":"` + c.hook + `","attributes":{"do":"` + c.steps + `"},"body":"` + c.body + "\"}\n")
	}
	file := filepath.Join(dir, "all.jsonl")
	o.write(file, samples.String())
	code, stdout, stderr := o.try(test, file)
	if code != exitFailure || !strings.Contains(stderr, "3 of 10 calls failed") || !strings.Contains(stdout, "main.go:") {
		t.Errorf("exit %d: %s\n%s", code, stderr, stdout)
	}
	shown := strings.Join(strings.Fields(regexp.MustCompile(`[\d.]+ms`).ReplaceAllString(stdout, "")), " ")
	for _, c := range cases {
		if !strings.Contains(shown, c.want) {
			t.Errorf("%s %s: the output lacks %s:\n%s", c.hook, c.steps, c.want, stdout)
		}
	}
	o.sees(test+" --hook receive "+file, "1 call, none failed")
}

func TestPluginCommandsExplainBadInput(t *testing.T) {
	t.Parallel()
	o := operator{T: t, endpoint: "http://127.0.0.1:0"} // no server is called
	dir := t.TempDir()
	o.fails("plugin new --lang cobol "+dir, exitUsage, "go, rust, assemblyscript")
	o.fails("plugin test "+dir, exitFailure, "holds no plugin")
	o.fails("plugin deploy "+dir+"/none", exitFailure, "name a plugin's folder or a .wasm file")
	o.fails("plugin test --config {a:1} "+dir, exitUsage, "--config takes JSON")
	o.fails("plugin test --hook sent "+dir, exitUsage, `did you mean "send"?`)
	o.fails("plugin test "+o.save("junk"), exitFailure, "cannot be loaded")
}
