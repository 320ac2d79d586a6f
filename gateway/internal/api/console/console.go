// Package console serves the web console: the static files in web/, embedded in the binary.
// The pages get all their data from the admin API, so no rule about queues lives here.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"time"

	"github.com/labstack/echo/v4"
)

//go:embed web
var web embed.FS

// securityPolicy lets a page load and call its own origin only. Trusted Types with no policy make
// the browser refuse innerHTML and its relatives, so a message body cannot become markup by mistake.
const securityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// contentTypes is fixed here because the system's own table may call .js plain text, which browsers refuse to run.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Register serves the console in g, which must be the group /console, beside the admin API's /api/v1.
func Register(g *echo.Group) {
	methods := []string{http.MethodGet, http.MethodHead}
	g.Match(methods, "", func(c echo.Context) error {
		// Relative, so that it holds behind a proxy that adds a path prefix.
		return c.Redirect(http.StatusFound, "console/")
	})
	g.Match(methods, "/*", serveFile)
}

func serveFile(c echo.Context) error {
	name := c.Param("*")
	if name == "" {
		name = "index.html"
	}
	header := c.Response().Header()
	header.Set("Content-Security-Policy", securityPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")

	content, err := fs.ReadFile(web, "web/"+name)
	if err != nil {
		return c.String(http.StatusNotFound, "There is no such page. The console starts at /console/.\n")
	}
	// Browsers ask again on every load, so an upgraded gateway never runs beside stale scripts.
	header.Set("Cache-Control", "no-cache")
	header.Set("ETag", fmt.Sprintf(`"%.12x"`, sha256.Sum256(content)))
	header.Set("Content-Type", contentTypes[path.Ext(name)])
	http.ServeContent(c.Response(), c.Request(), name, time.Time{}, bytes.NewReader(content))
	return nil
}
