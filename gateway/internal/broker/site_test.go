package broker

import (
	"bytes"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// site is a Redis on which a test starts brokers with config files. They share a log and a clock.
type site struct {
	*testing.T
	redis   redis.UniversalClient
	url     string
	skipped atomic.Int64

	mu  sync.Mutex
	log bytes.Buffer
}

func newSite(t *testing.T) *site {
	t.Parallel()
	server := redistest.Start(t)
	return &site{T: t, redis: server.Client(), url: server.URL}
}

func (s *site) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Write(line)
}

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) config(yaml string) config.Config {
	s.Helper()
	cfg, err := config.Load(config.Sources{YAML: yaml, Set: map[string]string{"redis.url": s.url}})
	s.must(err)
	return cfg
}

func (s *site) tryStart(yaml string) (*Broker, error) {
	s.Helper()
	b, err := New(s.Context(), Options{Client: s.redis, Config: s.config(yaml), Logger: slog.New(slog.NewTextHandler(s, nil)),
		Now: func() time.Time { return time.Now().Add(time.Duration(s.skipped.Load())) }})
	if err == nil {
		s.Cleanup(b.Close)
	}
	return b, err
}

func (s *site) start(yaml string) *Broker {
	s.Helper()
	b, err := s.tryStart(yaml)
	s.must(err)
	return b
}

func (s *site) logged(words ...string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(strings.Split(s.log.String(), "\n"), func(line string) bool {
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(line, word) })
	})
}

func (s *site) wantLog(words ...string) {
	s.Helper()
	if !s.logged(words...) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.Fatalf("no line has %q:\n%s", words, &s.log)
	}
}

func pairs(list ...string) map[string]string {
	values := map[string]string{}
	for pair := range slices.Chunk(list, 2) {
		values[pair[0]] = pair[1]
	}
	return values
}

func (s *site) create(b *Broker, queue string, attributes ...string) {
	s.Helper()
	s.must(b.Queues.CreateQueue(s.Context(), queue, pairs(attributes...), nil))
}

func (s *site) set(b *Broker, queue string, attributes ...string) {
	s.Helper()
	s.must(b.Queues.SetAttributes(s.Context(), queue, pairs(attributes...)))
}

func (s *site) setPolicy(b *Broker, name, pattern string, priority int64, definition ...string) {
	s.Helper()
	_, err := b.Queues.SetPolicy(s.Context(), policy.User, policy.Policy{Name: name, Pattern: pattern, Priority: priority, Definition: pairs(definition...)})
	s.must(err)
}

func (s *site) fill(b *Broker, queue string, n int) {
	s.Helper()
	for range n {
		_, err := b.Messages.Send(s.Context(), queue, message.Input{Body: "m"})
		s.must(err)
	}
}

func (s *site) consume(b *Broker, queue string, n int) {
	s.Helper()
	for range n {
		got, err := b.Messages.Receive(s.Context(), queue, delivery.ReceiveRequest{})
		s.must(err)
		_, err = b.Messages.Delete(s.Context(), queue, got[0].Receipt)
		s.must(err)
	}
}

// want checks a queue's ready messages and some of its effective attributes.
func (s *site) want(b *Broker, queue string, ready int64, attributes ...string) QueueReport {
	s.Helper()
	r, err := b.Inspector.Report(s.Context(), queue)
	s.must(err)
	if r.Stats.Ready != ready {
		s.Fatalf("%s has %d messages, want %d", queue, r.Stats.Ready, ready)
	}
	for name, want := range pairs(attributes...) {
		if r.Effective[name] != want {
			s.Fatalf("%s has %s %q, want %q", queue, name, r.Effective[name], want)
		}
	}
	return r
}

func (s *site) store(queue, field, value string) {
	s.Helper()
	s.must(s.redis.HSet(s.Context(), "sluice:{"+queue+"}:queue", field, value, "version", "by hand").Err())
}

const policiesKey = "sluice:{~policies}:all"

func (s *site) exists(b *Broker, queue string) bool {
	return b.Queues.FindQueue(s.Context(), queue) == nil
}
