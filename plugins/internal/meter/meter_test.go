package meter_test

import (
	"bytes"
	"context"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/sluicemq/sluice/plugins/internal/meter"
	"github.com/sluicemq/sluice/plugins/internal/wasmtest"
)

type outcome struct {
	memory []byte
	trap   string
	checks int
}

// run calls the send hook of a wasmtest module, and stops it at the 20th check.
func run(config wazero.RuntimeConfig, binary []byte) (out outcome, err error) {
	ctx := context.Background()
	runtime := wazero.NewRuntimeWithConfig(ctx, config.WithMemoryLimitPages(4))
	defer runtime.Close(ctx)
	for _, provided := range []struct {
		module, name string
		function     any
	}{
		{"sluice_v1", "output", func(_, _ uint32) {}},
		{"wasi_snapshot_preview1", "random_get", func(a, b uint32) uint32 { return a + b }},
		{meter.ImportModule, meter.ImportName, func() {
			if out.checks++; out.checks == 20 {
				panic("stopped")
			}
		}},
	} {
		builder := runtime.NewHostModuleBuilder(provided.module).NewFunctionBuilder().WithFunc(provided.function).Export(provided.name)
		if _, err := builder.Instantiate(ctx); err != nil {
			return out, err
		}
	}
	var module api.Module
	if module, err = runtime.Instantiate(ctx, binary); err != nil {
		return out, err
	}
	if _, err := module.ExportedFunction("sluice_call_v1").Call(ctx, 2, 0, 0); err != nil {
		out.trap, _, _ = strings.Cut(err.Error(), "\n")
	}
	memory, _ := module.Memory().Read(0, module.Memory().Size())
	out.memory = bytes.Clone(memory)
	return out, nil
}

var c = wasmtest.Const

// The operands here look like a loop, a call and an end, to catch an instruction that is cut in the wrong place.
var (
	decoys   = strings.Repeat("\x03\x40\x10\x0b", 4)
	vector   = "\xfd\x0c" + decoys
	store    = "\x36\x02\x03"
	programs = []string{
		"\x03\x40\x23\x00\x41\x01\x6a\x24\x00\x23\x00" + c(50_000) + "\x49\x0d\x00\x0b" + c(32) + "\x23\x00" + store, // a counted loop
		"\x20\x00\x04\x40\x20\x00\x20\x00\x3a\x00\x10\x20\x00\x41\x01\x6b\x41\x00\x11\x05\x00\x0b",                   // indirect recursion
		c(32) + c(1) + c(2) + wasmtest.Import + store,
		c(32) + c(7) + c(9) + "\x03\x00\x6a\x0b" + store,                                        // a loop with parameters
		"\x02\x40\x02\x40\x20\x00\x0e\x02\x01\x01\x00\x0b" + c(32) + c(5) + store + "\x0b",      // br_table
		c(100) + c(7) + c(3000) + "\xfc\x0b\x00" + c(9000) + c(0) + c(200) + "\xfc\x0a\x00\x00", // fill, copy
		c(32) + "\xd0\x70" + c(3) + "\xfc\x0f\x00\x1a" + c(1) + "\xd2\x04" + c(2) + "\xfc\x11\x00\xfc\x10\x00" + store,
		c(32) + c(1) + "\x40\x00\x3f\x00\x20\x00\x1c\x01\x7f" + store, // grow, size, select
		c(32) + "\x43" + decoys[:4] + "\xfc\x00\x44" + decoys[:8] + "\xbd\x42\x03\x7c\xa7\x6a\xc0" + store,
		c(32) + vector + vector + "\xfd\xae\x01" + vector + "\xfd\x0d" + strings.Repeat("\x03\x10", 8) + "\xfd\x0b\x00\x03",
		c(32) + c(0) + vector + "\xfd\x54\x00\x03\x03\xfd\x15\x03" + c(0) + "\xfd\x5c\x02\x03\xfd\x1b\x00\x6a" + store,
	}
)

func compare(t *testing.T, config wazero.RuntimeConfig, code string) (metered outcome, valid bool) {
	original := wasmtest.Module{Send: code}.Binary()
	module, err := meter.Rewrite(original)
	if err != nil {
		return metered, false
	}
	if metered, err = run(config, module.Binary); err != nil || metered.checks == 20 {
		return metered, err == nil
	}
	plain, err := run(config, original)
	if err != nil || plain.trap != metered.trap || !bytes.Equal(plain.memory, metered.memory) {
		t.Fatalf("% x ends differently: unmetered %q, %v; metered %q", code, plain.trap, err, metered.trap)
	}
	return metered, true
}

func TestMeteringKeepsBehaviour(t *testing.T) {
	untouched, _ := compare(t, wazero.NewRuntimeConfig(), "")
	for i, code := range programs {
		out, valid := compare(t, wazero.NewRuntimeConfig(), code)
		if !valid || out.trap != "" || bytes.Equal(out.memory, untouched.memory) {
			t.Errorf("program %d did not run: valid %v, trap %q", i, valid, out.trap)
		}
		if i == 0 && out.checks != 2 {
			t.Errorf("50,000 turns of a loop made %d checks, want 2", out.checks)
		}
	}
}

func TestFuelFollowsTheWork(t *testing.T) {
	turns := func(n int, code string) string {
		return "\x03\x40" + code + "\x23\x00\x41\x01\x6a\x24\x00\x23\x00" + c(n) + "\x49\x0d\x00\x0b"
	}
	for name, code := range map[string]string{
		"a long body":  turns(1000, strings.Repeat("\x01", 100<<10)),
		"a large fill": turns(400, c(0)+c(0)+c(64<<10)+"\xfc\x0b\x00"),
	} {
		if out, _ := compare(t, wazero.NewRuntimeConfig(), code); out.checks != 5 {
			t.Errorf("%s made %d checks, want 5", name, out.checks)
		}
	}
}

// FuzzCode checks that any code that is accepted either reaches the host's check or ends as it does unmetered.
func FuzzCode(f *testing.F) {
	for _, code := range append(programs, wasmtest.Forever("")) {
		f.Add(code)
	}
	f.Fuzz(func(t *testing.T, code string) { compare(t, wazero.NewRuntimeConfigInterpreter(), code) })
}

// FuzzRewrite checks that any bytes are refused or rewritten, to a module of like size that can be read again.
func FuzzRewrite(f *testing.F) {
	for _, code := range programs {
		f.Add(append(wasmtest.Module{Send: code, Start: true}.Binary(), "\x00\x0b\x04name\x01\x04\x01\x04\x01f"...))
	}
	f.Fuzz(func(t *testing.T, binary []byte) {
		module, err := meter.Rewrite(binary)
		if err != nil {
			return
		}
		if len(module.Binary) > 100+25*len(binary) {
			t.Fatalf("%d bytes became %d", len(binary), len(module.Binary))
		}
		// The meter's scratch local may take a function over the limit, and only the meter may export a start function.
		_, err = meter.Rewrite(module.Binary)
		if err != nil && !strings.Contains(err.Error(), "too many locals") && !strings.Contains(err.Error(), meter.StartExport) {
			t.Fatal(err)
		}
	})
}
