package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
)

// newServer sets no WriteTimeout, since the listener times each write by itself.
func (g *Gateway) newServer() *http.Server {
	unused := new(unusedConns)
	server := &http.Server{
		Handler:        g.handler(),
		ReadTimeout:    g.cfg.HTTP.ReadTimeout,
		IdleTimeout:    g.cfg.HTTP.IdleTimeout,
		MaxHeaderBytes: int(g.cfg.HTTP.MaxHeaderSize),
		ConnState:      unused.track,
		// Strangers can cause these at will, with a broken TLS handshake for one.
		ErrorLog: slog.NewLogLogger(g.log.Handler(), slog.LevelDebug),
	}
	server.RegisterOnShutdown(g.broker.Drain)
	server.RegisterOnShutdown(unused.closeAll)
	return server
}

func (g *Gateway) shutDown(server *http.Server) error {
	g.log.Info("stopping")
	ctx, cancel := context.WithTimeout(context.Background(), g.cfg.HTTP.ShutdownTimeout)
	defer cancel()
	defer server.Close()
	if err := server.Shutdown(ctx); errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("cut off requests that were still running after %s; raise http.shutdown_timeout to wait longer", g.cfg.HTTP.ShutdownTimeout)
	}
	return nil
}

// unusedConns are the connections on which no request has arrived yet. Clients
// open such spares, and each would hold up a shutdown for five seconds.
type unusedConns struct {
	conns  sync.Map // a set of net.Conn
	closed atomic.Bool
}

func (u *unusedConns) track(c net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		if u.conns.Store(c, nil); u.closed.Load() { // accepted just as the listener closed
			c.Close()
		}
	case http.StateActive, http.StateClosed:
		u.conns.Delete(c)
	default:
	}
}

func (u *unusedConns) closeAll() {
	u.closed.Store(true)
	for c := range u.conns.Range {
		c.(net.Conn).Close()
	}
}
