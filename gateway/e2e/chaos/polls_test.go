//go:build unix

package chaos

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"
)

var pollCount = flag.Int("polls", 500, "how many long polls to park")

func TestParkedPollsCostRedisNearlyNothing(t *testing.T) {
	t.Parallel()
	// The pool is small here because a burst fills it. Polls that each held a connection could then not all park.
	const queues, pool, mostConnections = 10, 4, 8
	s := oneNode(t)
	limits := fmt.Sprintf("limits: {max_wait: 10m}\nhttp: {max_parked_polls: %d, max_requests: %d}", *pollCount, 2**pollCount)
	g := startGateway(t, gatewayNames[0], fmt.Sprint(s.config, ", pool_size: ", pool), limits)
	w := &world{store: s, gateways: []*gateway{g}}
	queue := func(i int) string { return fmt.Sprint("idle", i%queues) }
	for i := range queues {
		w.create(queue(i), nil)
	}

	ctx, cancel := context.WithCancel(t.Context())
	var polls sync.WaitGroup
	defer polls.Wait()
	defer cancel()
	// With one poll more than the gateway parks, a refusal shows that all others are in.
	answers := make(chan error, *pollCount+1)
	for i := range *pollCount + 1 {
		if i%50 == 0 {
			// The proxy shares this process, and thousands of dials at once would starve it.
			w.await("the gateway to keep up", func() bool { return g.readiness(ctx) == http.StatusOK })
		}
		polls.Go(func() {
			batch, err := g.receive(ctx, queue(i), 1, 600)
			if err == nil && len(batch) == 0 {
				err = fmt.Errorf("a poll of %s ended with nothing", queue(i))
			}
			answers <- err
		})
	}
	next := func() error {
		w.await("a poll to be answered", func() bool { return len(answers) > 0 })
		return <-answers
	}
	if err := next(); statusOf(err) != http.StatusServiceUnavailable {
		t.Fatalf("the poll past the limit got %v, want a 503", err)
	}

	// Idleness has no event, so this counts over a stretch of time. Each queue is
	// checked every 10 s and swept every 30 s, whatever the number of its polls.
	window := max(2*time.Second, time.Duration(*pollCount)*3*time.Millisecond)
	mostCommands := int64(4*queues + 2*window.Seconds())
	var commands int64
	w.await("Redis to be left in peace", func() bool {
		before := s.proxy.commands.Load()
		pace(ctx, window)
		commands = s.proxy.commands.Load() - before
		return commands <= mostCommands
	})
	connections := s.proxy.connections.Load()
	t.Logf("%d polls on %d queues: %d connections, %d commands in %v", *pollCount, queues, connections, commands, window)
	if connections > mostConnections {
		t.Errorf("%d connections to Redis, want at most %d", connections, mostConnections)
	}
	if len(answers) > 0 {
		t.Fatalf("%d polls did not stay parked: %v", len(answers), <-answers)
	}

	for i := range queues {
		w.do(func(ctx context.Context, g *gateway) error {
			_, err := g.send(ctx, queue(i), message{"wake", 1})
			return err
		})
		must(t, next())
	}
}
