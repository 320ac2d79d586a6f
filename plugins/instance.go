package plugins

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
	"github.com/tetratelabs/wazero/sys"

	"github.com/sluicemq/sluice/plugins/internal/meter"
)

// instance is one running copy of a module. One goroutine at a time owns it.
type instance struct {
	plugin *Plugin
	ctx    context.Context // leads host functions back here; made once, so that a call allocates no context
	module api.Module
	entry  api.Function
	memory linearMemory
	calls  callStack

	slots    map[string]int // configs that the guest has parsed
	configs  [configSlots]string
	nextSlot int
	broken   bool
	stale    bool // unused since the last sweep

	// The call in progress.
	op                 int
	request            Request
	requestSize        int
	reply              reply
	inputRead, replied bool
	deadline           deadline
	output             output
	stack              [3]uint64
}

func (p *Plugin) newInstance() *instance {
	in := &instance{plugin: p, memory: linearMemory{plugin: p}, calls: callStack{plugin: p}, slots: map[string]int{}}
	in.ctx = context.WithValue(context.Background(), instanceKey{}, in)
	p.host.instances.Add(1)
	return in
}

// start instantiates the module, unless that is done.
func (in *instance) start(ctx context.Context) error {
	if in.module != nil {
		return nil
	}
	code := in.plugin.code
	// wazero cannot cope with a refusal of the first pages, so get them beforehand.
	if in.memory.Reallocate(code.initialMemory) == nil {
		return in.crashed(errors.New("no memory"))
	}
	in.deadline = deadline{ctx: ctx, limit: in.plugin.host.waits.start}
	module, err := code.runtime.InstantiateModule(experimental.WithMemoryAllocator(in.ctx, &in.memory), code.compiled, in.system())
	if err != nil {
		return in.crashed(err)
	}
	in.module, in.entry = module, module.ExportedFunction(callExport)
	for _, name := range [...]string{meter.StartExport, "_initialize"} {
		if function := module.ExportedFunction(name); function != nil {
			in.calls.watch(function)
			if _, err := function.Call(in.ctx); err != nil {
				return in.crashed(err)
			}
		}
	}
	in.calls.watch(in.entry)
	return nil
}

// configure returns the slot that holds the request's config, having the guest parse it if need be.
func (in *instance) configure(ctx context.Context) (int, error) {
	config := in.request.Config
	if slot, ok := in.slots[config]; ok {
		return slot, nil
	}
	slot := in.nextSlot
	delete(in.slots, in.configs[slot])
	in.configs[slot] = ""
	if err := in.invoke(ctx, opConfigure, slot, in.plugin.host.waits.start); err != nil {
		return 0, err
	}
	if in.reply.Verdict != Continue {
		return 0, in.plugin.fail(ErrInvalidConfig, in.reply.Reason)
	}
	in.slots[config], in.configs[slot], in.nextSlot = slot, config, (slot+1)%configSlots
	return slot, nil
}

// invoke runs one operation on in.request, and leaves the answer in in.reply.
func (in *instance) invoke(ctx context.Context, op, slot int, limit time.Duration) error {
	var measure frameWriter
	measure.request(op, &in.request)
	in.op, in.requestSize, in.inputRead, in.replied = op, measure.size, false, false
	in.reply = reply{Result: Result{Message: in.request.Message}}
	in.memory.refused = nil
	in.deadline = deadline{ctx: ctx, limit: limit}
	in.stack = [3]uint64{uint64(op), uint64(slot), uint64(measure.size)}
	if err := in.entry.CallWithStack(in.ctx, in.stack[:]); err != nil {
		return in.crashed(err)
	}
	if in.calls.account() != nil {
		in.broken = true // the answer stands, but a stack never shrinks
	}
	return nil
}

// check is the meter's call.
func (in *instance) check() {
	if stop := in.calls.account(); stop != nil {
		panic(stop)
	}
	in.deadline.check()
}

// crashed marks the instance as unfit for use, and explains why as well as it can.
func (in *instance) crashed(cause error) error {
	in.broken = true
	in.output.flush()
	trap, stack, _ := strings.Cut(cause.Error(), "\n")
	var (
		stopped *interruption
		exit    *sys.ExitError
		failure *Error
	)
	switch {
	case errors.Is(in.memory.refused, ErrMemory):
		failure = in.plugin.fail(ErrMemory, "an instance may use "+formatSize(in.plugin.host.options.InstanceMemory))
	case in.memory.refused != nil:
		failure = in.plugin.fail(ErrBusy, memoryUsedUp)
	case errors.As(cause, &stopped):
		failure = in.plugin.fail(stopped.kind, stopped.detail)
	case errors.As(cause, &exit):
		failure = in.plugin.fail(ErrCrashed, in.explain(fmt.Sprintf("it exited with status %d", exit.ExitCode())))
	default:
		failure = in.plugin.fail(ErrCrashed, in.explain(strings.TrimPrefix(trap, "wasm error: ")))
	}
	failure.Stderr = clip(tail(in.output.stderrTail), maxStderrBytes) + clip([]byte(stack), maxStderrBytes)
	return failure
}

// explain adds the guest's last words to a trap, which alone mostly says "unreachable".
func (in *instance) explain(trap string) string {
	if in.output.lastWords == "" {
		return trap
	} else if in.output.panicked {
		return in.output.lastWords
	}
	return trap + ", after printing: " + in.output.lastWords
}

func (in *instance) close() {
	if in.module != nil {
		_ = in.module.Close(in.ctx) // it has no files whose closing could fail
	}
	in.memory.release()
	in.calls.release()
	in.plugin.host.instances.Add(-1)
}

func formatSize(bytes int64) string {
	if bytes < 1<<20 {
		return fmt.Sprintf("%d bytes", bytes)
	}
	return fmt.Sprintf("%.4g MiB", float64(bytes)/(1<<20))
}
