// Package leaktest fails a package's tests if they leave a goroutine behind.
package leaktest

import (
	"fmt"
	"os"
	"strings"
	"time"

	"go.uber.org/goleak"
)

// After failed dials, go-redis probes once a second, and sees only then that it was
// closed. That is longer than goleak waits, so a leak that names the probe gets more time.
const (
	redisProbe    = "pool.(*ConnPool).tryDial"
	probePatience = 5 * time.Second
)

// Main is a TestMain.
func Main(m goleak.TestingM) { os.Exit(Run(m)) }

// Run runs the tests, and returns the exit code.
func Run(m goleak.TestingM) int {
	if code := m.Run(); code != 0 {
		return code
	}
	for start := time.Now(); ; {
		err := goleak.Find()
		if err == nil {
			return 0
		}
		if !strings.Contains(err.Error(), redisProbe) || time.Since(start) > probePatience {
			fmt.Fprintln(os.Stderr, "The tests passed, but", err)
			return 1
		}
	}
}
