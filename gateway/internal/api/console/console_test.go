package console_test

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"github.com/sluicemq/sluice/gateway/internal/api/console"
)

func get(path, etag string) *httptest.ResponseRecorder {
	e := echo.New()
	console.Register(e.Group("/console"))
	request := httptest.NewRequest(http.MethodGet, path, nil)
	request.Header.Set("If-None-Match", etag)
	reply := httptest.NewRecorder()
	e.ServeHTTP(reply, request)
	return reply
}

func TestEveryFileIsServedWithItsTypeAndThePolicy(t *testing.T) {
	err := fs.WalkDir(os.DirFS("web"), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		reply := get("/console/"+name, "")
		if reply.Code != http.StatusOK || reply.Header().Get("Content-Type") == "" {
			t.Errorf("%s: status %d, type %q", name, reply.Code, reply.Header().Get("Content-Type"))
		}
		if policy := reply.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s: policy %q", name, policy)
		}
		if again := get("/console/"+name, reply.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s: asking with its ETag gave %d", name, again.Code)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestOtherPaths(t *testing.T) {
	for path, want := range map[string]int{
		"/console/":                http.StatusOK,
		"/console":                 http.StatusFound,
		"/console/js":              http.StatusNotFound,
		"/console/nothing.js":      http.StatusNotFound,
		"/console/../package.json": http.StatusNotFound,
	} {
		if got := get(path, "").Code; got != want {
			t.Errorf("%s gave %d, want %d", path, got, want)
		}
	}
}
