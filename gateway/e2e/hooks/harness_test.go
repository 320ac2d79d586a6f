package hooks

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestMain(m *testing.M) {
	// These tests mostly wait, so more of them than there are processors can run at once. The command line beats this.
	_ = flag.Set("test.parallel", "8")
	leaktest.Main(m)
}

var settings = fmt.Sprintf(`
cache_dir: %q
keys:
  - {id: ops, secret: ops-secret-for-tests, admin: true}
  - {id: shop, secret: shop-secret-for-tests, allow: [{queues: ["shop*"]}]}
`, plugins.DefaultCacheDir())

// user talks to one gateway with one key. Its SDK does not retry.
type user struct {
	*testing.T
	gateway *gatewaytest.Gateway
	key     string
	sqs     *sqs.Client
}

// start gives a gateway whose hooks have time enough on any machine.
func start(t *testing.T, options ...gatewaytest.Option) user {
	t.Helper()
	return startWithDeadline(t, time.Minute, options...)
}

func startWithDeadline(t *testing.T, deadline time.Duration, options ...gatewaytest.Option) user {
	t.Helper()
	config := gatewaytest.WithConfig(fmt.Sprintf("%splugin_limits: {timeout: %v, process_timeout: 1m}", settings, deadline))
	return user{T: t, gateway: gatewaytest.Start(t, append(options, config)...)}.as("ops")
}

func (u user) as(key string) user {
	u.key, u.sqs = key, sqs.New(sqs.Options{
		Region: "us-east-1", BaseEndpoint: &u.gateway.URL, Retryer: aws.NopRetryer{},
		Credentials: credentials.NewStaticCredentialsProvider(key, key+"-secret-for-tests", ""),
	})
	return u
}

// world is a store with the guest deployed. On Redis, other is a second gateway.
type world struct {
	user
	other user
	clock *gatewaytest.Clock
}

type scenario struct {
	name string
	run  func(world)
}

func TestOnTheEmbeddedStore(t *testing.T) {
	t.Parallel()
	play(t, nil, attaching, sending, routing, bundled, receiving, deadLettering, functions, managing, ordering, limiting)
}

func TestOnTwoGatewaysAndRedis(t *testing.T) {
	t.Parallel()
	store := []gatewaytest.Option{gatewaytest.WithRedis(redisURL(redistest.Start(t)))}
	play(t, store, attaching, sending, routing, bundled, receiving, deadLettering, functions, managing, ordering, limiting)
}

func TestAcrossClusterSlots(t *testing.T) {
	t.Parallel()
	node := redistest.StartCluster(t, 2)[0]
	store := []gatewaytest.Option{gatewaytest.WithConfig("redis: {cluster: true}"), gatewaytest.WithRedis(redisURL(node))}
	play(t, store, routing, deadLettering, functions[:1], managing, ordering, limiting)
}

func TestBehindASentinel(t *testing.T) {
	t.Parallel()
	sentinel := redistest.StartSentinel(t, "queues", redistest.Start(t))
	store := []gatewaytest.Option{gatewaytest.WithConfig("redis: {sentinel: {master: queues}}"), gatewaytest.WithRedis(redisURL(sentinel))}
	play(t, store, ordering, limiting)
}

// play runs scenarios one after another, since they share gateways, compiled code and a clock.
func play(t *testing.T, store []gatewaytest.Option, scenarios ...[]scenario) {
	w := world{clock: new(gatewaytest.Clock)}
	options := append(slices.Clone(store), gatewaytest.WithClock(w.clock))
	w.user = start(t, options...)
	if w.other = w.user; store != nil {
		w.other = start(t, options...)
	}
	w.deployGuest("sender", "receiver", "undertaker", "worker")
	for _, s := range slices.Concat(scenarios...) {
		t.Run(s.name, func(t *testing.T) {
			w.T, w.other.T = t, t
			t.Cleanup(w.deleteQueues)
			s.run(w)
		})
	}
}

func redisURL(server *redistest.Server) string { return "redis://" + server.Addr }

func (u user) must(err error) {
	u.Helper()
	if err != nil {
		u.Fatal(err)
	}
}

// refused checks an error's HTTP status, and that its text holds each of words.
func (u user) refused(err error, status int, words ...string) {
	u.Helper()
	var response interface{ HTTPStatusCode() int }
	if !errors.As(err, &response) || response.HTTPStatusCode() != status {
		u.Fatalf("got %v, want status %d", err, status)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			u.Fatalf("%q lacks %q", err, word)
		}
	}
}

func equal[T comparable](u interface {
	Helper()
	Fatalf(string, ...any)
}, what string, got, want T,
) {
	u.Helper()
	if got != want {
		u.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// admin calls the admin API. A body of bytes is a module, and any other is JSON text.
func (u user) admin(method, path string, body, result any) error {
	data, kind := []byte(nil), "application/json"
	switch body := body.(type) {
	case []byte:
		data, kind = body, "application/wasm"
	case string:
		data = []byte(body)
	}
	request, _ := http.NewRequest(method, u.gateway.URL+"/api/v1"+path, bytes.NewReader(data))
	request.Header.Set("Content-Type", kind)
	request.SetBasicAuth(u.key, u.key+"-secret-for-tests")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if response.StatusCode >= 300 {
		var problem struct{ Error struct{ Message string } }
		_ = json.Unmarshal(reply, &problem)
		return &smithyhttp.ResponseError{Response: &smithyhttp.Response{Response: response}, Err: errors.New(problem.Error.Message)}
	}
	if err != nil || result == nil {
		return err
	}
	return json.Unmarshal(reply, result)
}

func (u user) deploy(name string, module []byte) error {
	return u.admin("PUT", "/plugins/"+name, module, nil)
}

func (u user) deployGuest(names ...string) {
	u.Helper()
	module, err := guest()
	u.must(err)
	for _, name := range names {
		u.must(u.deploy(name, module))
	}
}
