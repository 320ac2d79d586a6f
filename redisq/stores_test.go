package redisq_test

import (
	"context"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// stores are those on which every behaviour must hold. Tests share their servers, each on a prefix of its own.
var stores = map[string]func(testing.TB) redis.UniversalClient{
	"embedded": embedded,
	"redis": func(t testing.TB) redis.UniversalClient {
		return clientOf(t, &redis.Options{Addr: sharedRedis.nodes(t)[0].Addr})
	},
	"cluster": func(t testing.TB) redis.UniversalClient { return clusterOf(t, sharedCluster.nodes(t)) },
	"lossy":   losingReplies,
}

func onEachStore(t *testing.T, test func(*world)) {
	t.Parallel()
	for name, connect := range stores {
		t.Run(name, func(t *testing.T) {
			defer failOnError(t)
			test(newWorld(t, connect(t)))
		})
	}
}

// onEachStoreAndType is for what holds on standard and FIFO queues alike.
func onEachStoreAndType(t *testing.T, test func(w *world, kind setting)) {
	t.Parallel()
	for name, kind := range map[string]setting{"standard": func(*redisq.Config) {}, "fifo": fifo} {
		t.Run(name, func(t *testing.T) { onEachStore(t, func(w *world) { test(w, kind) }) })
	}
}

func clientOf(t testing.TB, options *redis.Options) redis.UniversalClient {
	options.ContextTimeoutEnabled = true
	client := redis.NewClient(options)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func embedded(t testing.TB) redis.UniversalClient {
	return clientOf(t, &redis.Options{Addr: miniredis.RunT(t).Addr()})
}

// single is a Redis for one test alone, which may reconfigure it.
func single(t testing.TB) redis.UniversalClient { return redistest.Start(t).Client() }

func clusterOf(t testing.TB, nodes []*redistest.Server) *redis.ClusterClient {
	client := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{nodes[0].Addr}, ContextTimeoutEnabled: true})
	t.Cleanup(func() { _ = client.Close() })
	return client
}

var (
	sharedRedis   = &shared{start: func(t testing.TB) []*redistest.Server { return []*redistest.Server{redistest.Start(t)} }}
	sharedCluster = &shared{start: func(t testing.TB) []*redistest.Server { return redistest.StartCluster(t, 3) }}
)

// shared starts servers for the first test that needs them, and keeps them until stop.
type shared struct {
	testing.TB
	start func(testing.TB) []*redistest.Server

	mu       sync.Mutex
	servers  []*redistest.Server
	cleanups []func()
}

func (s *shared) nodes(t testing.TB) []*redistest.Server {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.servers == nil {
		s.TB = t
		s.servers = s.start(s)
	}
	return s.servers
}

func (s *shared) Cleanup(cleanup func()) { s.cleanups = append(s.cleanups, cleanup) }

func (s *shared) TempDir() string {
	dir := must(os.MkdirTemp("", "redisq"))
	s.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

func (s *shared) stop() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
}

// lossy is a connection that loses the reply to each script call the first time it is sent.
type lossy struct {
	net.Conn
	seen   *sync.Map
	doomed bool
}

func (c *lossy) Write(p []byte) (int, error) {
	if strings.Contains(string(p), "evalsha") {
		_, repeated := c.seen.LoadOrStore(string(p), true)
		c.doomed = !repeated
	}
	return c.Conn.Write(p)
}

func (c *lossy) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.doomed {
		_ = c.Close()
		return 0, io.EOF
	}
	return n, err
}

func losingReplies(t testing.TB) redis.UniversalClient {
	var seen sync.Map
	t.Cleanup(func() {
		for range seen.Range {
			return
		}
		if !t.Skipped() {
			t.Error("no reply was lost")
		}
	})
	return clientOf(t, &redis.Options{Addr: sharedRedis.nodes(t)[0].Addr, MaxRetries: -1,
		Dialer: func(ctx context.Context, network, addr string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, network, addr)
			return &lossy{Conn: conn, seen: &seen}, err
		}})
}
