// Package gateway is the Sluice server as a library: one HTTP port that serves
// SQS, the admin API and the console from the queues in a Redis.
//
// A gateway keeps no state of its own, so any number can share one Redis.
// For tests, package gatewaytest starts one in a line.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/redisconn"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
)

// Config says where a gateway finds the settings that docs/configuration.md
// lists. Of File, YAML, Env and Set, each beats those before it. The zero
// Config is a gateway on 127.0.0.1:9324 that keeps its queues in memory.
type Config struct {
	// File is the path of a config file.
	File string
	// YAML is the text of one.
	YAML string
	// Env, in the form of [os.Environ], supplies SLUICE_*, OTEL_* and ${NAME}.
	Env []string
	// Set holds single settings by their dotted path, such as "redis.url".
	Set map[string]string

	// Logger replaces the log on standard error that the log settings describe.
	Logger *slog.Logger
	// Banner gets a few lines on where the gateway is and what to try, unless
	// the log format is JSON.
	Banner io.Writer
	// Now replaces the queues' clock, for tests. By default time comes from Redis.
	Now func() time.Time
}

// Gateway is a server that holds its port and its store.
type Gateway struct {
	cfg       config.Config
	log       *slog.Logger
	listener  *listener
	store     *redisconn.Store
	broker    *broker.Broker
	telemetry *telemetry.Telemetry
}

// New reads the settings, takes the port, connects to Redis and applies what
// the settings declare; ctx bounds that work only. Callers may connect from
// then on, and are answered once [Gateway.Run] is called, which also releases it all.
func New(ctx context.Context, c Config) (*Gateway, error) {
	cfg, err := config.Load(config.Sources{File: c.File, YAML: c.YAML, Env: c.Env, Set: c.Set})
	if err != nil {
		return nil, err
	}
	g := &Gateway{cfg: cfg, log: c.Logger}
	if g.log == nil {
		g.log = newLogger(cfg.Log)
	}
	g.log = telemetry.WithTraceIDs(g.log)
	if g.listener, err = listen(cfg, g.log); err != nil {
		return nil, err
	}
	if g.store, err = redisconn.Open(ctx, cfg.Redis, g.log, c.Now); err != nil {
		g.listener.Close()
		return nil, err
	}
	if g.telemetry, err = telemetry.New(ctx, telemetry.Options{Env: c.Env, Logger: g.log, MaxQueues: cfg.MaxMetricQueues, Queues: cfg.MetricQueues}); err != nil {
		g.listener.Close()
		g.store.Close()
		return nil, err
	}
	g.broker, err = broker.New(ctx, broker.Options{Client: g.store.Client, Config: cfg, Logger: g.log, Now: c.Now, Telemetry: g.telemetry})
	if err != nil {
		g.telemetry.Close()
		g.listener.Close()
		g.store.Close()
		return nil, err
	}
	g.announce(c.Banner)
	return g, nil
}

// URL returns the endpoint for a client on this machine, such as http://127.0.0.1:9324.
func (g *Gateway) URL() string { return g.listener.url }

// Logger returns the gateway's log.
func (g *Gateway) Logger() *slog.Logger { return g.log }

// Run serves until ctx ends. Then it takes no more connections, answers waiting
// long polls, lets running requests finish and returns nil. Call it once.
func (g *Gateway) Run(ctx context.Context) error {
	defer g.store.Close()
	defer g.telemetry.Close() // after the broker, whose functions still end spans
	defer g.broker.Close()
	defer g.telemetry.StopMetrics()

	server := g.newServer()
	served := make(chan error, 1)
	go func() { served <- server.Serve(g.listener) }()

	select {
	case err := <-served:
		return errors.Join(fmt.Errorf("cannot accept connections: %w", err), g.shutDown(server))
	case <-ctx.Done():
		err := g.shutDown(server)
		if last := <-served; !errors.Is(last, http.ErrServerClosed) {
			return errors.Join(err, last)
		}
		return err
	}
}

func newLogger(cfg config.Log) *slog.Logger {
	levels := map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}
	options := &slog.HandlerOptions{Level: levels[cfg.Level]}
	if cfg.Format == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}
