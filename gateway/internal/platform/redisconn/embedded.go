package redisconn

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"
)

// embedded is a miniredis that listens on no port: its connections are pipes,
// so nothing outside the process can reach it.
type embedded struct {
	server *miniredis.Miniredis
	now    func() time.Time

	mu       sync.Mutex
	aged     time.Time     // when TTLs were last moved
	interval time.Duration // how far they may lag
}

func openEmbedded(now func() time.Time) (*Store, error) {
	if now == nil {
		now = time.Now
	}
	e := &embedded{server: miniredis.NewMiniRedis(), now: now, aged: now()}
	first, err := e.server.Dial() // the only way to start it without a port
	if err != nil {
		return nil, fmt.Errorf("cannot start the embedded store: %w", err)
	}
	first.Close()
	o := baseOptions()
	o.Addrs, o.Dialer = []string{"embedded:0"}, e.dial
	// No reply is ever lost here, so a slow one is worth waiting for.
	o.ReadTimeout, o.MaxRetries = time.Minute, -1
	return &Store{Client: redis.NewUniversalClient(o), stop: e.server.Close}, nil
}

// age moves TTLs, which miniredis leaves still, up to the clock. It runs before
// commands rather than on a timer, so a moved clock shows at once. It visits
// every key, so it is held to about 2% of the time.
func (e *embedded) age() {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.now()
	if elapsed := now.Sub(e.aged); elapsed > e.interval {
		start := time.Now()
		e.server.FastForward(elapsed)
		e.aged, e.interval = now, min(max(50*time.Since(start), 10*time.Millisecond), 5*time.Second)
	}
}

func (e *embedded) dial(context.Context, string, string) (net.Conn, error) {
	server := e.server.Server()
	if server == nil {
		return nil, net.ErrClosed
	}
	near, far := net.Pipe()
	server.ServeConn(&serverConn{Conn: far})
	return clientConn{near, e}, nil
}

type clientConn struct {
	net.Conn
	store *embedded
}

func (c clientConn) Write(p []byte) (int, error) {
	c.store.age()
	return c.Conn.Write(p)
}

// serverConn queues replies as a socket's buffer would. miniredis writes them
// while it holds its one lock, so on a bare pipe a client that is still sending
// a pipeline would stall the whole store.
type serverConn struct {
	net.Conn

	mu       sync.Mutex
	pending  []byte
	flushing bool
}

func (c *serverConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pending = append(c.pending, p...)
	if !c.flushing {
		c.flushing = true
		go c.flush()
	}
	return len(p), nil
}

func (c *serverConn) flush() {
	for {
		c.mu.Lock()
		data := c.pending
		c.pending, c.flushing = nil, len(data) > 0
		c.mu.Unlock()
		if len(data) == 0 {
			return
		}
		_, _ = c.Conn.Write(data) // on a closed pipe the next Read fails too
	}
}
