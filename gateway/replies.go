package gateway

import (
	"net/http"
	"strings"
	"sync"

	"github.com/labstack/echo/v4"
	"golang.org/x/sync/semaphore"

	"github.com/sluicemq/sluice/gateway/internal/api/admin"
	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/platform/budget"
)

// peeksAtOnce bounds the pages that are being put together. Each may be many megabytes, and counts only once it is whole.
const peeksAtOnce = 2

// countReplies holds the admin API's replies within http.max_buffered. The API
// writes each in one piece, so the first write tells its size.
func countReplies() echo.MiddlewareFunc {
	peeks := semaphore.NewWeighted(peeksAtOnce)
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			r, response := c.Request(), c.Response()
			w := &countedReply{ResponseWriter: response.Writer, c: c, built: func() {}}
			if r.Method == http.MethodGet && strings.HasSuffix(c.Path(), "/messages") {
				if err := peeks.Acquire(r.Context(), 1); err != nil {
					return err
				}
				w.built = sync.OnceFunc(func() { peeks.Release(1) })
				defer w.built()
			}
			response.Writer = w
			err := next(c)
			w.sendHeader()
			response.Writer = w.ResponseWriter
			if w.refused {
				return nil
			}
			return err
		}
	}
}

// countedReply holds the status back until it knows that the reply fits.
type countedReply struct {
	http.ResponseWriter
	c       echo.Context
	built   func() // called before anything waits for the client
	status  int    // not yet sent
	refused bool
}

func (w *countedReply) WriteHeader(status int) { w.status = status }

func (w *countedReply) sendHeader() {
	if w.status != 0 {
		w.ResponseWriter.WriteHeader(w.status)
		w.status = 0
	}
}

func (w *countedReply) Write(p []byte) (int, error) {
	w.built()
	r := w.c.Request()
	share := budget.From(r.Context())
	// A receive whose reply fails gives its messages back, so like a read it can be refused this late.
	refusable := w.status != 0 && (r.Method == http.MethodGet || strings.HasSuffix(w.c.Path(), "/receive"))
	if !refusable {
		share.ForceReply(int64(len(p)))
	} else if !share.HoldReply(int64(len(p))) {
		return 0, w.refuse()
	}
	w.sendHeader()
	return w.ResponseWriter.Write(p)
}

func (w *countedReply) refuse() error {
	cause := delivery.NoRoomForReply()
	w.refused, w.status, w.c.Response().Status = true, 0, http.StatusServiceUnavailable
	w.Header().Set("Retry-After", "1")
	// This fails only if the client has gone.
	_ = admin.WriteError(w.c.Echo().NewContext(w.c.Request(), w.ResponseWriter), http.StatusServiceUnavailable, "", cause.Message)
	return cause
}

// FlushError and Unwrap serve [http.ResponseController].
func (w *countedReply) FlushError() error {
	w.sendHeader()
	return http.NewResponseController(w.ResponseWriter).Flush()
}

func (w *countedReply) Unwrap() http.ResponseWriter { return w.ResponseWriter }
