package gateway_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway"
	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/gateway/internal/platform/redisconn"
	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
	"github.com/sluicemq/sluice/gateway/internal/testkit/testcert"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestMain(m *testing.M) {
	redisconn.LogClientTo(slog.New(slog.DiscardHandler))
	leaktest.Main(m)
}

// startAndStop returns the banner and log of a gateway that never serves.
func startAndStop(yaml string) (string, error) {
	var told bytes.Buffer
	ctx, stop := context.WithCancel(context.Background())
	g, err := gateway.New(ctx, gateway.Config{YAML: yaml, Banner: &told, Logger: slog.New(slog.NewTextHandler(&told, nil))})
	if stop(); err == nil {
		err = g.Run(ctx)
	}
	return told.String(), err
}

func TestBannerSaysWhereAndThatItIsInMemory(t *testing.T) {
	told, err := startAndStop("listen: 127.0.0.1:0")
	for _, want := range []string{"in memory", "/console/", "sluice send jobs hello --endpoint http://127.0.0.1:"} {
		if err != nil || !strings.Contains(told, want) {
			t.Errorf("%q is not in %s (%v)", want, told, err)
		}
	}
}

func TestBannerAsksForAKeyButShowsNone(t *testing.T) {
	told, err := startAndStop("listen: 127.0.0.1:0\nkeys: [{id: ops, secret: hunter2, admin: true}]")
	if err != nil || !strings.Contains(told, "--key-id ID") || strings.Contains(told, "hunter2") {
		t.Errorf("the banner is %s (%v)", told, err)
	}
}

func TestStartUpRefusals(t *testing.T) {
	_, err := startAndStop("listen: " + strings.TrimPrefix(start(t, "").URL, "http://"))
	wantError(t, err, "the port is in use", "--listen")
	_, err = startAndStop("listen: 127.0.0.1:0\nqueues:\n- {name: jobs, attributes: {DelaySeconds: -1}}")
	wantError(t, err, "config:3", "DelaySeconds")

	// The missing certificate ends each start that gets past the rule, before any port is open.
	const noCertificate = "tls: {cert_file: missing.pem, key_file: missing.pem}\n"
	for yaml, want := range map[string]string{
		"listen: :0":                             "--allow-anonymous",
		`listen: "[::]:0"`:                       "--allow-anonymous",
		"listen: :0\nallow_anonymous: true":      "cannot load tls.cert_file",
		"listen: :0\nkeys: [{id: a, secret: b}]": "cannot load tls.cert_file",
	} {
		_, err = startAndStop(noCertificate + yaml)
		wantError(t, err, want)
	}
}

const longPoll = `{"QueueUrl":"jobs","WaitTimeSeconds":30}`

// startWaitingPoll leaves a long poll waiting on a gateway that allows just one.
func startWaitingPoll(t *testing.T, gw *gatewaytest.Gateway) (reply <-chan string) {
	t.Helper()
	replies := make(chan string, 2)
	for range 2 {
		c := dial(t, gw.URL).call("ReceiveMessage", longPoll)
		go func() { replies <- c.reply() }()
	}
	if first := <-replies; !strings.HasPrefix(first, "503") {
		t.Fatalf("the poll past the limit got %s", first)
	}
	return replies
}

func TestShutdownAnswersPollsAndFinishesRequests(t *testing.T) {
	gw := start(t, "http: {max_parked_polls: 1, shutdown_timeout: 25s}")
	unused, poll := dial(t, gw.URL), startWaitingPoll(t, gw)
	const message = `{"QueueUrl":"jobs","MessageBody":"last"}`
	sending := dial(t, gw.URL).action("SendMessage", len(message), "Expect: 100-continue")
	sending.want("100")

	stopped := make(chan struct{})
	go func() { gw.Stop(); close(stopped) }()
	if reply := <-poll; !strings.HasPrefix(reply, "200") || strings.Contains(reply, "Messages") {
		t.Errorf("the waiting poll got %s", reply)
	}
	unused.want("closed")
	sending.send(message).want("200", "MessageId")
	<-stopped
}

func TestShutdownDoesNotWaitForConnectionsWithoutARequest(t *testing.T) {
	t.Parallel()
	// net/http by itself would wait five seconds for them, and Stop fails the test if the timeout passes.
	gw := start(t, "http: {shutdown_timeout: 4s}")
	unused, halfHead, idle := dial(t, gw.URL), dial(t, gw.URL).send("POST / HT"), dial(t, gw.URL)
	idle.head("GET /healthz").want("200")
	gw.Stop()
	for _, c := range []*rawConn{unused, halfHead, idle} {
		c.want("closed")
	}
}

func TestShutdownCutsOffWhatOutlastsItsTimeout(t *testing.T) {
	t.Parallel()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	g, err := gateway.New(ctx, gateway.Config{YAML: "listen: 127.0.0.1:0\nhttp: {shutdown_timeout: 100ms}", Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	stopped := make(chan error, 1)
	go func() { stopped <- g.Run(ctx) }()
	stalled := dial(t, g.URL()).action("SendMessage", 100, "Expect: 100-continue")
	stalled.want("100")
	stop()
	wantError(t, <-stopped, "http.shutdown_timeout")
	stalled.want("closed")
}

func TestAClientThatLeavesEndsItsLongPoll(t *testing.T) {
	t.Parallel()
	gw := start(t, "http: {max_parked_polls: 1}")
	replies := make(chan string, 2)
	polls := []*rawConn{dial(t, gw.URL), dial(t, gw.URL)}
	for _, c := range polls {
		go func() { replies <- c.call("ReceiveMessage", longPoll).reply() }()
	}
	<-replies // the refusal, so the other poll waits
	for _, c := range polls {
		c.Close()
	}
	redistest.Eventually(t, "room for another poll", func() bool {
		return strings.HasPrefix(dial(t, gw.URL).call("ReceiveMessage", `{"QueueUrl":"jobs","WaitTimeSeconds":1}`).reply(), "200")
	})
}

func TestReadinessFollowsRedis(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	gw := start(t, "", gatewaytest.WithRedis(server.URL))
	c := dial(t, gw.URL)
	c.head("GET /readyz").want("200")
	server.Kill()
	c.head("GET /readyz").want("503")
	c.head("GET /healthz").want("200")
	c.call("SendMessage", `{"QueueUrl":"jobs","MessageBody":"x"}`).want("503", "ServiceUnavailable")
	server.Restart()
	redistest.Eventually(t, "ready again", func() bool { return strings.HasPrefix(c.head("GET /readyz").reply(), "200") })
}

func TestTLSFollowsARenewedCertificate(t *testing.T) {
	dir := t.TempDir()
	cert, key, old := testcert.Write(t, dir)
	gw := start(t, fmt.Sprintf("tls: {cert_file: %q, key_file: %q}", cert, key))
	get := func(trusted *x509.CertPool) error {
		client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: trusted}, DisableKeepAlives: true}}
		response, err := client.Get(gw.URL + "/healthz")
		if err == nil {
			response.Body.Close()
		}
		return err
	}
	if err := get(old); err != nil || !strings.HasPrefix(gw.URL, "https://") {
		t.Fatal(gw.URL, err)
	}
	_, _, renewed := testcert.Write(t, dir)
	if err := os.Chtimes(cert, time.Time{}, time.Now().Add(time.Hour)); err != nil { // file times may be coarse
		t.Fatal(err)
	}
	if err := get(renewed); err != nil {
		t.Error(err)
	}
	if err := os.WriteFile(key, []byte("half written"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := get(renewed); err != nil {
		t.Error("with a broken key file:", err)
	}
}

func TestQueueURLsAreHTTPSOverTLS(t *testing.T) {
	cert, key, trusted := testcert.Write(t, t.TempDir())
	url := start(t, fmt.Sprintf("tls: {cert_file: %q, key_file: %q}", cert, key)).URL
	address := strings.TrimPrefix(url, "https://")
	c := dial(t, address)
	c.Conn = tls.Client(c.Conn, &tls.Config{RootCAs: trusted, ServerName: "127.0.0.1"})
	c.replies.Reset(c.Conn)
	const request, want = `{"QueueName":"jobs"}`, "https://localhost/000000000000/jobs"
	c.call("GetQueueUrl", request).want("200", want)
	c.action("GetQueueUrl", -1).send(chunked(request)).want("200", want)
	dial(t, address).head("GET /").want("400", "HTTP request to an HTTPS server")
}

func TestProfilesAreOffUnlessAsked(t *testing.T) {
	dial(t, start(t, "").URL).head("GET /debug/pprof/heap").want("404")
	dial(t, start(t, "pprof: true").URL).head("GET /debug/pprof/goroutine?debug=1").want("200", "goroutine profile")
}

func TestAVisitorIsSentToTheConsole(t *testing.T) {
	dial(t, start(t, "").URL).head("GET /", "Accept: text/html,*/*").want("302", "Location:[console/]")
}
