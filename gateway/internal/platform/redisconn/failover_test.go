//go:build unix

package redisconn

import (
	"context"
	"errors"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/testkit/testcert"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t *testing.T, format string, args ...any) *Store {
	t.Helper()
	s, told := open(t, format, args...)
	if s == nil {
		t.Fatal(told)
	}
	return s
}

// wantWriteToFollow starts a write on frozen nodes, whose timeout no test outlasts. It can only end by moving to heir.
func wantWriteToFollow(t *testing.T, s *Store, heir *redis.Client, promote func() error, frozen ...*redistest.Server) {
	for _, server := range frozen {
		server.Signal(syscall.SIGSTOP)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		for ctx.Err() == nil {
			s.Client.Set(ctx, "key", "written", 0)
		}
	}()
	redistest.Eventually(t, "the failover to begin", func() bool { return promote() == nil })
	redistest.Eventually(t, "the write to reach the new primary", func() bool { return heir.Get(t.Context(), "key").Val() == "written" })
}

func TestACallLeavesAFrozenClusterPrimary(t *testing.T) {
	t.Parallel()
	ctx, old := t.Context(), redistest.StartCluster(t, 1, "--repl-diskless-sync-delay", "0")[0]
	heir := redistest.Start(t, "--cluster-enabled", "yes").Client()
	host, port, _ := net.SplitHostPort(old.Addr)
	must(t, heir.ClusterMeet(ctx, host, port).Err())
	primary := old.Client()
	redistest.Eventually(t, "the nodes to meet", func() bool { return heir.ClusterReplicate(ctx, primary.ClusterMyID(ctx).Val()).Err() == nil })
	redistest.Eventually(t, "the primary to announce its replica", func() bool {
		primary.Incr(ctx, "offset") // A replica is announced once it has copied something.
		spans, err := askSlots(ctx, primary)
		return err == nil && len(spans[0].Nodes) == 2
	})
	s := mustOpen(t, `url: "%s", timeout: 1h`, old.URL)
	wantWriteToFollow(t, s, heir, func() error { return heir.Do(ctx, "CLUSTER", "FAILOVER", "TAKEOVER").Err() }, old)
}

func TestACallLeavesAFrozenPrimaryAndSentinel(t *testing.T) {
	t.Parallel()
	ctx, old := t.Context(), redistest.Start(t)
	heir := redistest.StartReplica(t, old).Client()
	sentinels := []*redistest.Server{redistest.StartSentinel(t, "queues", old), redistest.StartSentinel(t, "queues", old)}
	clients := []*redis.Client{sentinels[0].Client(), sentinels[1].Client()}
	for _, client := range clients {
		must(t, client.Do(ctx, "SENTINEL", "SET", "queues", "down-after-milliseconds", 600_000).Err())
	}
	s := mustOpen(t, `url: "%s", addresses: [%q], sentinel: {master: queues}, timeout: 1h`, sentinels[0].URL, sentinels[1].Addr)
	inUse := 0
	redistest.Eventually(t, "the client to choose a Sentinel", func() bool {
		inUse = 1 - inUse
		return strings.Contains(clients[inUse].ClientList(ctx).Val(), " sub=2 ")
	})
	wantWriteToFollow(t, s, heir, func() error { return clients[1-inUse].Do(ctx, "SENTINEL", "FAILOVER", "queues").Err() }, old, sentinels[inUse])
}

// swallower passes connections on to a node. Those from before a swallow stay open and pass nothing.
type swallower struct {
	address        string
	swallows, open atomic.Int64
}

func startSwallower(t *testing.T, node string) *swallower {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	p := &swallower{address: listener.Addr().String()}
	pass := func(to, from net.Conn, born int64) {
		defer to.Close()
		for buffer := make([]byte, 4096); ; {
			n, err := from.Read(buffer)
			if err != nil {
				return
			}
			if p.swallows.Load() == born {
				_, _ = to.Write(buffer[:n])
			}
		}
	}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			if server, err := net.Dial("tcp", node); err == nil {
				p.open.Add(1)
				born := p.swallows.Load()
				go pass(client, server, born)
				go func() { pass(server, client, born); p.open.Add(-1) }()
			}
		}
	}()
	return p
}

// crowd makes many slow calls at once, alone and in pipelines, so that every pool fills.
func crowd(t *testing.T, s *Store) {
	var calls sync.WaitGroup
	for range 8 {
		calls.Go(func() { s.Client.Do(t.Context(), "BLPOP", "none", 0.05) })
		calls.Go(func() {
			pipe := s.Client.Pipeline()
			pipe.Do(t.Context(), "BLPOP", "none", 0.05)
			_, _ = pipe.Exec(t.Context())
		})
	}
	calls.Wait()
}

func TestPoolSizeCoversPipelines(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	crowd(t, mustOpen(t, `url: "%s", pool_size: 1, timeout: 1m`, server.URL))
	if clients := server.Client().ClientList(t.Context()).Val(); strings.Count(clients, "cmd=blpop") != 1 {
		t.Errorf("want one connection, got:\n%s", clients)
	}
}

func TestSwallowedConnectionsCostOneTimeout(t *testing.T) {
	t.Parallel()
	cert, key, _ := testcert.Write(t, t.TempDir())
	secured := spareAddress(t)
	_, port, _ := net.SplitHostPort(secured)
	server := redistest.Start(t, "--tls-port", port, "--tls-cert-file", cert, "--tls-key-file", key, "--tls-auth-clients", "no")
	for node, settings := range map[string]string{server.Addr: `url: "redis://%s"`, secured: `url: "rediss://%s", tls: {skip_verify: true}`} {
		proxy := startSwallower(t, node)
		s := mustOpen(t, settings+", pool_size: 8, timeout: 2s", proxy.address)
		redistest.Eventually(t, "the pool to fill", func() bool { crowd(t, s); return proxy.open.Load() >= 8 })
		proxy.swallows.Add(1)
		// The deadline leaves go-redis no time for a retry of its own, which would hide a second timeout.
		ping := func() error {
			ctx, cancel := context.WithTimeout(t.Context(), s.Client.(*redis.Client).Options().ReadTimeout)
			defer cancel()
			return s.Client.Ping(ctx).Err()
		}
		if err := ping(); !errors.Is(err, context.DeadlineExceeded) && !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("%s: the first call got %v, want a timeout", settings, err)
		}
		if err := ping(); err != nil {
			t.Errorf("%s: the second call got %v", settings, err)
		}
	}
}

func TestAQuietSubscriptionEndsNoConnection(t *testing.T) {
	t.Parallel()
	ctx, s := t.Context(), mustOpen(t, `url: "%s", timeout: 2s`, redistest.Start(t).URL)
	before := s.Client.ClientID(ctx).Val()
	subscription := s.Client.Subscribe(ctx, "quiet")
	defer subscription.Close()
	_, err := subscription.Receive(ctx)
	must(t, err)
	if _, err := subscription.ReceiveTimeout(ctx, s.Client.(*redis.Client).Options().ReadTimeout); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("got %v, want a timeout", err)
	}
	if after := s.Client.ClientID(ctx).Val(); after != before {
		t.Errorf("connection %d was replaced by %d", before, after)
	}
}
