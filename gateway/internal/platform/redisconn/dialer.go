package redisconn

import (
	"context"
	"crypto/tls"
	"errors"
	"maps"
	"net"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

// shunFor keeps go-redis, which first retries on the same node, from waiting again on one that was given up.
const shunFor = time.Second

var errShunned = errors.New("the node has stopped answering, or is no longer a primary")

// dialer makes a client's connections and keeps them in view, so that what one
// finds out about a node need not be found out by each of the others.
type dialer struct {
	connect func(ctx context.Context, network, address string) (net.Conn, error)
	timeout time.Duration

	mu      sync.Mutex
	links   map[*link]struct{}
	shunned map[string]time.Time // until when, by address
	failed  bool                 // a dial or a call, since troubled last looked
}

func newDialer(o *redis.UniversalOptions) *dialer {
	return &dialer{
		connect: redis.NewDialer(&redis.Options{DialTimeout: o.DialTimeout, TLSConfig: o.TLSConfig}),
		timeout: o.DialTimeout, links: map[*link]struct{}{}, shunned: map[string]time.Time{},
	}
}

func (d *dialer) dial(ctx context.Context, network, address string) (net.Conn, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	l := &link{dialer: d, address: address, abort: cancel}
	l.asked.Store(sinceStart())
	shunned := &net.OpError{Op: "dial", Net: network, Err: errShunned}
	if !d.admit(l) {
		return nil, shunned
	}
	conn, err := d.connect(ctx, network, address)

	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case l.cut.Load():
		if err == nil {
			_ = socketOf(conn).Close()
		}
		return nil, shunned
	case err != nil:
		delete(d.links, l)
		d.failed = true
		return nil, err
	}
	l.Conn, l.abort = conn, func() { _ = socketOf(conn).Close() }
	l.heard.Store(sinceStart())
	l.asked.Store(0)
	return l, nil
}

// socketOf looks beneath TLS, whose own Close may wait to say goodbye.
func socketOf(conn net.Conn) net.Conn {
	if secured, ok := conn.(*tls.Conn); ok {
		return secured.NetConn()
	}
	return conn
}

func (d *dialer) admit(l *link) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if time.Now().Before(d.shunned[l.address]) {
		return false
	}
	d.links[l] = struct{}{}
	return true
}

func (d *dialer) forget(l *link) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.links, l)
}

// cutWhere needs d.mu.
func (d *dialer) cutWhere(doomed func(*link) bool) {
	for l := range d.links {
		if doomed(l) {
			l.cut.Store(true)
			l.abort()
			delete(d.links, l)
		}
	}
}

// timedOut ends every connection to the same node that has been silent for as long as this one. A proxy or
// firewall that forgot one has forgotten them all, and each would cost its own timeout.
func (d *dialer) timedOut(silent *link) {
	// A subscription with nothing to say, or a caller in a hurry, tells nothing about the node.
	if !silent.waitingSince(sinceStart() - int64(d.timeout/2)) {
		return
	}
	asked := silent.asked.Load()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.failed = true
	d.cutWhere(func(l *link) bool { return l.address == silent.address && l.Conn != nil && l.heard.Load() < asked })
}

// troubled reports whether anything has failed since the last call, or has been waiting since a moment.
func (d *dialer) troubled(since int64) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	troubled := d.failed
	d.failed = false
	for l := range d.links {
		troubled = troubled || l.waitingSince(since)
	}
	return troubled
}

// abandon ends the connections to the former nodes, and to any that has kept a link waiting
// since a moment. It spares the needed nodes, since there is nowhere else to go.
func (d *dialer) abandon(since int64, former, needed []string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	now, doomed := time.Now(), map[string]time.Time{}
	for _, address := range former {
		doomed[address] = now.Add(shunFor)
	}
	for l := range d.links {
		if l.waitingSince(since) {
			doomed[l.address] = now.Add(shunFor)
		}
	}
	for _, address := range needed {
		delete(doomed, address)
		delete(d.shunned, address)
	}
	maps.DeleteFunc(d.shunned, func(_ string, until time.Time) bool { return now.After(until) })
	maps.Copy(d.shunned, doomed)
	d.cutWhere(func(l *link) bool { return !doomed[l.address].IsZero() })
}
