package plugins

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"log/slog"
	"slices"
	"time"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/sluicemq/sluice/plugins/internal/meter"
)

type instanceKey struct{}

func instanceOf(ctx context.Context) *instance { return ctx.Value(instanceKey{}).(*instance) }

// provideImports gives a runtime all that guests may import.
func provideImports(ctx context.Context, runtime wazero.Runtime) error {
	i32s := func(n int) []api.ValueType {
		return []api.ValueType{api.ValueTypeI32, api.ValueTypeI32, api.ValueTypeI32}[:n]
	}
	_, err := runtime.NewHostModuleBuilder(abiModule).
		NewFunctionBuilder().WithGoModuleFunction(api.GoModuleFunc(hostInput), i32s(1), nil).Export("input").
		NewFunctionBuilder().WithGoModuleFunction(api.GoModuleFunc(hostOutput), i32s(2), nil).Export("output").
		NewFunctionBuilder().WithGoModuleFunction(api.GoModuleFunc(hostLog), i32s(3), nil).Export("log").
		NewFunctionBuilder().WithGoModuleFunction(api.GoModuleFunc(hostSHA256), i32s(3), nil).Export("sha256").
		Instantiate(ctx)
	if err != nil {
		return err
	}
	check := api.GoFunc(func(ctx context.Context, _ []uint64) { instanceOf(ctx).check() })
	_, err = runtime.NewHostModuleBuilder(meter.ImportModule).
		NewFunctionBuilder().WithGoFunction(check, nil, nil).Export(meter.ImportName).
		Instantiate(ctx)
	if err != nil {
		return err
	}
	// A WASI call can do much work for little fuel, so each one looks at the clock.
	listener := experimental.FunctionListenerFunc(
		func(ctx context.Context, _ api.Module, _ api.FunctionDefinition, _ []uint64, _ experimental.StackIterator) {
			instanceOf(ctx).deadline.check()
		})
	factory := experimental.FunctionListenerFactoryFunc(func(api.FunctionDefinition) experimental.FunctionListener { return listener })
	_, err = wasi_snapshot_preview1.Instantiate(experimental.WithFunctionListenerFactory(ctx, factory), runtime)
	return err
}

func guestBytes(module api.Module, ptr, size uint64) []byte {
	view, ok := module.Memory().Read(uint32(ptr), uint32(size))
	if !ok {
		panic(&interruption{ErrCrashed, "it passed the host a range outside its memory"})
	}
	return view
}

func hostInput(ctx context.Context, module api.Module, args []uint64) {
	in := instanceOf(ctx)
	if in.inputRead {
		in.deadline.check()
	}
	in.inputRead = true
	if in.requestSize > 0 {
		w := frameWriter{buffer: guestBytes(module, args[0], uint64(in.requestSize))}
		w.request(in.op, &in.request)
	}
}

func hostOutput(ctx context.Context, module api.Module, args []uint64) {
	in := instanceOf(ctx)
	if in.replied {
		panic(&interruption{ErrCrashed, "it called output twice in one call"})
	}
	in.replied = true
	if err := in.reply.decode(guestBytes(module, args[0], args[1]), &in.request.Message); err != nil {
		panic(&interruption{ErrCrashed, err.Error()})
	}
}

func hostLog(ctx context.Context, module api.Module, args []uint64) {
	in := instanceOf(ctx)
	in.deadline.check()
	levels := [...]slog.Level{slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError}
	in.output.log(levels[min(uint32(args[0]), 3)], guestBytes(module, args[1], args[2]))
}

func hostSHA256(ctx context.Context, module api.Module, args []uint64) {
	in, hash := instanceOf(ctx), sha256.New()
	for piece := range slices.Chunk(guestBytes(module, args[0], args[1]), pageSize) {
		in.deadline.check()
		hash.Write(piece)
	}
	hash.Sum(guestBytes(module, args[2], sha256.Size)[:0])
}

// system is the world as an instance sees it through WASI. wazero's defaults are a fake clock and a fixed seed.
func (in *instance) system() wazero.ModuleConfig {
	return wazero.NewModuleConfig().
		WithName("").WithStartFunctions().WithArgs(in.plugin.name).
		WithSysWalltime().WithSysNanotime().
		WithNanosleep(func(ns int64) { in.deadline.sleep(time.Duration(ns)) }).
		WithRandSource(randomness{in}).
		WithStdout(stream{in, in.output.printStdout}).
		WithStderr(stream{in, in.output.printStderr})
}

// stream checks the deadline on each write, since one WASI call can hold millions of them.
type stream struct {
	in    *instance
	print func([]byte)
}

func (s stream) Write(data []byte) (int, error) {
	s.in.deadline.check()
	s.print(data)
	return len(data), nil
}

// randomness fills a large buffer in pieces, checking the deadline between them.
type randomness struct{ in *instance }

func (r randomness) Read(buffer []byte) (int, error) {
	r.in.deadline.check()
	return rand.Read(buffer[:min(len(buffer), pageSize)])
}
