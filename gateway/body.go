package gateway

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/api/auth"
	"github.com/sluicemq/sluice/gateway/internal/platform/budget"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// body is a request's body, read whole before a front sees it: a signature
// covers all of it, and a slow sender must not count as work in progress.
type body struct {
	data    []byte  // not yet read by the front
	storage *[]byte // from buffers
	share   budget.Share
}

var buffers [bits.UintSize]sync.Pool // of *[]byte, by the power of two of their length

// release gives up the buffer and its share of the budget.
func (b *body) release() {
	b.Close()
	b.share.Release()
}

// Bytes spares a front the copy that Read makes. The bytes are the front's to change, until it calls Close.
func (b *body) Bytes() []byte { return b.data }

func (b *body) Read(p []byte) (int, error) {
	n := copy(p, b.data)
	if b.data = b.data[n:]; len(b.data) > 0 {
		return n, nil
	}
	b.Close() // now, so that a long poll holds no buffer while it waits
	return n, io.EOF
}

func (b *body) Close() error {
	if b.storage != nil {
		buffers[bits.Len(uint(len(*b.storage)-1))].Put(b.storage)
	}
	b.data, b.storage = nil, nil
	return nil
}

// grow moves the data to a buffer of at least size bytes, if the budget allows.
func (b *body) grow(size int64) bool {
	if !b.share.HoldBody(size) {
		return false
	}
	class := bits.Len(uint(size - 1))
	storage, _ := buffers[class].Get().(*[]byte)
	if storage == nil {
		storage = new(make([]byte, 1<<class))
	}
	data := append((*storage)[:0:size], b.data...)
	b.Close()
	b.data, b.storage = data, storage
	return true
}

var (
	tooSlow = &auth.Refusal{Status: http.StatusBadRequest, Code: "RequestTimeout", // which SDKs retry
		Message: "The request's body did not arrive within http.read_timeout."}
	cutShort = &auth.Refusal{Status: http.StatusBadRequest, Code: "InvalidRequest",
		Message: "The request's body is cut short or wrongly framed."}
)

// readBody grows the buffer as bytes arrive, so that merely announcing a large body costs nothing.
func (g *guard) readBody(b *body, r *http.Request, area area) *auth.Refusal {
	if r.ContentLength == 0 {
		return nil
	}
	limit, module := g.cfg.HTTP.MaxRequestSize, area == adminArea && isModuleUpload(r)
	if module {
		limit = g.cfg.PluginLimits.ModuleSize
	}
	if r.ContentLength > int64(limit) {
		return tooLarge(limit, module)
	}
	most := r.ContentLength
	if most < 0 {
		most = int64(limit) + 1
	}
	for err := error(nil); !errors.Is(err, io.EOF) && int64(len(b.data)) < most; {
		if len(b.data) == cap(b.data) && !b.grow(min(most, max(budget.Small, 4*int64(len(b.data))))) {
			return overloaded
		}
		var n int
		n, err = r.Body.Read(b.data[len(b.data):cap(b.data)])
		b.data = b.data[:len(b.data)+n]
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return tooSlow
		} else if err != nil && !errors.Is(err, io.EOF) {
			return cutShort
		}
	}
	if len(b.data) > int(limit) {
		return tooLarge(limit, module)
	}
	r.ContentLength = int64(len(b.data))
	return nil
}

func isModuleUpload(r *http.Request) bool {
	return r.Method == http.MethodPut && strings.HasPrefix(r.URL.Path, "/api/v1/plugins/")
}

func tooLarge(limit parse.Size, module bool) *auth.Refusal {
	if module {
		return &auth.Refusal{Status: http.StatusBadRequest, Message: fmt.Sprintf(
			"The module is too large: the limit is %s. Build it without debug information, or raise plugin_limits.module_size.", limit)}
	}
	return &auth.Refusal{Status: http.StatusRequestEntityTooLarge, Code: "InvalidParameterValue", Message: fmt.Sprintf(
		"The request is too large: the limit is %d bytes. Send fewer or smaller messages in one call.", limit)}
}

// discardBody briefly reads on before a refusal. Many clients look for a reply
// only after sending everything, and would report a broken pipe instead.
func discardBody(w http.ResponseWriter, r *http.Request) {
	const patience, most = 500 * time.Millisecond, 64 << 20
	if r.ContentLength == 0 || r.Header.Get("Expect") != "" {
		return
	}
	// The deadline stays, and so bounds net/http's own reading of what is left.
	if http.NewResponseController(w).SetReadDeadline(time.Now().Add(patience)) != nil {
		return
	}
	if r.ContentLength <= most {
		_, _ = io.CopyN(io.Discard, r.Body, most)
	}
	// If the deadline fired, net/http would cancel every later request on this connection.
	w.Header().Set("Connection", "close")
}
