package gctune

import (
	"runtime"
	"testing"
	"time"
)

func awaitPercent(t *testing.T, ok func(percent uint64) bool) {
	t.Helper()
	for start := time.Now(); !ok(read("/gc/gogc:percent")); runtime.GC() {
		if time.Since(start) > time.Minute {
			t.Fatalf("GOGC stayed at %d", read("/gc/gogc:percent"))
		}
	}
}

func TestLazyOnlyWhileTheHeapIsSmall(t *testing.T) {
	t.Setenv("GOGC", "")
	t.Setenv("GOMEMLIMIT", "")
	defer Tune()()
	large := make([]byte, 2*headroom)
	awaitPercent(t, func(percent uint64) bool { return percent == 100 })
	runtime.KeepAlive(large)
	awaitPercent(t, func(percent uint64) bool { return percent == 100*headroom/leastHeap })
}

func TestTheUsersSettingWins(t *testing.T) {
	t.Setenv("GOMEMLIMIT", "1GiB")
	before := read("/gc/gogc:percent")
	defer Tune()()
	if after := read("/gc/gogc:percent"); after != before {
		t.Errorf("GOGC went from %d to %d", before, after)
	}
}
