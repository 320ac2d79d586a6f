package gateway

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/pprof"
	"strings"
	"time"

	"github.com/labstack/echo/v4"
	"golang.org/x/sync/singleflight"

	"github.com/sluicemq/sluice/gateway/internal/api/admin"
	"github.com/sluicemq/sluice/gateway/internal/api/console"
	"github.com/sluicemq/sluice/gateway/internal/api/sqs"
)

// area is a part of the port with its own rules for who may enter.
type area int

const (
	sqsArea     area = iota // whatever no other area claims
	healthArea              // always open
	adminArea               // the admin API and profiles
	consoleArea             // static pages, to which any site may link
	metricsArea
)

func areaOf(path string) area {
	if path == "/healthz" || path == "/readyz" {
		return healthArea
	}
	switch first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/"); first {
	case "api", "debug":
		return adminArea
	case "console":
		return consoleArea
	case "metrics":
		return metricsArea
	}
	return sqsArea
}

// routers gives each area a router of its own, so that no spelling of a path
// can pass one area's checks and then reach another's handlers.
func (g *Gateway) routers() (routers [metricsArea + 1]*echo.Echo) {
	for i := range routers {
		routers[i] = echo.New()
		if g.log.Enabled(context.Background(), slog.LevelDebug) {
			routers[i].Use(g.logRequest)
		}
	}
	b := g.broker
	sqs.Register(routers[sqsArea], sqs.Services{Queues: b.Queues, Messages: b.Messages, Telemetry: g.telemetry}, g.cfg)
	admin.Register(routers[adminArea].Group("/api/v1", countReplies()), admin.Services{
		Queues: b.Queues, Messages: b.Messages, Inspector: b.Inspector, Plugins: b.Plugins, Hooks: b.Hooks, Telemetry: g.telemetry,
	}, g.cfg)
	console.Register(routers[consoleArea].Group("/console"))
	g.registerHealth(routers[healthArea])
	routers[metricsArea].Match([]string{http.MethodGet, http.MethodHead}, "/metrics", echo.WrapHandler(g.telemetry))
	if g.cfg.Pprof {
		registerProfiles(routers[adminArea].Group("/debug/pprof"))
	}
	return routers
}

func (g *Gateway) registerHealth(e *echo.Echo) {
	const readyTimeout = 2 * time.Second
	methods := []string{http.MethodGet, http.MethodHead}
	e.Match(methods, "/healthz", func(c echo.Context) error { return c.String(http.StatusOK, "ok\n") })

	// Anyone may ask, so Redis is asked once at a time, and only the log gets the cause.
	var probes singleflight.Group
	ready := true
	probe := func() (any, error) {
		ctx, cancel := context.WithTimeout(context.Background(), readyTimeout)
		defer cancel()
		err := g.broker.Ready(ctx)
		if err != nil && ready {
			g.log.Warn("not ready", "error", err)
		} else if err == nil && !ready {
			g.log.Info("ready again")
		}
		ready = err == nil
		return nil, err
	}
	e.Match(methods, "/readyz", func(c echo.Context) error {
		if _, err, _ := probes.Do("", probe); err != nil {
			return c.String(http.StatusServiceUnavailable, "not ready: Redis cannot serve queues now; the gateway's log has the cause\n")
		}
		return c.String(http.StatusOK, "ready\n")
	})
}

func registerProfiles(g *echo.Group) {
	for path, handler := range map[string]http.HandlerFunc{"/*": pprof.Index, "/profile": pprof.Profile, "/trace": pprof.Trace} {
		g.GET(path, echo.WrapHandler(handler))
	}
}

// logRequest leaves out the query, which may hold a signature or a message.
func (g *Gateway) logRequest(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		start, r := time.Now(), c.Request()
		if err := next(c); err != nil {
			c.Error(err)
		}
		g.log.DebugContext(r.Context(), "request", "method", r.Method, "path", r.URL.Path, "target", r.Header.Get("X-Amz-Target"),
			"status", c.Response().Status, "took", time.Since(start), "from", r.RemoteAddr)
		return nil
	}
}
