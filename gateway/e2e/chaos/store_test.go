//go:build unix

package chaos

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq/redistest"
)

const (
	password   = "not-a-secret"
	masterName = "queues"
	slots      = 16384
)

var (
	gatewayNames = []string{"gateway-a", "gateway-b"}
	syncAlways   = []string{"--appendonly", "yes", "--appendfsync", "always"}
)

// store is a Redis in one of its shapes. Gateways log in under the ACL of docs/production.md.
type store struct {
	t *testing.T
	// config is the entries of a gateway's redis section.
	config   string
	nodes    []*node
	sentinel *redis.SentinelClient
	// proxy is nil where nodes replicate, since they would do that through it too.
	proxy   *proxy
	cluster bool
}

type node struct {
	*redistest.Server
	client *redis.Client
}

// documentedACL returns the rules that follow the password in the manual's ACL SETUSER.
func documentedACL(t *testing.T) []string {
	page, err := os.ReadFile("../../../docs/production.md")
	must(t, err)
	rules := regexp.MustCompile("ACL SETUSER sluice on >\\S+([^`]+)").FindSubmatch(page)
	if rules == nil {
		t.Fatal("docs/production.md has no ACL SETUSER")
	}
	return strings.Fields(string(rules[1]))
}

func (s *store) add(args ...string) *node {
	// Users given as arguments would be there twice once a Sentinel has rewritten the config.
	file, users := filepath.Join(s.t.TempDir(), "users.acl"), ""
	for _, user := range gatewayNames {
		users += fmt.Sprintf("user %s on >%s %s\n", user, password, strings.Join(documentedACL(s.t), " "))
	}
	must(s.t, os.WriteFile(file, []byte(users), 0o600))
	server := redistest.Start(s.t, append(args, "--aclfile", file, "--repl-diskless-sync-delay", "0")...)
	s.nodes = append(s.nodes, &node{server, server.Client()})
	return s.nodes[len(s.nodes)-1]
}

func oneNode(t *testing.T) *store {
	s := &store{t: t, proxy: new(proxy)}
	port, forward := s.proxy.listen(t)
	forward(s.add(syncAlways...).Addr)
	s.config = "url: redis://127.0.0.1:" + port
	return s
}

// sentinelPair has no persistence, so only wait_replicas keeps a message through a failover.
func sentinelPair(t *testing.T) *store {
	s := &store{t: t}
	primary := s.add()
	s.follow(s.add(), primary)
	server := redistest.StartSentinel(t, masterName, primary.Server)
	s.sentinel = redis.NewSentinelClient(&redis.Options{Addr: server.Addr})
	t.Cleanup(func() { s.sentinel.Close() })
	s.setPatience("60000")
	s.config = fmt.Sprintf("url: %s, sentinel: {master: %s}, wait_replicas: 1", server.URL, masterName)
	return s
}

// setPatience is how many milliseconds of silence the Sentinel takes for death. It is
// short only during a planned failover, so that a busy machine causes no others.
func (s *store) setPatience(ms string) {
	must(s.t, s.sentinel.Set(s.t.Context(), masterName, "down-after-milliseconds", ms).Err())
}

func (s *store) follow(replica, primary *node) {
	host, port, _ := net.SplitHostPort(primary.Addr)
	s.await("a node to take REPLICAOF", func() bool { return replica.client.Do(s.t.Context(), "REPLICAOF", host, port).Err() == nil })
	s.awaitInStep(replica)
}

func (s *store) awaitInStep(replica *node) {
	s.await("a replica to catch up", func() bool { return s.says(replica, "master_link_status:up") })
}

// cluster has two primaries, which announce the proxy's ports as their own.
func cluster(t *testing.T) *store {
	s := &store{t: t, proxy: new(proxy), cluster: true}
	var ports []string
	for range 2 {
		port, forward := s.proxy.listen(t)
		forward(s.addToCluster(append([]string{"--cluster-announce-port", port}, syncAlways...)...).Addr)
		ports = append(ports, port)
	}
	for _, n := range s.nodes {
		s.await("the cluster to form", func() bool {
			view := n.client.ClusterNodes(t.Context()).Val()
			return s.isFormed(n) && strings.Contains(view, ":"+ports[0]+"@") && strings.Contains(view, ":"+ports[1]+"@")
		})
	}
	s.config = "cluster: true, url: redis://127.0.0.1:" + ports[0]
	return s
}

// replicatedCluster has two primaries with a replica each, and no persistence.
func replicatedCluster(t *testing.T) *store {
	s := &store{t: t, cluster: true}
	for range 4 {
		s.addToCluster()
	}
	for i, replica := range s.nodes[2:] {
		s.await("a node to know its primary", func() bool { return replica.client.ClusterReplicate(t.Context(), s.id(s.nodes[i])).Err() == nil })
	}
	for _, n := range s.nodes {
		s.await("the cluster to form", func() bool {
			return s.isFormed(n) && strings.Count(n.client.ClusterNodes(t.Context()).Val(), "slave") == 2
		})
	}
	s.awaitInStep(s.nodes[2])
	s.awaitInStep(s.nodes[3])
	s.config = fmt.Sprintf("cluster: true, url: %s, addresses: [%q], wait_replicas: 1", s.nodes[0].URL, s.nodes[1].Addr)
	return s
}

// addToCluster gives each of the first two nodes half the slots.
func (s *store) addToCluster(args ...string) *node {
	ctx, i := s.t.Context(), len(s.nodes)
	n := s.add(append(args, "--cluster-enabled", "yes", "--cluster-node-timeout", "60000")...)
	must(s.t, n.client.Do(ctx, "CLUSTER", "SET-CONFIG-EPOCH", i+1).Err())
	if i < 2 {
		must(s.t, n.client.ClusterAddSlotsRange(ctx, i*slots/2, (i+1)*slots/2-1).Err())
	}
	for _, other := range s.nodes[:i] {
		host, port, _ := net.SplitHostPort(other.Addr)
		must(s.t, n.client.ClusterMeet(ctx, host, port).Err())
	}
	return n
}

func (s *store) isFormed(n *node) bool {
	return strings.Contains(n.client.ClusterInfo(s.t.Context()).Val(), "cluster_state:ok")
}

func (s *store) id(n *node) string {
	id, err := n.client.Do(s.t.Context(), "CLUSTER", "MYID").Text()
	must(s.t, err)
	return id
}

func (s *store) says(n *node, fact string) bool {
	return strings.Contains(n.client.Info(s.t.Context(), "replication").Val(), fact)
}

func (s *store) primaries() []*node {
	return slices.DeleteFunc(slices.Clone(s.nodes), func(n *node) bool { return !s.says(n, "role:master") })
}

func (s *store) replicaOf(primary *node) *node {
	_, port, _ := net.SplitHostPort(primary.Addr)
	at := -1
	s.await("a replica", func() bool {
		at = slices.IndexFunc(s.nodes, func(n *node) bool { return s.says(n, "master_port:"+port) })
		return at >= 0
	})
	return s.nodes[at]
}

// failsOver reports whether a replica can take over, and so undo a receive or a delete.
func (s *store) failsOver() bool { return s.proxy == nil }

func (s *store) await(what string, condition func() bool) {
	s.t.Helper()
	redistest.Eventually(s.t, what, condition)
}
