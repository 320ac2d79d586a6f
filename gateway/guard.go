package gateway

import (
	"context"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/labstack/echo/v4"
	"golang.org/x/time/rate"

	"github.com/sluicemq/sluice/gateway/internal/api/admin"
	"github.com/sluicemq/sluice/gateway/internal/api/auth"
	"github.com/sluicemq/sluice/gateway/internal/api/sqs"
	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/platform/budget"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
)

// guard stands before every front: it decides who may enter, reads the body
// within the limits, and sheds overload. It is a plain handler because echo
// builds its middleware chain anew, on the heap, for each request.
type guard struct {
	cfg       *config.Config
	log       *slog.Logger
	routers   [metricsArea + 1]*echo.Echo
	keys      *auth.Keyring // nil without keys
	browsers  auth.Browsers
	waiting   func() int // counts the long polls that wait for a message
	telemetry *telemetry.Telemetry

	running  atomic.Int64 // requests inside a front
	buffered *budget.Budget
	warn     rate.Sometimes
}

func (g *Gateway) handler() *guard {
	return &guard{
		cfg: &g.cfg, log: g.log, routers: g.routers(), waiting: g.broker.Messages.LongPolls, telemetry: g.telemetry,
		keys: auth.NewKeyring(g.cfg), browsers: auth.NewBrowsers(g.cfg),
		buffered: budget.New(int64(g.cfg.HTTP.MaxBuffered)), warn: rate.Sometimes{Interval: time.Minute},
	}
}

var (
	overloaded = &auth.Refusal{Status: http.StatusServiceUnavailable, Code: "ServiceUnavailable",
		Message: "The gateway has too many requests in progress. Try again shortly."}
	needsKey = &auth.Refusal{Status: http.StatusUnauthorized, Code: "MissingAuthenticationToken",
		Message: "This needs an admin key: give its ID and secret as the user name and password."}
	wrongKey = &auth.Refusal{Status: http.StatusUnauthorized, Code: "InvalidClientTokenId",
		Message: "The key's ID or secret is wrong: compare them with the keys in the gateway's config."}
	needsAdmin = &auth.Refusal{Status: http.StatusForbidden, Code: "AccessDenied",
		Message: "This needs an admin key: use one that has admin: true in the config."}
)

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	area := areaOf(r.URL.Path)
	switch {
	case area == healthArea:
		g.routers[area].ServeHTTP(w, r)
	case isVisitor(r):
		w.Header().Set("Location", "console/") // relative, for a proxy that adds a prefix
		w.WriteHeader(http.StatusFound)
	default:
		since, r := time.Now(), telemetry.WithCaller(r)
		defer g.logPanic(r)
		if refusal := g.serve(w, r, area); refusal != nil {
			g.refuse(w, r, area, refusal)
			g.telemetry.ObserveRequest(r.Context(), "gateway", "(refused)", refusal.Status, since)
		}
	}
}

// isVisitor spots a person who opened the bare endpoint in a browser.
func isVisitor(r *http.Request) bool {
	return r.Method == http.MethodGet && r.RequestURI == "/" && strings.HasPrefix(r.Header.Get("Accept"), "text/html")
}

func (g *guard) serve(w http.ResponseWriter, r *http.Request, area area) *auth.Refusal {
	// What the headers alone can refuse is refused before any body is held.
	var caller *access.Caller
	var claim auth.Claim
	refusal := g.checkBrowser(r, area)
	open := g.keys == nil || area == metricsArea && g.cfg.OpenMetrics
	signed := !open && (area == sqsArea || auth.SignedInHeader(r))
	if refusal == nil && signed {
		claim, refusal = g.keys.Claim(r, time.Now())
	} else if refusal == nil && !open {
		caller, refusal = g.basicAdmin(r)
	}
	b := &body{share: g.buffered.Open(r.Context())}
	defer b.release()
	if refusal == nil {
		refusal = g.readBody(b, r, area)
	}
	if refusal != nil {
		if b.release(); refusal != tooSlow {
			discardBody(w, r)
		}
		return refusal
	}

	if signed {
		if caller, refusal = g.keys.Verify(claim, r, b.data); refusal != nil {
			return refusal
		}
		if area != sqsArea && !caller.Admin() {
			return needsAdmin
		}
	}
	var ctx context.Context = &b.share
	if caller != nil {
		ctx = access.NewContext(ctx, caller)
	}
	r = r.WithContext(ctx)
	r.Body = b // in this copy only, since net/http looks at its own after the handler

	running, limit := g.running.Add(1), int64(g.cfg.HTTP.MaxRequests)
	defer g.running.Add(-1)
	if running > limit && running-int64(g.waiting()) > limit {
		return overloaded
	}
	g.routers[area].ServeHTTP(w, r)
	return nil
}

func (g *guard) checkBrowser(r *http.Request, area area) *auth.Refusal {
	switch {
	case area == sqsArea && g.keys != nil:
		return nil // a browser adds no signature by itself
	case area == sqsArea:
		return g.browsers.Check(r, auth.GetWrites)
	case area == consoleArea:
		return g.browsers.Check(r, auth.GetIsPublic)
	}
	return g.browsers.Check(r, auth.GetReads)
}

func (g *guard) basicAdmin(r *http.Request) (*access.Caller, *auth.Refusal) {
	caller, ok := g.keys.Basic(r)
	_, _, given := r.BasicAuth()
	switch {
	case !given:
		return nil, needsKey
	case !ok:
		return nil, wrongKey
	case !caller.Admin():
		return nil, needsAdmin
	}
	return caller, nil
}

// refuse answers in the caller's own protocol.
func (g *guard) refuse(w http.ResponseWriter, r *http.Request, area area, refusal *auth.Refusal) {
	switch refusal.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Basic realm="Sluice", charset="UTF-8"`)
	case http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
		g.warn.Do(func() { g.log.Warn("shedding load; add gateways, or raise http.max_requests and http.max_buffered") })
	}
	g.log.DebugContext(r.Context(), "refused", "path", r.URL.Path, "code", refusal.Code, "from", r.RemoteAddr)
	write := admin.WriteError
	if area == sqsArea {
		write = sqs.WriteError
	}
	_ = write(g.routers[area].NewContext(r, w), refusal.Status, refusal.Code, refusal.Message) // fails only if the client has gone
}

// logPanic then drops the connection, since a reply may be half written. Clients retry.
func (g *guard) logPanic(r *http.Request) {
	if cause := recover(); cause != nil {
		g.log.ErrorContext(r.Context(), "panic", "path", r.URL.Path, "cause", cause, "stack", string(debug.Stack()))
		panic(http.ErrAbortHandler)
	}
}
