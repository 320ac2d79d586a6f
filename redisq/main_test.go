package redisq_test

import (
	"flag"
	"fmt"
	"os"
	"testing"

	"go.uber.org/goleak"
)

// suite stops the shared servers before leaked goroutines are looked for.
type suite struct{ *testing.M }

func (s suite) Run() int {
	defer sharedRedis.stop()
	defer sharedCluster.stop()
	return s.M.Run()
}

func TestMain(m *testing.M) {
	// The command line can still ask for other seeds and more checks.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "40", "rapid.steps": "60", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			fmt.Println(err)
			os.Exit(1)
		}
	}
	goleak.VerifyTestMain(suite{m}, goleak.IgnoreAnyFunction("github.com/redis/go-redis/v9/internal/pool.(*ConnPool).tryDial"))
}
