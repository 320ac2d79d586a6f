package plugins_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/plugins/internal/wasmtest"
)

func testCrashes(t *testing.T, host *plugins.Host, p *plugins.Plugin) {
	for _, tc := range []struct {
		act          string
		kind         error
		says, stderr string
	}{
		{"panic", plugins.ErrCrashed, "panic: boom", "main.obey"},
		{"exit", plugins.ErrCrashed, "exited with status 0", ""},
		{"block", plugins.ErrCrashed, "deadlock", ""},
		{"sleep", plugins.ErrTimeout, "sleep", ""},
		{"hoard", plugins.ErrMemory, "64 MiB", ""},
		{"recurse", plugins.ErrCrashed, "stack overflow", "main.recurse"},
	} {
		_, err := p.Call(t.Context(), sendOf(tc.act))
		wantError(t, err, tc.kind, `"guest"`, tc.says)
		if failure, _ := errors.AsType[*plugins.Error](err); !strings.Contains(failure.Stderr, tc.stderr) {
			t.Errorf("%s: no %q in %q", tc.act, tc.stderr, failure.Stderr)
		}
		mustCall(t, p, sendOf("nothing"))
	}
	mustCall(t, p, sendOf("nest"))
	_, err := host.Load(t.Context(), "panics-at-start", goGuest(t))
	wantError(t, err, plugins.ErrInvalidModule, "while starting", "no start")
}

func TestGoGuestsThatNeverEndTimeOut(t *testing.T) {
	options := patient()
	options.Timeout = 30 * time.Millisecond
	p := mustLoad(t, startHost(t, options), "guest", goGuest(t))
	for _, act := range []string{"loop", "doze", "read", "flood"} {
		result, err := p.Call(t.Context(), sendOf(act))
		wantError(t, err, plugins.ErrTimeout, `"guest"`, "30ms")
		failure, _ := errors.AsType[*plugins.Error](err)
		if len(result.Logs) > 101 || len(failure.Stderr) > 16<<10 {
			t.Errorf("%s left %d log lines and %d bytes of standard error", act, len(result.Logs), len(failure.Stderr))
		}
		mustCall(t, p, plugins.Request{Hook: plugins.Process})
	}
}

// Unmetered, or metered by count alone, each of these would run for minutes.
func TestEveryWayToSpendTimeMeetsTheDeadline(t *testing.T) {
	const memory, drop = 1000 << 16, "\x1a"
	c, forever := wasmtest.Const, wasmtest.Forever
	branch := func(call string) string { // if n != 0 { call(n-1); call(n-1) }
		return "\x20\x00\x04\x40" + strings.Repeat("\x20\x00\x41\x01\x6b"+call, 2) + "\x0b"
	}
	for name, module := range map[string]wasmtest.Module{
		"loop":               {Send: forever("")},
		"recursion":          {Send: branch(wasmtest.Self)},
		"indirect recursion": {Send: branch("\x41\x00\x11\x05\x00")},
		"fills":              {Pages: 1000, Send: forever(c(0) + c(1) + c(memory) + "\xfc\x0b\x00")},
		"copies":             {Pages: 1000, Send: forever(c(0) + c(1) + c(memory-1) + "\xfc\x0a\x00\x00")},
		"table fills":        {Send: "\xd0\x70" + c(100_000) + "\xfc\x0f\x00" + drop + forever(c(0)+"\xd0\x70"+c(100_000)+"\xfc\x11\x00")},
		"randomness":         {Pages: 1000, Send: forever(c(0) + c(memory) + wasmtest.Import + drop)},
		"empty writes": {Pages: 1000, Import: "wasi_snapshot_preview1.fd_write", ImportType: 1,
			Send: forever(c(1) + c(64) + c(1<<20) + c(32) + wasmtest.Import + drop)},
	} {
		t.Run(name, func(t *testing.T) {
			options := patient()
			options.Timeout = 20 * time.Millisecond
			_, err := mustLoad(t, startHost(t, options), "bad", module.Binary()).Call(t.Context(), sendOf("x"))
			wantError(t, err, plugins.ErrTimeout, `"bad"`)
		})
	}
}

func TestStartHasADeadline(t *testing.T) {
	host := startHost(t, patient())
	host.StartWithin(20 * time.Millisecond)
	for _, start := range []bool{false, true} {
		_, err := host.Load(t.Context(), "slow", wasmtest.Module{Initialize: wasmtest.Forever(""), Start: start}.Binary())
		wantError(t, err, plugins.ErrInvalidModule, "while starting, it timed out")
	}
}

func TestTrapsAndBrokenRepliesCostOnlyTheInstance(t *testing.T) {
	c := wasmtest.Const
	for says, module := range map[string]wasmtest.Module{
		"unreachable":        {Send: "\x00"},
		"stack overflow":     {Send: "\x20\x00" + wasmtest.Self},
		"outside its memory": {Send: c(-1) + c(2) + wasmtest.Output},
		"twice":              {Send: strings.Repeat(c(0)+c(0)+wasmtest.Output, 2)},
		"the limit is":       {Pages: 300, Send: c(0) + c(300<<16) + wasmtest.Output},
		"cut short":          wasmtest.Replying("\x01\xff\xff\xff\xffa"),
		"field 99":           wasmtest.Replying("\x63\x00\x00\x00\x00"),
		"verdict 9":          wasmtest.Replying("\x20\x08\x00\x00\x00\x09\x00\x00\x00\x00\x00\x00\x00"),
		"out of range":       wasmtest.Replying("\x05\x08\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\x7f"),
		"naming a queue":     wasmtest.Replying("\x24\x00\x00\x00\x00"),
	} {
		host := startHost(t, patient())
		result, err := mustLoad(t, host, "bad", module.Binary()).Call(t.Context(), sendOf("safe"))
		wantError(t, err, plugins.ErrCrashed, `"bad"`, says)
		if result.Message.Body != "safe" || host.Stats() != (plugins.Stats{}) {
			t.Errorf("%s: the body is %q, and the host holds %+v", says, result.Message.Body, host.Stats())
		}
	}
}

func TestTablesCannotGrowWithoutBound(t *testing.T) {
	trapUnlessRefused := "\xd0\x70" + wasmtest.Const(1<<20) + "\xfc\x0f\x00\x41\x7f\x47\x04\x40\x00\x0b"
	mustCall(t, mustLoad(t, startHost(t, patient()), "table", wasmtest.Module{Send: trapUnlessRefused}.Binary()), sendOf("x"))
}
