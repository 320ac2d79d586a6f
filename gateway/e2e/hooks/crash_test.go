package hooks

import (
	"bytes"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// cutAfter proxies to a Redis until it has passed on marker, and nothing after
// that. To Redis, the gateway behind it dies at that moment.
func cutAfter(t *testing.T, redis, marker string) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	var cut atomic.Bool
	relay := func(client net.Conn) {
		defer client.Close()
		server, err := net.Dial("tcp", redis)
		if err != nil {
			return
		}
		defer server.Close()
		go func() { _, _ = io.Copy(client, server) }()
		for buffer := make([]byte, 1<<16); ; {
			n, err := client.Read(buffer)
			if err != nil || cut.Load() {
				return
			}
			if bytes.Contains(buffer[:n], []byte(marker)) {
				cut.Store(true)
			}
			_, _ = server.Write(buffer[:n])
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client)
		}
	}()
	return "redis://" + listener.Addr().String()
}

func TestGatewayKilledBetweenEmitAndDelete(t *testing.T) {
	t.Parallel()
	server, clock := redistest.Start(t), new(gatewaytest.Clock)
	victim := start(t, gatewaytest.WithClock(clock), gatewaytest.WithRedis(cutAfter(t, server.Addr, "input+output")))
	victim.deployGuest("worker")
	victim.create("out")
	victim.create("in", "x-hooks", chain(entry("worker", "'do':'emit','arg':'+output','to':['out']")))
	// This loads the script that stores outputs; otherwise the cut would follow a NOSCRIPT.
	victim.create("delayed", "DelaySeconds", "1")
	victim.send("delayed", "m")
	_, _ = victim.trySend("in", "input") // The cut may come before the reply.
	// An engine can look without consuming, as a gateway would.
	engine, err := redisq.Open(t.Context(), server.Client(), redisq.Options{Now: clock.Now})
	victim.must(err)
	defer engine.Close()
	out, err := engine.Queue(t.Context(), "out")
	victim.must(err)
	victim.eventually("the output in Redis", func() bool {
		stats, err := out.Stats(t.Context())
		return err == nil && stats.Ready == 1
	})

	survivor := start(t, gatewaytest.WithClock(clock), gatewaytest.WithRedis(redisURL(server)))
	equal(t, "deleted by the victim", survivor.state("in").Counters.Deleted, 0)
	clock.Advance(time.Minute)
	survivor.awaitDeleted("in", 1)
	equal(t, "attempts", survivor.state("in").Counters.Received, 2)
	survivor.expect("out", "input+output")
}

func TestSlowFunctionKeepsItsMessageAndFinishesAtShutdown(t *testing.T) {
	t.Parallel()
	redis := gatewaytest.WithRedis(redisURL(redistest.Start(t)))
	first := start(t, redis)
	first.deployGuest("worker")
	first.create("out")
	first.create("in", "VisibilityTimeout", "1", "x-hooks", chain(entry("worker", "'do':'sleep','n':3500,'to':['out']")))
	first.send("in", "m")
	// Being in flight is not enough: a message that is taken but not begun goes back at shutdown.
	leases := map[string]bool{}
	first.eventually("a renewal of its lease", func() bool {
		var page struct {
			Messages []struct {
				State     string
				VisibleAt string `json:"visible_at"`
			}
		}
		first.must(first.admin("GET", "/queues/in/messages", nil, &page))
		if len(page.Messages) == 1 && page.Messages[0].State == "in_flight" {
			leases[page.Messages[0].VisibleAt] = true
		}
		return len(leases) > 1 || len(page.Messages) == 0
	})
	second := start(t, redis)
	first.gateway.Stop()
	if report := *second.consume("out", 1)[0].Body; !strings.HasSuffix(report, " 1") {
		t.Errorf("not the first delivery: %s", report)
	}
	equal(t, "counters", second.state("in").Counters, struct{ Sent, Received, Deleted int }{1, 1, 1})
}

func TestFullRedisCostsAFunctionNoAttemptAndNoRepeat(t *testing.T) {
	t.Parallel()
	server, clock := redistest.Start(t), new(gatewaytest.Clock)
	u, redis := start(t, gatewaytest.WithClock(clock), gatewaytest.WithRedis(redisURL(server))), server.Client()
	u.deployGuest("worker")
	u.create("out")
	u.create("in", "DelaySeconds", "600", "x-hooks", chain(entry("worker", "'do':'emit','to':['out']")))
	u.send("in", "m")
	u.must(redis.ConfigSet(t.Context(), "maxmemory", "1").Err())
	clock.Advance(10 * time.Minute)
	u.eventually("a refused output", func() bool {
		return u.state("in").InFlight == 1 && strings.Contains(redis.Info(t.Context(), "errorstats").Val(), "OOM")
	})
	u.must(redis.ConfigSet(t.Context(), "maxmemory", "0").Err())
	u.awaitDeleted("in", 1)
	equal(t, "attempts", u.state("in").Counters.Received, 1)
	equal(t, "outputs", u.state("out").Counters.Sent, 1)
}
