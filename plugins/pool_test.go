package plugins_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/plugins/internal/wasmtest"
)

// spinner has a send hook that never ends, and receive and process hooks that do nothing.
var spinner = wasmtest.Module{Send: wasmtest.Forever(""), Hooks: "\x2c"}.Binary()

// occupy starts two endless calls on a newly loaded spinner, and returns a function that ends them.
func occupy(t *testing.T, host *plugins.Host, p *plugins.Plugin) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var calls sync.WaitGroup
	before := host.Stats().Instances
	for range 2 {
		calls.Go(func() {
			if _, err := p.Call(ctx, sendOf("x")); !errors.Is(err, context.Canceled) {
				t.Errorf("a running call ended with %v", err)
			}
		})
	}
	awaitInstances(t, host, before+1) // the other call has the instance from the load
	return func() {
		cancel()
		calls.Wait()
	}
}

func TestSlowCallsHoldUpOnlyTheirOwnQueue(t *testing.T) {
	options := patient()
	options.Instances = 2
	host := startHost(t, options)
	host.WaitAtMost(10 * time.Millisecond)
	slow, quick := mustLoad(t, host, "slow", spinner), mustLoad(t, host, "quick", wasmtest.Module{}.Binary())
	defer occupy(t, host, slow)()

	_, err := slow.Call(t.Context(), sendOf("x"))
	wantError(t, err, plugins.ErrBusy, `"slow"`, "2 instances")
	mustCall(t, quick, sendOf("x"))
	mustCall(t, slow, plugins.Request{Hook: plugins.Process})
	mustCall(t, slow, plugins.Request{Hook: plugins.Receive, Metadata: plugins.Metadata{Queue: "other"}})
}

func TestSeveralSlowQueuesHoldUpNoOther(t *testing.T) {
	options := patient()
	options.Instances = 4
	p := mustLoad(t, startHost(t, options), "slow", spinner)
	ctx, cancel := context.WithCancel(t.Context())
	var calls sync.WaitGroup
	const callsEach = 5
	for i, wantRunning := range []int{4, 6, 7} {
		for range callsEach {
			calls.Go(func() {
				_, _ = p.Call(ctx, plugins.Request{Hook: plugins.Send, Metadata: plugins.Metadata{Queue: fmt.Sprint("slow", i)}})
			})
		}
		running, waiting := 0, 0
		for ; running+waiting < (i+1)*callsEach; running, waiting, _ = p.InlineCalls() {
			runtime.Gosched()
		}
		if running != wantRunning {
			t.Errorf("%d slow queues run %d calls, want %d", i+1, running, wantRunning)
		}
	}
	for i := range 500 {
		mustCall(t, p, plugins.Request{Hook: plugins.Receive, Metadata: plugins.Metadata{Queue: fmt.Sprint("quick", i)}})
	}
	cancel()
	calls.Wait()
	if running, waiting, queues := p.InlineCalls(); running+waiting+queues != 0 {
		t.Errorf("after the last call, %d run and %d wait, for %d queues", running, waiting, queues)
	}
}

func TestManyConfigsStayParsedWhileMemoryAllows(t *testing.T) {
	const configs, page = 300, 64 << 10
	for name, tc := range map[string]struct {
		memory          int64
		instances, held int
	}{"plenty": {0, 5, configs}, "scarce": {4 * page, 1, 64}} {
		t.Run(name, func(t *testing.T) {
			options := patient()
			options.InstanceMemory, options.TotalMemory = page, tc.memory
			host := startHost(t, options)
			p := mustLoad(t, host, "p", wasmtest.Module{}.Binary())
			for i := range 3 * configs {
				mustCall(t, p, plugins.Request{Hook: plugins.Send, Config: fmt.Sprintf(`{"n":%d}`, i%configs)})
			}
			held := p.ParsedConfigs()
			if instances := host.Stats().Instances; instances != tc.instances || len(held) != tc.held {
				t.Errorf("%d instances hold %d configs, want %d and %d", instances, len(held), tc.instances, tc.held)
			}
			for config, times := range held {
				if times > 1 {
					t.Fatalf("%s was parsed by %d instances", config, times)
				}
			}
		})
	}
}

func TestCloseWaitsForRunningCalls(t *testing.T) {
	host := startHost(t, patient())
	p, twin := mustLoad(t, host, "p", spinner), mustLoad(t, host, "twin", spinner)
	stop := occupy(t, host, p)
	closed := make(chan struct{})
	go func() {
		p.Close()
		close(closed)
	}()
	var err error
	for err == nil {
		_, err = p.Call(t.Context(), plugins.Request{Hook: plugins.Process})
	}
	wantError(t, err, plugins.ErrClosed)
	select {
	case <-closed:
		t.Error("Close returned while calls were running")
	default:
	}
	stop()
	<-closed
	mustCall(t, twin, plugins.Request{Hook: plugins.Process})

	host.Close()
	_, err = host.Load(t.Context(), "late", spinner)
	wantError(t, err, plugins.ErrClosed)
}

func TestIdleInstancesAreReleased(t *testing.T) {
	host := startHost(t, patient())
	host.IdleFor(time.Millisecond)
	p := mustLoad(t, host, "p", wasmtest.Module{}.Binary())
	for range 2 {
		awaitInstances(t, host, 0)
		mustCall(t, p, sendOf("x"))
	}
}

func TestTotalMemoryIsBounded(t *testing.T) {
	const page = 64 << 10
	options := patient()
	options.InstanceMemory, options.TotalMemory = 10*page, 40*page
	host := startHost(t, options)
	large := wasmtest.Module{Send: wasmtest.Forever(""), Hooks: "\x24", Pages: 10}.Binary()
	process := plugins.Request{Hook: plugins.Process}

	hog := mustLoad(t, host, "hog", large)
	defer occupy(t, host, hog)()
	for host.Stats().Memory < 20*page { // both calls have started
		awaitInstances(t, host, 2)
	}
	_, err := hog.Call(t.Context(), process)
	wantError(t, err, plugins.ErrBusy, "memory")

	// The other half serves any number of plugins, by closing idle instances.
	for i := range 5 {
		mustCall(t, mustLoad(t, host, fmt.Sprint("other", i), large), process)
		if used := host.Stats().Memory; used > options.TotalMemory {
			t.Fatalf("%d bytes are in use", used)
		}
	}
}

func TestConcurrentCallsKeepTheirMessagesApart(t *testing.T) {
	options := patient()
	options.Instances = 3
	host := startHost(t, options)
	p := mustLoad(t, host, "guest", goGuest(t))
	var calls sync.WaitGroup
	for i := range 16 {
		calls.Go(func() {
			for j := range 200 {
				body := fmt.Sprint(i, "/", j)
				if result, err := p.Call(t.Context(), sendOf(body)); err != nil || result.Changed {
					t.Errorf("%s came back as %s: %v", body, result.Message.Body, err)
					return
				}
			}
		})
	}
	calls.Wait()
	if n := host.Stats().Instances; n > 3 {
		t.Errorf("there are %d instances", n)
	}
}

func TestACallAllocatesNothing(t *testing.T) {
	p := mustLoad(t, startHost(t, patient()), "p", wasmtest.Replying("\x01\x04\x00\x00\x00same\x80\x01\x00\x00\x00?").Binary())
	if allocations := testing.AllocsPerRun(1000, func() { _, _ = p.Call(t.Context(), sendOf("same")) }); allocations > 0 {
		t.Errorf("a call allocates %v times", allocations)
	}
	if mustCall(t, p, sendOf("same")).Changed {
		t.Error("an echoed body and a hint count as a change")
	}
}
