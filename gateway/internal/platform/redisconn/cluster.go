package redisconn

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync"

	"github.com/redis/go-redis/v9"
)

var errNoSlots = errors.New("no node serves any slot")

// newClusterClient loads the slot map by itself, since go-redis asks one node at a time and waits out each frozen one.
func newClusterClient(o *redis.UniversalOptions, d *dialer) (redis.UniversalClient, locator) {
	nodes, options := newPanel(o), o.Cluster()
	options.Dialer = d.dial
	options.ClusterSlots = func(ctx context.Context) ([]redis.ClusterSlot, error) {
		spans, err := firstAnswer(ctx, nodes, askSlots)
		if err == nil {
			nodes.discover(addressesIn(spans))
		}
		return spans, err
	}
	client := redis.NewClusterClient(options)
	return client, func(ctx context.Context) (primaries, _ []string, err error) {
		var mu sync.Mutex
		// ForEachMaster reloads the map first.
		err = client.ForEachMaster(ctx, func(_ context.Context, node *redis.Client) error {
			mu.Lock()
			defer mu.Unlock()
			primaries = append(primaries, node.Options().Addr)
			return nil
		})
		return primaries, nil, err
	}
}

func askSlots(ctx context.Context, node *redis.Client) ([]redis.ClusterSlot, error) {
	spans, err := node.ClusterSlots(ctx).Result() //nolint:staticcheck // Redis 6.2 has no CLUSTER SHARDS.
	if err == nil && len(spans) == 0 {
		return nil, errNoSlots
	}
	for _, span := range spans {
		for i := range span.Nodes {
			span.Nodes[i].Addr = reachable(span.Nodes[i].Addr, node.Options().Addr)
		}
	}
	return spans, err
}

// reachable completes an address that a node at origin announced, as go-redis does for a map of its own:
// no host, port 0 and a loopback address seen from afar all mean "where you found me".
func reachable(announced, origin string) string {
	host, port, err := net.SplitHostPort(announced)
	originHost, originPort, originErr := net.SplitHostPort(origin)
	if err != nil || originErr != nil {
		return announced
	}
	name := strings.ToLower(originHost)
	local := net.ParseIP(name).IsLoopback() || name == "localhost" || strings.HasSuffix(name, ".docker.internal")
	if host == "" || net.ParseIP(host).IsLoopback() && !local {
		host = originHost
	}
	if port == "0" {
		port = originPort
	}
	return net.JoinHostPort(host, port)
}

func addressesIn(spans []redis.ClusterSlot) (addresses []string) {
	seen := map[string]bool{}
	for _, span := range spans {
		for _, node := range span.Nodes {
			if !seen[node.Addr] {
				seen[node.Addr], addresses = true, append(addresses, node.Addr)
			}
		}
	}
	return addresses
}
