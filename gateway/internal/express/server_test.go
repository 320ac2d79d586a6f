package express

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
)

func TestMain(m *testing.M) { leaktest.Main(m) }

const (
	readTimeout = 30 * time.Second
	idleTimeout = 100 * time.Second
)

// world is a server on in-memory connections, under a clock that moves when all else waits.
type world struct {
	*Server
	net.Listener // only the methods below are called
	t            *testing.T
	dialled      chan net.Conn
	ended        chan error // gets why a request to /wait did
	log          strings.Builder
}

func (w *world) Accept() (net.Conn, error) {
	if c, ok := <-w.dialled; ok {
		return c, nil
	}
	return nil, net.ErrClosed
}

func (w *world) Close() error {
	close(w.dialled)
	return nil
}

func (w *world) ServeHTTP(out http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/panic":
		panic("oh dear")
	case "/split":
		out.Header().Set("Said", "a\r\nForged: b")
	case "/wait":
		ctx, cancel := context.WithTimeout(r.Context(), time.Hour)
		defer cancel()
		<-ctx.Done()
		w.ended <- ctx.Err()
	}
	way := "net/http"
	if _, ok := out.(*reply); ok {
		way = "express"
	}
	body, err := io.ReadAll(r.Body)
	fmt.Fprintf(out, "%s %s %v", way, body, err)
}

func inWorld(t *testing.T, test func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		w := &world{t: t, dialled: make(chan net.Conn), ended: make(chan error, 1)}
		behind := &http.Server{Handler: w, ReadTimeout: readTimeout, IdleTimeout: idleTimeout, ErrorLog: log.New(&w.log, "", 0)}
		w.Server = New(behind, func(path string) bool { return path != "/other" })
		served := make(chan error)
		go func() { served <- w.Serve(w) }()
		test(w)
		if w.Server.Close(); !errors.Is(<-served, http.ErrServerClosed) {
			t.Error("Serve failed")
		}
	})
}

type client struct {
	net.Conn
	t       *testing.T
	replies *bufio.Reader
}

func (w *world) dial() *client {
	ours, theirs := net.Pipe()
	w.dialled <- theirs
	return &client{ours, w.t, bufio.NewReader(ours)}
}

func post(path, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n%s", path, len(body), body)
}

// send returns once the server has done all that it can.
func (c *client) send(text string) *client {
	go io.WriteString(c, text) //nolint:errcheck // The reply tells.
	synctest.Wait()
	return c
}

// want checks the next reply's body, or that it is "closed".
func (c *client) want(text string) (response http.Response) {
	c.t.Helper()
	got := "closed"
	if r, err := http.ReadResponse(c.replies, nil); err == nil {
		body, _ := io.ReadAll(r.Body)
		got, response = string(body), *r
		r.Body.Close()
	}
	if !strings.HasPrefix(got, text) {
		c.t.Fatalf("got %.100q, want %.100q", got, text)
	}
	return response
}

func (c *client) wantClosedAfter(d time.Duration) {
	c.t.Helper()
	start := time.Now()
	if c.want("closed"); time.Since(start) != d {
		c.t.Errorf("closed after %s, want %s", time.Since(start), d)
	}
}

func TestRequestsAreAnsweredHoweverTheyAreCutUp(t *testing.T) {
	inWorld(t, func(w *world) {
		long := strings.Repeat("x", maxBody)
		c := w.dial()
		for _, body := range []string{"1", "", long} {
			c.send(post("/", body)).want("express " + body + " <nil>")
		}
		c.send("\r\n").send(post("/", "after a stray line")).want("express after a stray line <nil>")
		for _, letter := range post("/", "slowly") {
			c.send(string(letter))
		}
		c.want("express slowly <nil>")
	})
}

func TestAnUnusualRequestAndAllAfterItGoToNetHTTP(t *testing.T) {
	inWorld(t, func(w *world) {
		long := strings.Repeat("x", maxBody+1)
		for request, body := range map[string]string{
			post("/other", "2"): "2",
			post("/", long):     long,
			post("/", "2"):      "2", // unusual only for the request that comes with it
			"POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n2\r\n0\r\n\r\n": "2",
			"GET / HTTP/1.1\r\nHost: a\r\n\r\n":                                                   "",
		} {
			c := w.dial().send(post("/", "1")).send(request + post("/", "3"))
			c.want("express 1 <nil>")
			c.want("net/http " + body + " <nil>")
			c.want("net/http 3 <nil>")
		}
		w.dial().send("nonsense\r\n").want("400 Bad Request")
	})
}

func TestTimeouts(t *testing.T) {
	inWorld(t, func(w *world) {
		w.dial().wantClosedAfter(readTimeout)
		w.dial().send("POST / HT").wantClosedAfter(readTimeout)
		late := w.dial()
		<-time.After(readTimeout - time.Second)
		late.send("P").wantClosedAfter(time.Second)

		c := w.dial().send(post("/wait", "1"))
		if c.want("express 1 <nil>"); !errors.Is(<-w.ended, context.DeadlineExceeded) {
			t.Error("a long request was cut off")
		}
		c.wantClosedAfter(idleTimeout)

		c, start := w.dial().send(strings.TrimSuffix(post("/", "half of it"), " of it")), time.Now()
		if c.want("express half read pipe: i/o timeout"); time.Since(start) != readTimeout {
			t.Error("a stalled body was given", time.Since(start))
		}
		c.wantClosedAfter(0)
	})
}

func TestAClientThatLeavesEndsItsRequest(t *testing.T) {
	inWorld(t, func(w *world) {
		for _, behind := range []string{"", "\r\n", post("/", "")} {
			w.dial().send(post("/wait", "") + behind).Close()
			if err := <-w.ended; !errors.Is(err, context.Canceled) {
				t.Errorf("with %q behind it: %v", behind, err)
			}
		}
	})
}

func TestAPanicEndsOnlyItsConnection(t *testing.T) {
	inWorld(t, func(w *world) {
		w.dial().send(post("/panic", "")).send(post("/", "")).wantClosedAfter(0)
		if w.dial().send(post("/", "1")).want("express 1"); !strings.Contains(w.log.String(), "oh dear") {
			t.Error("the log has", w.log.String())
		}
	})
}

func TestAHeaderCannotForgeAnother(t *testing.T) {
	inWorld(t, func(w *world) {
		header := w.dial().send(post("/split", "")).want("express").Header
		if header.Get("Said") != "a  Forged: b" || header.Get("Forged") != "" || header.Get("Date") == "" {
			t.Error(header)
		}
	})
}

func TestShutdownWaitsOnlyForRequestsUnderWay(t *testing.T) {
	inWorld(t, func(w *world) {
		unused, halfHead, idle := w.dial(), w.dial().send("POST / HT"), w.dial().send(post("/", ""))
		sending := w.dial().send(strings.TrimSuffix(post("/", "12"), "2"))
		idle.want("express")
		stopped := make(chan error, 1)
		go func() { stopped <- w.Shutdown(context.Background()) }()
		for _, c := range []*client{unused, halfHead, idle} {
			c.wantClosedAfter(0)
		}
		if synctest.Wait(); len(stopped) > 0 {
			t.Fatal("it did not wait")
		}
		if !sending.send("2").want("express 12 <nil>").Close {
			t.Error("the client was not told that this reply is the last")
		}
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
}

func TestCloseCutsOffWhatOutlastsAShutdown(t *testing.T) {
	inWorld(t, func(w *world) {
		c := w.dial().send(post("/wait", ""))
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		if err := w.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Error(err)
		}
		w.Server.Close()
		synctest.Wait()
		if c.wantClosedAfter(0); !errors.Is(<-w.ended, context.Canceled) {
			t.Error("the request ran on")
		}
	})
}
