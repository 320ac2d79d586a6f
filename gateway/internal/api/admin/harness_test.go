package admin_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/sqs"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
)

type (
	object     = map[string]any
	attributes = map[string]string
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// dig walks into decoded JSON by keys and indexes. The key * maps the rest over a list.
func dig(value any, keys ...string) any {
	if len(keys) == 0 {
		return value
	}
	items, isList := value.([]any)
	if isList && keys[0] == "*" {
		picked := []any{}
		for _, item := range items {
			picked = append(picked, dig(item, keys[1:]...))
		}
		return picked
	}
	if i, err := strconv.Atoi(keys[0]); err == nil && i < len(items) {
		return dig(items[i], keys[1:]...)
	}
	o, _ := value.(object)
	return dig(o[keys[0]], keys[1:]...)
}

// server is a gateway with both of its clients: plain HTTP for the admin API, and the AWS SDK.
type server struct {
	t     testing.TB
	url   string
	clock *gatewaytest.Clock
	sqs   *sqs.Client
	// user and password are sent by HTTP Basic when set.
	user, password string
}

func start(t testing.TB, options ...gatewaytest.Option) *server {
	t.Helper()
	clock := new(gatewaytest.Clock)
	url := gatewaytest.Start(t, append(options, gatewaytest.WithClock(clock))...).URL
	return &server{t: t, url: url, clock: clock, sqs: sqs.New(sqs.Options{
		BaseEndpoint: &url, Region: "us-east-1", RetryMaxAttempts: 1, Credentials: credentials.NewStaticCredentialsProvider("test", "test", ""),
	})}
}

// onBothTypes runs a test on a standard and on a FIFO queue's name.
func onBothTypes(t *testing.T, test func(t *testing.T, s *server, suffix string)) {
	t.Parallel()
	for name, suffix := range map[string]string{"standard": "", "fifo": ".fifo"} {
		t.Run(name, func(t *testing.T) { test(t, start(t), suffix) })
	}
}

// reply is a decoded answer of the admin API.
type reply struct {
	t      testing.TB
	what   string
	status int
	value  any
}

func (s *server) call(method, path, body string) reply {
	s.t.Helper()
	request := must(http.NewRequestWithContext(s.t.Context(), method, s.url+"/api/v1"+path, strings.NewReader(body)))
	if s.user != "" {
		request.SetBasicAuth(s.user, s.password)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	data := must(io.ReadAll(response.Body))
	r := reply{t: s.t, what: fmt.Sprintf("%s %s %.200q", method, path, body), status: response.StatusCode}
	if err := json.Unmarshal(data, &r.value); err != nil && len(data) > 0 {
		s.t.Fatalf("%s answered %d with no JSON: %s", r.what, r.status, data)
	}
	checkContract(s.t, method, path, body, r.status, data)
	return r
}

func (s *server) ok(method, path, body string) reply {
	s.t.Helper()
	r := s.call(method, path, body)
	if r.status >= 300 {
		s.t.Fatalf("%s answered %d: %v", r.what, r.status, r.value)
	}
	return r
}

func (s *server) get(path string) reply {
	s.t.Helper()
	return s.ok("GET", path, "")
}

func (r reply) at(path string) any { return dig(r.value, strings.Split(path, ".")...) }

func (r reply) text(path string) string {
	text, _ := r.at(path).(string)
	return text
}

// want compares the value at a dotted path with JSON.
func (r reply) want(path, wanted string) reply {
	r.t.Helper()
	var want any
	if err := json.Unmarshal([]byte(wanted), &want); err != nil {
		r.t.Fatal(err)
	}
	if got := r.at(path); !reflect.DeepEqual(got, want) {
		r.t.Errorf("%s: %s is %s, want %s", r.what, path, must(json.Marshal(got)), wanted)
	}
	return r
}

func (r reply) refused(status int, field string, words ...string) {
	r.t.Helper()
	missing := slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(r.text("error.message"), word) })
	if r.status != status || r.text("error.field") != field || missing {
		r.t.Errorf("%s answered %d %v; want %d on the field %q, mentioning %q", r.what, r.status, r.value, status, field, words)
	}
}
