package sdk_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

func TestImportCompilesNoServerCode(t *testing.T) {
	t.Parallel()
	imports := strings.Fields(string(must(exec.Command(redistest.Need(t, "go"), "list", "-deps", ".").Output())))
	if !slices.Contains(imports, "net/http") {
		t.Fatalf("these are not the package's imports: %v", imports)
	}
	for _, path := range imports {
		for _, server := range []string{"sluice/gateway", "sluice/redisq", "sluice/plugins", "redis", "wazero", "labstack", "otel/sdk", "otel/exporters", "grpc"} {
			if strings.Contains(path, server) {
				t.Errorf("sdk imports %s", path)
			}
		}
	}
}

func TestNewRefusesBadConfigWithoutRepeatingSecrets(t *testing.T) {
	for _, cfg := range []sdk.Config{
		{}, {Endpoint: "127.0.0.1:1"}, {Endpoint: "redis://:hunter2@127.0.0.1:1"},
		{Endpoint: "http://ops:hunter2@127.0.0.1:1"}, {Endpoint: "http://127.0.0.1:1", Secret: "hunter2"},
	} {
		if _, err := sdk.New(cfg); !errors.Is(err, sdk.ErrInvalid) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("New(%+v) = %v", cfg, err)
		}
	}
}

func TestMessageArrivesWhole(t *testing.T) {
	c, ctx := connect(t), t.Context()
	must(c.CreateQueue(ctx, "jobs", map[string]string{"DelaySeconds": "10m"}))
	sent := sdk.Message{Body: "<a href=\"é\">\r\n&amp;", Delay: sdk.NoDelay, GroupID: "g", Attributes: map[string]sdk.Attribute{
		"text": {Type: "String", Value: "x"}, "n": {Type: "Number", Value: "3"}, "raw": {Type: "Binary.png", Value: "\x00\xff"},
	}}
	id := must(c.Send(ctx, "jobs", sent))
	must(c.Send(ctx, "jobs", sdk.Message{Body: "takes the queue's delay"}))

	for m, err := range c.Peek(ctx, "jobs", sdk.PeekFilter{State: "ready"}) {
		if err != nil || m.ID != id || !reflect.DeepEqual(m.Attributes, sent.Attributes) {
			t.Errorf("peeked %+v, %v", m, err)
		}
	}
	got := must(c.Receive(ctx, "jobs", sdk.ReceiveOptions{Max: 10}))
	if len(got) != 1 {
		t.Fatalf("received %+v", got)
	}
	d := got[0]
	if d.ID != id || d.Body != sent.Body || d.GroupID != "g" || d.ReceiveCount != 1 || time.Since(d.SentAt).Abs() > time.Hour || !reflect.DeepEqual(d.Attributes, sent.Attributes) {
		t.Errorf("received %+v", d)
	}
	wantError(t, c.ChangeVisibility(ctx, "jobs", 0, d.Receipt), nil)
	if again := consume(t, c, "jobs"); len(again) != 1 {
		t.Errorf("after its release, received %q", again)
	}
}

func TestSendBatchSplitsByCountAndSize(t *testing.T) {
	c := connect(t)
	must(c.CreateQueue(t.Context(), "jobs", nil))
	var bodies []string
	for i := range 25 {
		bodies = append(bodies, strconv.Itoa(i))
		if i >= 19 {
			bodies[i] += strings.Repeat("x", 250<<10)
		}
	}
	if results := must(c.SendBatch(t.Context(), "jobs", messages(bodies...))); len(results) != 25 || results[24].ID == "" {
		t.Fatalf("results: %+v", results)
	}
	if got := consume(t, c, "jobs"); !slices.Equal(got, bodies) {
		t.Errorf("received %d messages, or in another order", len(got))
	}
}

func TestSendBatchLeavesTheSizeLimitToTheGateway(t *testing.T) {
	c := connect(t, gatewaytest.WithConfig("limits: {default_message_size: 1025KiB, max_message_size: 1025KiB}"))
	must(c.CreateQueue(t.Context(), "jobs", nil))
	large := strings.Repeat("x", 1025<<10)
	results, err := c.SendBatch(t.Context(), "jobs", messages("a", large, large+"x", "b"))
	wantError(t, err, sdk.ErrInvalid)
	if got := consume(t, c, "jobs"); !slices.Equal(got, []string{"a", large, "b"}) || results[1].ID == "" || results[2].Err == nil {
		t.Errorf("received %d messages after %+v", len(got), results)
	}
}

func TestRedirectIsNotFollowed(t *testing.T) {
	t.Parallel()
	mux := http.NewServeMux()
	mux.Handle("POST /", http.RedirectHandler("/login", http.StatusFound))
	mux.HandleFunc("GET /login", func(http.ResponseWriter, *http.Request) {})
	proxy := httptest.NewServer(mux)
	defer proxy.Close()
	for _, own := range []*http.Client{nil, proxy.Client()} {
		err := must(sdk.New(sdk.Config{Endpoint: proxy.URL, HTTPClient: own})).PurgeQueue(t.Context(), "jobs")
		if err == nil || !strings.Contains(err.Error(), "302 Found") {
			t.Errorf("got %v", err)
		}
	}
}

func TestSendBatchAfterARefusal(t *testing.T) {
	c := connect(t)
	for queue, want := range map[string][]string{"jobs": {"a", "c"}, "jobs.fifo": {"a"}} {
		must(c.CreateQueue(t.Context(), queue, nil))
		batch := messages("a", "not UTF-8 \xff", "c")
		for i := range batch {
			if batch[i].GroupID = "g"; queue != "jobs" {
				batch[i].DeduplicationID = strconv.Itoa(i)
			}
		}
		results, err := c.SendBatch(t.Context(), queue, batch)
		wantError(t, err, sdk.ErrInvalid)
		if got := consume(t, c, queue); !slices.Equal(got, want) || results[1].Err == nil || (results[2].Err == nil) != (queue == "jobs") {
			t.Errorf("%s holds %q after %+v", queue, got, results)
		}
	}
}

func TestErrorsHaveKinds(t *testing.T) {
	c, ctx := connect(t), t.Context()
	must(c.CreateQueue(ctx, "full", map[string]string{"x-max-length": "0", "x-overflow": "reject-publish"}))
	second := func(_ any, err error) error { return err }
	for name, tc := range map[string]struct{ err, kind error }{
		"send to no queue":  {second(c.Send(ctx, "none", sdk.Message{Body: "x"})), sdk.ErrNotFound},
		"show no queue":     {second(c.Queue(ctx, "none")), sdk.ErrNotFound},
		"a name with paths": {second(c.Queue(ctx, "../policies")), sdk.ErrNotFound},
		"no name":           {c.DeleteQueue(ctx, ""), sdk.ErrInvalid},
		"empty body":        {second(c.Send(ctx, "full", sdk.Message{})), sdk.ErrInvalid},
		"made-up receipt":   {c.Delete(ctx, "full", "made-up"), sdk.ErrInvalid},
		"full":              {second(c.Send(ctx, "full", sdk.Message{Body: "x"})), sdk.ErrOverLimit},
		"full, in a batch":  {second(c.SendBatch(ctx, "full", messages("x"))), sdk.ErrOverLimit},
		"name taken":        {second(c.CreateQueue(ctx, "full", map[string]string{"x-max-length": "1"})), sdk.ErrConflict},
		"junk module":       {second(c.DeployPlugin(ctx, "junk", []byte("junk"))), sdk.ErrInvalid},
		"no plugin":         {c.DeletePlugin(ctx, "none"), sdk.ErrNotFound},
	} {
		if !errors.Is(tc.err, tc.kind) {
			t.Errorf("%s: got %#v, want %v", name, tc.err, tc.kind)
		}
	}
}

func TestKeysSignBothAPIs(t *testing.T) {
	t.Parallel()
	gw := gatewaytest.Start(t, gatewaytest.WithConfig(`keys: [{id: ops, secret: a-long-enough-secret, admin: true}]`))
	for _, tc := range []struct {
		id, secret string
		want       error
	}{{"ops", "a-long-enough-secret", nil}, {"ops", "wrong", sdk.ErrDenied}, {"", "", sdk.ErrDenied}} {
		c := must(sdk.New(sdk.Config{Endpoint: gw.URL, KeyID: tc.id, Secret: tc.secret}))
		_, err := c.CreateQueue(t.Context(), "jobs", nil)
		wantError(t, err, tc.want)
		_, err = c.Send(t.Context(), "jobs", sdk.Message{Body: "x"})
		wantError(t, err, tc.want)
	}
}

func TestQueuesComeInPages(t *testing.T) {
	c := connect(t)
	for _, name := range []string{"a1", "a2", "a3", "b"} {
		must(c.CreateQueue(t.Context(), name, nil))
	}
	filter := sdk.QueueFilter{Prefix: "a"}
	first := must(c.QueuePage(t.Context(), filter, 2, ""))
	last := must(c.QueuePage(t.Context(), filter, 2, first.NextCursor))
	if len(first.Queues) != 2 || len(last.Queues) != 1 || last.Queues[0].Name != "a3" || last.NextCursor != "" {
		t.Errorf("the pages are %+v and %+v", first, last)
	}
	if outlines := must(c.QueueOutlines(t.Context(), filter)); len(outlines) != 3 || outlines[2].Name != "a3" {
		t.Errorf("the outlines are %+v", outlines)
	}
}

func TestQueuesFollowsPagesAndCopesWithAGatewayThatHasNone(t *testing.T) {
	for name, replies := range map[string]map[string]string{
		"pages": {
			"limit=1000":          `{"queues":[{"name":"a"}],"next_cursor":"n"}`,
			"cursor=n&limit=1000": `{"queues":[{"name":"b"}]}`,
		},
		"no pages": {"": `[{"name":"a"},{"name":"b"}]`},
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			reply, known := replies[r.URL.RawQuery]
			if !known {
				w.WriteHeader(http.StatusBadRequest)
				reply = `{"error":{"code":"invalid","field":"limit","message":"Unknown query parameter."}}`
			}
			_, _ = w.Write([]byte(reply))
		}))
		queues, err := must(sdk.New(sdk.Config{Endpoint: server.URL})).Queues(t.Context(), sdk.QueueFilter{})
		if server.Close(); err != nil || len(queues) != 2 || queues[1].Name != "b" {
			t.Errorf("with %s: %+v, %v", name, queues, err)
		}
	}
}

func TestPeekFollowsPages(t *testing.T) {
	c := connect(t)
	must(c.CreateQueue(t.Context(), "jobs", nil))
	var want, got []string
	for i := range 120 {
		want = append(want, strconv.Itoa(i))
	}
	must(c.SendBatch(t.Context(), "jobs", messages(want...)))
	for m, err := range c.Peek(t.Context(), "jobs", sdk.PeekFilter{}) {
		got = append(got, must(m, err).Body)
	}
	if !slices.Equal(got, want) {
		t.Errorf("peeked %q", got)
	}
}
