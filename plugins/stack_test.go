package plugins_test

import (
	"runtime"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/plugins/internal/wasmtest"
)

const (
	callSelf         = "\x20\x00" + wasmtest.Self
	callSelfIndirect = "\x20\x00\x41\x00\x11\x05\x00"
)

// withLargeFrame keeps n vectors alive across the code.
func withLargeFrame(n int, code string) string {
	const load, add, store = "\x41\x00\xfd\x00\x00\x00", "\xfd\xae\x01", "\xfd\x0b\x00\x40"
	return "\x41\x00" + strings.Repeat(load, n) + code + strings.Repeat(add, n-1) + store
}

// descending recurses depth times, and returns.
func descending(depth int) wasmtest.Module {
	return wasmtest.Module{Send: "\x20\x00" + wasmtest.Const(40+depth) + "\x49\x04\x40\x20\x00\x41\x01\x6a" + wasmtest.Self + "\x0b"}
}

func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestEndlessRecursionStaysNearTheMemoryLimit(t *testing.T) {
	options := patient()
	options.TotalMemory = 16 << 20
	// The stack doubles, so all its sizes add up to twice the last.
	const most = 24 << 20
	for name, code := range map[string]string{
		"direct": callSelf, "indirect": callSelfIndirect,
		"large frames": withLargeFrame(100, callSelf), "huge frames": withLargeFrame(2000, callSelfIndirect),
	} {
		t.Run(name, func(t *testing.T) {
			host := startHost(t, options)
			p := mustLoad(t, host, "deep", wasmtest.Module{Send: code}.Binary())
			var err error
			if got := allocatedBy(func() { _, err = p.Call(t.Context(), sendOf("x")) }); got > most {
				t.Errorf("the call allocated %d MiB", got>>20)
			}
			wantError(t, err, plugins.ErrCrashed, "stack overflow", "4 MiB")
		})
	}
	for name, start := range map[string]bool{"_initialize": false, "start function": true} {
		t.Run(name, func(t *testing.T) {
			host, module := startHost(t, options), wasmtest.Module{Send: callSelf, Initialize: "\x41\x00" + wasmtest.Self, Start: start}
			var err error
			if got := allocatedBy(func() { _, err = host.Load(t.Context(), "deep", module.Binary()) }); got > most {
				t.Errorf("the load allocated %d MiB", got>>20)
			}
			wantError(t, err, plugins.ErrInvalidModule, "stack overflow")
		})
	}
}

func TestDeepCallsRunAndTheirStackCountsAsMemory(t *testing.T) {
	host := startHost(t, patient())
	p := mustLoad(t, host, "deep", descending(100_000).Binary())
	before := host.Stats().Memory
	for range 3 {
		mustCall(t, p, sendOf("x"))
	}
	if grown := host.Stats().Memory - before; grown < 1<<20 || grown > 16<<20 {
		t.Errorf("100,000 frames count as %d bytes", grown)
	}
}

func TestTheStartFunctionRunsOnceAndBeforeInitialize(t *testing.T) {
	const count, trapUnless = "\x23\x00\x41\x01\x6a\x24\x00", "\x47\x04\x40\x00\x0b"
	module := wasmtest.Module{Start: true, Initialize: count, Send: "\x23\x00\x41\x02" + trapUnless}
	mustCall(t, mustLoad(t, startHost(t, patient()), "counts", module.Binary()), sendOf("x"))
}
