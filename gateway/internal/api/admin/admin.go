// Package admin serves the REST API that openapi.yaml describes. It only
// translates between JSON and the broker, which holds the rules.
package admin

import (
	_ "embed"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/labstack/echo/v4"

	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
)

// Services are the parts of the broker that the API's routes use.
type Services struct {
	Queues    *queues.Service
	Messages  *delivery.Service
	Inspector *broker.Inspector
	Plugins   *deploy.Service
	Hooks     *hooks.Runner
	Telemetry *telemetry.Telemetry
}

type api struct {
	Services
	schema  *attribute.Schema
	account access.Account
	cfg     config.Config
}

// A handler returns the value to send as JSON, or nil for 204 No Content.
type handler func(r request) (any, error)

type route struct {
	method, path string
	handle       handler
	// query lists the parameters that the route takes.
	query []string
}

func (a *api) routes() []route {
	const get, put, post, patch, remove = http.MethodGet, http.MethodPut, http.MethodPost, http.MethodPatch, http.MethodDelete
	routes := []route{
		{get, "/openapi.json", func(request) (any, error) { return document() }, nil},
		{get, "/info", a.info, nil},
		{post, "/upgrade", a.upgrade, nil},

		{post, "/changes", a.makeChange, nil},
		{post, "/changes/preview", a.previewChange, nil},

		{get, "/queues", a.listQueues, []string{"prefix", "name", "view", "limit", "cursor"}},
		{get, "/queues/:name", a.showQueue, nil},
		{put, "/queues/:name", a.createQueue, nil},
		{patch, "/queues/:name", a.changeQueue, nil},
		{remove, "/queues/:name", a.deleteQueue, nil},
		{post, "/queues/:name/purge", a.purgeQueue, nil},
		{post, "/queues/:name/check", a.checkQueue, nil},
		{get, "/queues/:name/breakdown", a.showBreakdown, []string{"groups"}},
		{post, "/queues/:name/pause", a.pauseQueue, nil},
		{post, "/queues/:name/resume", a.resumeQueue, nil},
		{put, "/queues/:name/function", a.pauseFunction, nil},

		{get, "/queues/:name/messages", a.peek, []string{"state", "group", "text", "limit", "cursor"}},
		{post, "/queues/:name/messages", a.send, nil},
		{remove, "/queues/:name/messages/:id", a.cancelMessage, nil},
		{post, "/queues/:name/receive", a.receive, nil},
		{post, "/queues/:name/acknowledge", a.acknowledge, nil},

		{get, "/queues/:name/rewind", a.showRewind, nil},
		{post, "/queues/:name/rewind", a.rewind, nil},
		{get, "/queues/:name/redrives", a.listRedrives, nil},
		{post, "/queues/:name/redrives", a.startRedrive, nil},
		{remove, "/queues/:name/redrives/:id", a.cancelRedrive, nil},

		{get, "/plugins", a.listPlugins, nil},
		{get, "/plugins/:name", a.showPlugin, nil},
		{put, "/plugins/:name", a.deployPlugin, nil},
		{remove, "/plugins/:name", a.deletePlugin, nil},
		{post, "/plugins/:name/rollback", a.rollbackPlugin, nil},
		{get, "/plugins/:name/logs", a.pluginLogs, []string{"cursor", "limit"}},
		{post, "/plugins/:name/try", a.tryPlugin, nil},
	}
	for set, kind := range policySets {
		path, p := "/"+set, policies{a.Queues, a.schema, kind}
		routes = append(routes,
			route{get, path, p.list, nil},
			route{get, path + "/:name", p.show, nil},
			route{put, path + "/:name", p.set, nil},
			route{remove, path + "/:name", p.delete, nil},
			route{post, path + "/:name/preview", p.preview, nil})
	}
	return routes
}

// Register adds the API's routes to g. Whatever else is asked of g gets the API's own error.
func Register(g *echo.Group, services Services, cfg config.Config) {
	byPath := map[string]map[string]route{}
	for _, r := range (&api{services, attribute.NewSchema(cfg), access.AccountOf(cfg), cfg}).routes() {
		if byPath[r.path] == nil {
			byPath[r.path] = map[string]route{}
		}
		byPath[r.path][r.method] = r
	}
	for path, byMethod := range byPath {
		g.Any(path, func(c echo.Context) error {
			since, r := time.Now(), c.Request()
			err := dispatch(c, byMethod)
			if _, known := byMethod[r.Method]; known {
				services.Telemetry.ObserveRequest(r.Context(), "admin", r.Method+" "+path, c.Response().Status, since)
			}
			return err
		})
	}
	g.Any("", noRoute)
	g.Any("/*", noRoute)
}

func dispatch(c echo.Context, byMethod map[string]route) error {
	// Echo lets a route's last parameter swallow the rest of the path.
	if slices.ContainsFunc(c.ParamValues(), func(value string) bool { return strings.Contains(value, "/") }) {
		return noRoute(c)
	}
	route, found := byMethod[c.Request().Method]
	if !found {
		allowed := strings.Join(slices.Sorted(maps.Keys(byMethod)), ", ")
		c.Response().Header().Set(echo.HeaderAllow, allowed)
		return WriteError(c, http.StatusMethodNotAllowed, "", "This route takes "+allowed+".")
	}
	r := request{c}
	if err := r.checkQuery(route.query); err != nil {
		return fail(c, err)
	}
	reply, err := route.handle(r)
	switch {
	case err != nil:
		return fail(c, err)
	case c.Response().Committed:
		return nil
	case reply == nil:
		return c.NoContent(http.StatusNoContent)
	}
	return writeJSON(c, http.StatusOK, reply)
}

func noRoute(c echo.Context) error {
	return WriteError(c, http.StatusNotFound, "", "There is no such route. GET /api/v1/openapi.json lists them.")
}

func writeJSON(c echo.Context, status int, reply any) error {
	body, err := json.Marshal(reply)
	if err != nil {
		return fail(c, err)
	}
	// Replies quote users' messages: no browser may keep them, or take them for a page.
	c.Response().Header().Set(echo.HeaderCacheControl, "no-store")
	c.Response().Header().Set(echo.HeaderXContentTypeOptions, "nosniff")
	return c.JSONBlob(status, append(body, '\n'))
}

//go:embed openapi.yaml
var documentSource []byte

var document = sync.OnceValues(func() (json.RawMessage, error) { return yaml.YAMLToJSON(documentSource) })

// each converts a list, and gives [] rather than null for an empty one.
func each[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, item := range from {
		to[i] = convert(item)
	}
	return to
}

// list gives [] rather than null for an empty list.
func list[T any](items []T) []T { return append([]T{}, items...) }
