//go:build unix

package chaos

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq/redistest"
)

// These stores have no wait_replicas, under which sends would fail until the frozen primary was back as a replica.

func TestChaosSendsFollowAClusterPromotion(t *testing.T) {
	t.Parallel()
	// One shard holds the key that /readyz probes, and one the subscription.
	for shard := range 2 {
		t.Run(fmt.Sprint("shard ", shard), func(t *testing.T) {
			s := replicatedCluster(t)
			old := s.nodes[shard]
			heir := s.replicaOf(old)
			s.timePromotion("url: "+old.URL, []*node{old}, heir, func() bool {
				return heir.client.Do(t.Context(), "CLUSTER", "FAILOVER", "TAKEOVER").Err() == nil
			})
		})
	}
}

func TestChaosSendsFollowAPromotionThatTheirSentinelMisses(t *testing.T) {
	t.Parallel()
	s := &store{t: t}
	old, heir := s.add(), s.add()
	s.follow(heir, old)
	var sentinels []*node
	for range 2 {
		server := redistest.StartSentinel(t, masterName, old.Server)
		s.sentinel = redis.NewSentinelClient(&redis.Options{Addr: server.Addr})
		defer s.sentinel.Close()
		s.setPatience("60000")
		sentinels = append(sentinels, &node{server, server.Client()})
	}
	inUse := sentinels[0]
	s.await("the Sentinels to meet", func() bool {
		return strings.Contains(inUse.client.Info(t.Context(), "sentinel").Val(), "sentinels=2")
	})
	// The gateways are told of one Sentinel only, and must have learnt of the other.
	config := fmt.Sprintf("url: %s, sentinel: {master: %s}", inUse.URL, masterName)
	s.timePromotion(config, []*node{old, inUse}, heir, func() bool { return s.sentinel.Failover(t.Context(), masterName).Err() == nil })
}

// timePromotion freezes some nodes under steady sends, has heir promoted, and reports how soon every
// gateway took a send for every queue. Only `task chaos` holds that time to its limit, since it runs alone.
func (s *store) timePromotion(config string, frozen []*node, heir *node, promote func() bool) {
	const limit = 5 * time.Second
	queues := []string{"a", "b"} // on a Cluster, one on each shard
	w := &world{store: s}
	for _, name := range gatewayNames {
		w.gateways = append(w.gateways, startGateway(s.t, name, config, ""))
	}
	for _, queue := range queues {
		w.create(queue, nil)
	}
	offset := replicationOffset(frozen[0])
	s.await("the replica to have the queues", func() bool { return replicationOffset(heir) >= offset })

	ctx, stop := context.WithCancel(s.t.Context())
	var senders sync.WaitGroup
	defer senders.Wait()
	defer stop()
	var promoted atomic.Bool
	var resumed atomic.Int64
	for _, g := range w.gateways {
		for _, queue := range queues {
			senders.Go(func() {
				for pace(ctx, 20*time.Millisecond) {
					if _, err := g.send(ctx, queue, message{"steady", 1}); err == nil && promoted.Load() {
						resumed.Add(1)
						return
					}
				}
			})
		}
	}
	for _, n := range frozen {
		w.freeze(n)
		defer n.Signal(syscall.SIGCONT)
	}
	w.wantUnready()
	s.await("the failover to begin", promote)
	s.await("the promotion", func() bool { return s.says(heir, "role:master") })
	promoted.Store(true)
	since := time.Now()
	s.await("sends to resume", func() bool { return int(resumed.Load()) == len(w.gateways)*len(queues) })
	sending := time.Since(since)
	w.awaitReady()
	ready := time.Since(since)
	s.t.Logf("after the promotion, sends worked in %.1f s and /readyz in %.1f s", sending.Seconds(), ready.Seconds())
	if *faultCount > 0 && ready > limit {
		s.t.Errorf("that is more than %v", limit)
	}
}

func replicationOffset(n *node) (offset int64) {
	_, rest, _ := strings.Cut(n.client.Info(context.Background(), "replication").Val(), "master_repl_offset:")
	_, _ = fmt.Sscan(rest, &offset)
	return offset
}
