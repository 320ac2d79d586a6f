package gateway

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/time/rate"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// listener bounds how many connections are open, and how long each may stall a reply.
type listener struct {
	net.Listener
	url      string
	loopback bool

	tls    *tls.Config // nil for plain HTTP
	limits config.HTTP
	log    *slog.Logger
	open   atomic.Int64
	warn   rate.Sometimes
}

func listen(cfg config.Config, log *slog.Logger) (*listener, error) {
	// Resolved once, so that the address that is judged is the one that is bound.
	address, err := net.ResolveTCPAddr("tcp", cfg.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s: the host name is unknown; correct --listen", cfg.Listen)
	}
	l := &listener{loopback: address.IP.IsLoopback(), limits: cfg.HTTP, log: log, warn: rate.Sometimes{Interval: time.Minute}}
	if !l.loopback && len(cfg.Keys) == 0 && !cfg.AllowAnonymous {
		return nil, fmt.Errorf("will not listen on %s without keys, since anyone who reaches it could read and delete every message; "+
			"add keys to the config, or pass --allow-anonymous on a network that you trust", cfg.Listen)
	}
	scheme := "http://"
	if cfg.TLS.CertFile != "" {
		if l.tls, err = serverTLS(cfg.TLS, log); err != nil {
			return nil, err
		}
		scheme = "https://"
	}
	socket, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, explainListen(cfg.Listen, err)
	}
	host := "127.0.0.1"
	if address.IP != nil && !address.IP.IsUnspecified() {
		host, _, _ = net.SplitHostPort(cfg.Listen)
	}
	l.Listener, l.url = socket, scheme+net.JoinHostPort(host, strconv.Itoa(socket.Addr().(*net.TCPAddr).Port))
	return l, nil
}

// Windows sockets have error numbers of their own, and their wording varies.
const (
	winsockForbidden syscall.Errno = 10013
	winsockInUse     syscall.Errno = 10048
)

func explainListen(address string, err error) error {
	switch {
	case errors.Is(err, syscall.EADDRINUSE), errors.Is(err, winsockInUse):
		return fmt.Errorf("cannot listen on %s: the port is in use, perhaps by another Sluice; stop that program, or pick another port with --listen", address)
	case errors.Is(err, winsockForbidden):
		return fmt.Errorf("cannot listen on %s: Windows has reserved the port; pick another with --listen", address)
	case errors.Is(err, os.ErrPermission):
		return fmt.Errorf("cannot listen on %s: permission denied; pick a port above 1023 with --listen", address)
	}
	return fmt.Errorf("cannot listen on %s: %w; give --listen an address of this machine", address, errors.Unwrap(err))
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		socket, err := l.Listener.Accept()
		if err != nil {
			if !errors.Is(err, net.ErrClosed) { // out of file descriptors, say; net/http tries again
				l.warn.Do(func() { l.log.Warn("cannot accept connections", "error", err) })
			}
			return nil, err
		}
		if l.open.Load() >= int64(l.limits.MaxConnections) {
			socket.Close()
			l.warn.Do(func() { l.log.Warn("closing new connections; raise http.max_connections or add gateways") })
			continue
		}
		l.open.Add(1)
		c := &conn{Conn: socket, owner: l}
		if l.tls != nil {
			return tls.Server(c, l.tls), nil
		}
		return c, nil
	}
}

type conn struct {
	net.Conn
	owner   *listener
	release sync.Once
	// renewAt is when, in Unix nanoseconds, the write deadline has aged by a tenth.
	renewAt atomic.Int64
}

// Write times each write by itself. The server's WriteTimeout would count from
// the start of the request, and so cut off long polls.
func (c *conn) Write(p []byte) (int, error) {
	if now, timeout := time.Now(), c.owner.limits.WriteTimeout; now.UnixNano() > c.renewAt.Load() {
		c.renewAt.Store(now.Add(timeout / 10).UnixNano())
		if err := c.Conn.SetWriteDeadline(now.Add(timeout + timeout/10)); err != nil {
			return 0, err
		}
	}
	return c.Conn.Write(p)
}

// SetWriteDeadline does nothing, since Write keeps its own, which net/http would clear after each reply.
func (c *conn) SetWriteDeadline(time.Time) error { return nil }

// CloseWrite lets net/http deliver a refusal to a client that is still sending.
func (c *conn) CloseWrite() error { return c.Conn.(*net.TCPConn).CloseWrite() }

func (c *conn) Close() error {
	c.release.Do(func() { c.owner.open.Add(-1) })
	return c.Conn.Close()
}
