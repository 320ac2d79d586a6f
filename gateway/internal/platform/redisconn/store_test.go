package redisconn

import (
	"bytes"
	"fmt"
	"log/slog"
	"net"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/alicebob/miniredis/v2/server"
	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
	"github.com/sluicemq/sluice/gateway/internal/testkit/testcert"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestMain(m *testing.M) {
	LogClientTo(slog.New(slog.DiscardHandler))
	leaktest.Main(m)
}

// open returns the store, or nil, and all that a user would be told.
func open(t *testing.T, format string, args ...any) (*Store, string) {
	t.Helper()
	cfg, err := config.Load(config.Sources{YAML: "redis: {" + fmt.Sprintf(format, args...) + "}"})
	if err != nil {
		t.Fatal(err)
	}
	var told bytes.Buffer
	s, err := Open(t.Context(), cfg.Redis, slog.New(slog.NewTextHandler(&told, nil)), nil)
	if err != nil {
		return nil, err.Error()
	}
	t.Cleanup(s.Close)
	for _, key := range []string{"a", "b", "c"} { // on a Cluster, in different slots
		if err := s.Client.Set(t.Context(), key, 1, 0).Err(); err != nil {
			t.Fatal(err)
		}
	}
	return s, told.String()
}

func wantOpen(t *testing.T, name, format string, args ...any) {
	t.Helper()
	if s, told := open(t, format, args...); s == nil || !strings.HasPrefix(s.Name, name) || strings.Contains(s.Name+told, "hunter") {
		t.Errorf("%s: got %v, %s", format, s, told)
	}
}

func wantRefused(t *testing.T, want, format string, args ...any) {
	t.Helper()
	s, told := open(t, format, args...)
	if s != nil || !strings.Contains(told, want) || !strings.Contains(told, "127.0.0.1:") || strings.Contains(told, "hunter") {
		t.Errorf("%s: got %q, want %q with the address and no password", format, told, want)
	}
}

func TestOneNode(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, "--requirepass", "hunter2", "--user", "app", "on", ">hunter3", "~*", "+@all")
	wantOpen(t, "Redis at "+server.Addr, `url: "redis://:hunter2@%s/1"`, server.Addr)
	wantOpen(t, "Redis at", `url: "%s", username: app, password: hunter3`, server.Addr)
	wantRefused(t, "refused the user name or password", `url: "redis://default:@%s"`, server.Addr)
	wantRefused(t, "needs a password", `url: "%s"`, server.URL)
	wantRefused(t, "refused the user name or password", `url: "redis://:hunter9@%s"`, server.Addr)
	wantRefused(t, "no database 99", `url: "redis://:hunter2@%s/99"`, server.Addr)
	wantRefused(t, "single node", `url: "redis://:hunter2@%s", cluster: true`, server.Addr)
	wantRefused(t, "TLS", `url: "rediss://:hunter2@%s", timeout: 200ms`, server.Addr)
}

func TestNoRedis(t *testing.T) {
	t.Parallel()
	wantRefused(t, "nothing is listening", `url: "redis://:hunter2@127.0.0.1:0"`)
	web := httptest.NewServer(nil)
	defer web.Close()
	wantRefused(t, "a web server answers", `url: "%s"`, web.Listener.Addr())
}

func spareAddress(t *testing.T) string {
	spare, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer spare.Close()
	return spare.Addr().String()
}

func TestTLS(t *testing.T) {
	t.Parallel()
	cert, key, _ := testcert.Write(t, t.TempDir())
	address := spareAddress(t)
	_, port, _ := net.SplitHostPort(address)
	redistest.Start(t, "--tls-port", port, "--tls-cert-file", cert, "--tls-key-file", key, "--tls-ca-cert-file", cert)
	wantOpen(t, "Redis at", `url: "rediss://%s", tls: {ca_file: %q, cert_file: %[2]q, key_file: %q}`, address, cert, key)
	wantRefused(t, "redis.tls.ca_file", `url: "rediss://%s"`, address)
	wantRefused(t, "certificate", `url: "rediss://%s", tls: {ca_file: %q}`, address, cert)
	wantRefused(t, "rediss://", `url: "redis://%s"`, address)
}

func TestSentinel(t *testing.T) {
	t.Parallel()
	primary := redistest.Start(t)
	replica := redistest.StartReplica(t, primary)
	sentinel := redistest.StartSentinel(t, "queues", primary)
	wantOpen(t, `Redis "queues" through`, `url: "%s", sentinel: {master: queues}`, sentinel.URL)
	wantRefused(t, "redis.sentinel's master", `url: "%s", sentinel: {master: other}`, sentinel.URL)
	wantRefused(t, "is a Sentinel", `url: "%s"`, sentinel.URL)
	wantRefused(t, "its primary, "+primary.Addr, `url: "%s"`, replica.URL)
}

func TestCluster(t *testing.T) {
	t.Parallel()
	nodes := redistest.StartCluster(t, 2)
	wantOpen(t, "Redis Cluster at", `url: "%s", cluster: true, addresses: ["%s"]`, nodes[0].URL, nodes[1].Addr)
	wantOpen(t, "Redis Cluster at", `url: "%s"`, nodes[0].URL)
	wantRefused(t, "end the URL with /0", `url: "%s/2"`, nodes[0].URL)
	if err := nodes[1].Client().ACLSetUser(t.Context(), "default", "-eval").Err(); err != nil {
		t.Fatal(err)
	}
	wantRefused(t, nodes[1].Addr+" denies this user EVAL", `url: "%s"`, nodes[0].URL)
	wantRefused(t, "serves no slots", `url: "%s"`, redistest.Start(t, "--cluster-enabled", "yes").URL)
}

// Valkey 9 is such a node.
func TestAClusterNodeThatSelectsDatabases(t *testing.T) {
	t.Parallel()
	node := miniredis.RunT(t)
	node.Server().SetPreHook(func(peer *server.Peer, command string, _ ...string) bool {
		if command == "INFO" {
			peer.WriteBulk("cluster_enabled:1\r\n")
		}
		return command == "INFO"
	})
	wantRefused(t, "only database 0, not 2", `url: "redis://%s/2"`, node.Addr())
}

func TestAnnouncedAddresses(t *testing.T) {
	for _, c := range [][3]string{
		{"10.0.0.2:2", "10.0.0.1:1", "10.0.0.2:2"},
		{":2", "seed:1", "seed:2"},
		{"node:0", "seed:1", "node:1"},
		{"127.0.0.1:2", "seed:1", "seed:2"},
		{"127.0.0.1:2", "localhost:1", "127.0.0.1:2"},
	} {
		if got := reachable(c[0], c[1]); got != c[2] {
			t.Errorf("%s announced at %s: got %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestCommandsThatSendsNeedAreTried(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, strings.Fields("--user a on nopass ~* +@all -eval --user b on nopass ~* +@all -evalsha --user c on nopass ~* +@all -wait")...)
	wantRefused(t, "add +eval to", `url: "redis://a:@%s"`, server.Addr)
	wantRefused(t, "add +evalsha to", `url: "%s", username: b`, server.Addr)
	wantRefused(t, "add +wait to", `url: "redis://c:@%s", wait_replicas: 1`, server.Addr)
	wantOpen(t, "Redis at", `url: "redis://c:@%s"`, server.Addr)
	wantOpen(t, "Redis at", `url: "redis://default:@%s"`, server.Addr)
	wantRefused(t, "has no WAIT command", `url: "%s", wait_replicas: 1`, redistest.Start(t, "--rename-command", "WAIT", "HIDDEN").URL)
}

func TestWarnings(t *testing.T) {
	t.Parallel()
	const deny = "--user default on nopass ~* +@all "
	for args, want := range map[string][]string{
		"--appendonly yes":                                       {},
		"--appendonly yes --appendfsync no":                      {"never syncs"},
		"--appendonly yes --maxmemory-policy volatile-lru":       {"may evict"},
		"--maxmemory-policy allkeys-lru " + deny + "-config":     {"may evict", "no append-only persistence"},
		"--maxmemory-policy allkeys-lru " + deny + "-@dangerous": {"does not tell"},
	} {
		s, told := open(t, `url: "%s"`, redistest.Start(t, strings.Fields(args)...).URL)
		if s == nil || strings.Count(told, "WARN") != len(want) {
			t.Errorf("%s: got %s", args, told)
		}
		for _, part := range want {
			if !strings.Contains(told, part) {
				t.Errorf("%s: %q is not in %s", args, part, told)
			}
		}
	}
	if _, told := open(t, `url: "%s", wait_replicas: 1`, redistest.Start(t).URL); !strings.Contains(told, "fewer replicas") {
		t.Error(told)
	}
}

func TestEmbeddedTTLsFollowTheClock(t *testing.T) {
	now := time.Now()
	s, err := openEmbedded(func() time.Time { return now })
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	s.Client.Set(t.Context(), "key", 1, 5*time.Minute)
	for _, want := range []int64{1, 0} {
		now = now.Add(4 * time.Minute)
		if got := s.Client.Exists(t.Context(), "key").Val(); got != want {
			t.Errorf("exists: got %d, want %d", got, want)
		}
	}
}

func TestEmbeddedTakesLongPipelines(t *testing.T) {
	s, _ := open(t, "")
	value := strings.Repeat("x", 10_000)
	replies, err := s.Client.Pipelined(t.Context(), func(p redis.Pipeliner) error {
		for range 200 {
			p.Echo(t.Context(), value)
		}
		return nil
	})
	if err != nil || replies[199].(*redis.StringCmd).Val() != value {
		t.Error("the last reply is wrong:", err)
	}
}
