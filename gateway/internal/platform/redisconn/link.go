package redisconn

import (
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"syscall"
	"time"
)

// link is a connection to a node, which knows how long it has been kept waiting.
type link struct {
	net.Conn // nil during the dial
	dialer   *dialer
	address  string
	// abort ends the dial, or closes the socket beneath any TLS. The dialer's lock guards it.
	abort func()

	// asked is when the oldest unanswered bytes were written or the dial began, and 0 if nothing is awaited.
	// heard is when bytes last arrived. Both are read from sinceStart.
	asked, heard atomic.Int64
	cut          atomic.Bool
}

var start = time.Now()

// sinceStart is a clock that fits an atomic and never steps back.
func sinceStart() int64 { return int64(time.Since(start)) + 1 }

func (l *link) Write(p []byte) (int, error) {
	l.asked.CompareAndSwap(0, sinceStart())
	n, err := l.Conn.Write(p)
	return n, l.outcome(err)
}

func (l *link) Read(p []byte) (int, error) {
	n, err := l.Conn.Read(p)
	if n > 0 {
		l.heard.Store(sinceStart())
		l.asked.Store(0)
	}
	return n, l.outcome(err)
}

func (l *link) outcome(err error) error {
	switch {
	case err == nil:
	case l.cut.Load():
		return io.EOF // which go-redis answers by trying again on another connection
	case errors.Is(err, os.ErrDeadlineExceeded):
		l.dialer.timedOut(l)
	}
	return err
}

// waitingSince reports whether the link has awaited an answer since a moment or before it.
func (l *link) waitingSince(moment int64) bool {
	asked := l.asked.Load()
	return asked != 0 && asked <= moment
}

func (l *link) Close() error {
	l.dialer.forget(l)
	return l.Conn.Close()
}

// SyscallConn is how go-redis checks a connection before it takes it from the pool.
func (l *link) SyscallConn() (syscall.RawConn, error) {
	if l.cut.Load() {
		return nil, net.ErrClosed
	}
	if socket, ok := l.Conn.(syscall.Conn); ok {
		return socket.SyscallConn()
	}
	return opaqueSocket{}, nil
}

// opaqueSocket passes that check for TLS, where unread bytes on the socket need not be a stray reply.
type opaqueSocket struct{}

func (opaqueSocket) Control(func(uintptr)) error    { return nil }
func (opaqueSocket) Read(func(uintptr) bool) error  { return nil }
func (opaqueSocket) Write(func(uintptr) bool) error { return nil }
