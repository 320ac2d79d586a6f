package redisconn

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// facts are what a node tells of itself. Hosts may deny INFO, CONFIG or both.
type facts map[string]string

func ask(ctx context.Context, node *redis.Client) facts {
	f := facts{}
	for line := range strings.Lines(node.Info(ctx).Val()) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		f[name] = value
	}
	for name, value := range node.ConfigGet(ctx, "appendfsync").Val() {
		f[name] = value
	}
	return f
}

// judge refuses a node that cannot work, and warns of one that may lose messages.
func (f facts) judge(name string, cfg config.Redis, log *slog.Logger) error {
	var major, minor int
	if n, _ := fmt.Sscanf(f["redis_version"], "%d.%d", &major, &minor); n == 2 && major*100+minor < 602 {
		return fmt.Errorf("%s is version %s; Sluice needs 6.2 or later", name, f["redis_version"])
	}
	if f["redis_mode"] == "sentinel" || f["server_mode"] == "sentinel" {
		return fmt.Errorf("%s is a Sentinel; set redis.sentinel.master to the name that it monitors", name)
	}
	// Under Sentinel or Cluster, a replica here is only a failover in progress.
	if f["role"] == "slave" && !cfg.Cluster && cfg.Sentinel.Master == "" {
		return fmt.Errorf("%s is a replica; point the URL at its primary, %s", name, net.JoinHostPort(f["master_host"], f["master_port"]))
	}

	log = log.With("store", name)
	switch policy := f["maxmemory_policy"]; policy {
	case "noeviction":
	case "":
		log.Warn("Redis does not tell its settings; make sure that it has maxmemory-policy noeviction and appendonly yes")
	default:
		log.Warn("Redis may evict queue data when it is full; set maxmemory-policy to noeviction", "maxmemory-policy", policy)
	}
	switch {
	case f["aof_enabled"] == "0":
		log.Warn("Redis has no append-only persistence, so its restart loses every message since its last snapshot; set appendonly to yes")
	case f["appendfsync"] == "no":
		log.Warn("Redis never syncs its append-only file, so a power cut can lose messages; set appendfsync to everysec or always")
	}
	if replicas, err := strconv.Atoi(f["connected_slaves"]); err == nil && replicas < cfg.WaitReplicas {
		log.Warn("Redis has fewer replicas than redis.wait_replicas, so sends fail until more connect", "replicas", replicas)
	}
	return nil
}
