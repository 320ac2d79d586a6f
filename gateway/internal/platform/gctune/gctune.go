// Package gctune tunes Go's garbage collector for a gateway, which makes
// garbage quickly and keeps little. At Go's default it would collect every few
// megabytes; a high fixed GOGC would instead multiply a heap that plugins or
// the embedded store have made large.
package gctune

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// headroom is the garbage allowed between collections while the heap is small.
	headroom = 16 << 20
	// leastHeap is the goal that the runtime gives an empty heap at GOGC=100. It scales with GOGC.
	leastHeap = 4 << 20

	quietPeriod = 10 * time.Second
	quietBytes  = 1 << 20 // allocated in one period
)

// Tune adjusts the collector after each collection, and returns memory to the
// system when the process falls quiet, until stop is called. It does nothing
// when GOGC or GOMEMLIMIT is set.
func Tune() (stop func()) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return func() {}
	}
	quit, done := make(chan struct{}), make(chan struct{})
	original := debug.SetGCPercent(percentFor(0))
	go func() {
		defer close(done)
		tune(quit)
	}()
	return func() {
		close(quit)
		<-done
		debug.SetGCPercent(original)
	}
}

func tune(quit <-chan struct{}) {
	ticker := time.NewTicker(quietPeriod)
	defer ticker.Stop()
	percent, collected := percentFor(0), nextCollection()
	var lastTick, lastRelease uint64
	for {
		select {
		case <-quit:
			return
		case <-collected:
			collected = nextCollection()
			// Setting stops the world, so small changes are not worth it.
			next := percentFor(read("/gc/heap/live:bytes") + read("/gc/scan/stack:bytes"))
			if change := next - percent; max(change, -change) > percent/8 {
				percent = next
				debug.SetGCPercent(percent)
			}
		case <-ticker.C:
			allocated := read("/gc/heap/allocs:bytes")
			if allocated-lastTick < quietBytes && allocated-lastRelease > 2*leastHeap {
				runtime.GC() // pools take two collections to empty
				debug.FreeOSMemory()
				lastRelease = allocated
			}
			lastTick = allocated
		}
	}
}

// percentFor returns the GOGC that leaves headroom above live bytes, and at least Go's default.
func percentFor(live uint64) int {
	return int(max(100, 100*headroom/max(live, leastHeap)))
}

func nextCollection() <-chan struct{} {
	collected := make(chan struct{})
	// Large enough not to share an allocation, which could keep it alive.
	runtime.AddCleanup(new([32]byte), func(c chan struct{}) { close(c) }, collected)
	return collected
}

func read(name string) uint64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
