package leaktest_test

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
)

type tests func() int

func (run tests) Run() int { return run() }

func TestALeakFails(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	if code := leaktest.Run(tests(func() int { go func() { <-release }(); return 0 })); code != 1 {
		t.Errorf("exit code %d, want 1", code)
	}
}

func TestAFailureKeepsItsCode(t *testing.T) {
	if code := leaktest.Run(tests(func() int { return 3 })); code != 3 {
		t.Errorf("exit code %d, want 3", code)
	}
}

func TestAClosedRedisClientThatWasProbingIsNoLeak(t *testing.T) {
	var dials atomic.Int32
	probed := make(chan struct{})
	code := leaktest.Run(tests(func() int {
		client := redis.NewClient(&redis.Options{
			PoolSize: 1, MaxRetries: -1, DialerRetries: 1,
			Dialer: func(context.Context, string, string) (net.Conn, error) {
				if dials.Add(1) == 2 {
					close(probed)
				}
				return nil, errors.New("no server")
			},
		})
		defer client.Close()
		if client.Ping(t.Context()).Err() == nil {
			return 2
		}
		<-probed
		return 0
	}))
	if code != 0 {
		t.Errorf("exit code %d, want 0", code)
	}
}
