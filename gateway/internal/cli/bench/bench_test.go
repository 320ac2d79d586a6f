package bench

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/sdk"
)

const secret = "a-long-enough-secret"

// small starts a gateway that wants signed requests, and checks in the end that no queue is left on it.
func small(t *testing.T) Options {
	t.Parallel()
	gw := gatewaytest.Start(t, gatewaytest.WithConfig(`keys: [{id: ops, secret: `+secret+`, admin: true}]`))
	t.Cleanup(func() {
		client, err := sdk.New(sdk.Config{Endpoint: gw.URL, KeyID: "ops", Secret: secret})
		if err != nil {
			t.Fatal(err)
		}
		if left, err := client.Queues(context.Background(), sdk.QueueFilter{}); err != nil || len(left) > 0 {
			t.Errorf("queues left behind: %+v, %v", left, err)
		}
	})
	return Options{Endpoint: gw.URL, KeyID: "ops", Secret: secret, Duration: 20 * time.Millisecond, Connections: 3, Batch: 1, Size: 64, Queues: 1}
}

func TestEveryShapeOfLoadPassesItsAudit(t *testing.T) {
	for name, shape := range map[string]func(*Options){
		"single":            func(*Options) {},
		"batches":           func(o *Options) { o.Batch = 10 },
		"large":             func(o *Options) { o.Size, o.Backlog, o.Connections = 300<<10, 4, 1 },
		"many queues":       func(o *Options) { o.Queues, o.Backlog = 5, 55 },
		"FIFO":              func(o *Options) { o.Groups, o.Backlog = 2, 25 },
		"locked group":      func(o *Options) { o.Groups, o.LockedBacklog = 5, 25 },
		"routed, attribute": func(o *Options) { o.Route = "attribute" },
		"routed, field":     func(o *Options) { o.Route, o.Groups = "field", 2 },
		"priorities":        func(o *Options) { o.Priorities, o.Attributes = 3, map[string]string{"x-max-priority": "2"} },
		"held groups": func(o *Options) {
			o.HeldGroups, o.Tenants, o.Attributes = 25, 4, map[string]string{"x-group-max-in-flight": "1"}
		},
		"wake": func(o *Options) { o.Wake = true },
	} {
		t.Run(name, func(t *testing.T) {
			o := small(t)
			shape(&o)
			if err := o.Check(); err != nil {
				t.Fatal(err)
			}
			r, err := Run(t.Context(), o)
			if err != nil || r.Lost+r.Repeated != 0 || r.Sent <= int64(o.Backlog+o.LockedBacklog) || r.Latency["send"].P99 <= 0 || o.Wake != (r.Latency["wake"].Count > 0) {
				t.Errorf("got %+v, %v", r, err)
			}
		})
	}
}

// meddle puts a proxy before the gateway, which hands the first send to fault.
func meddle(t *testing.T, o *Options, fault func(w http.ResponseWriter, forward func(http.ResponseWriter))) {
	target, err := url.Parse(o.Endpoint)
	if err != nil {
		t.Fatal(err)
	}
	proxy := httputil.NewSingleHostReverseProxy(target)
	var meddled atomic.Bool
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		forward := func(w http.ResponseWriter) {
			r.Body = io.NopCloser(bytes.NewReader(body))
			proxy.ServeHTTP(w, r)
		}
		if r.Header.Get("X-Amz-Target") == "AmazonSQS.SendMessage" && !meddled.Swap(true) {
			fault(w, forward)
		} else {
			forward(w)
		}
	}))
	t.Cleanup(server.Close)
	o.Endpoint = server.URL
}

func TestPlantedFaultsAreCounted(t *testing.T) {
	for name, tc := range map[string]struct {
		fault                   func(http.ResponseWriter, func(http.ResponseWriter))
		lost, repeated, retries int64
	}{
		"loss": {fault: func(http.ResponseWriter, func(http.ResponseWriter)) {}, lost: 1},
		"repeat": {fault: func(w http.ResponseWriter, forward func(http.ResponseWriter)) {
			forward(httptest.NewRecorder())
			forward(w)
		}, repeated: 1},
		"shed": {fault: func(w http.ResponseWriter, _ func(http.ResponseWriter)) { w.WriteHeader(http.StatusServiceUnavailable) }, retries: 1},
	} {
		t.Run(name, func(t *testing.T) {
			o := small(t)
			meddle(t, &o, tc.fault)
			if r, err := Run(t.Context(), o); err != nil || r.Lost != tc.lost || r.Repeated != tc.repeated || r.Retries != tc.retries {
				t.Errorf("got %+v, %v", r, err)
			}
		})
	}
}

func TestInterruptedRunRemovesItsQueues(t *testing.T) {
	o := small(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	o.Duration, o.Queues = time.Hour, 4
	o.Progress = func(string, float64, string) { interrupt() }
	if _, err := Run(ctx, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRefusedRunSaysWhy(t *testing.T) {
	o := small(t)
	o.Batch, o.Attributes = 2, map[string]string{"x-max-length": "0", "x-overflow": "reject-publish"}
	if _, err := Run(t.Context(), o); err == nil || !strings.Contains(err.Error(), "max-length") {
		t.Errorf("got %v", err)
	}
}

func TestPercentilesAreWithinTwoPercent(t *testing.T) {
	var h histogram
	for millis := range 1000 {
		h.record(time.Duration(millis+1) * time.Millisecond)
	}
	l := h.summary()
	for want, got := range map[float64]float64{500: l.P50, 900: l.P90, 990: l.P99, 999: l.P999, 1000: l.Max} {
		if got < want || got > want*1.02 {
			t.Errorf("got %v ms, want %v", got, want)
		}
	}
}
