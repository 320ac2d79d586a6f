//go:build unix

package chaos

import (
	"context"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// wantNothingDenied also finds the denials that a gateway bears in silence.
func (w *world) wantNothingDenied() {
	for _, n := range w.nodes {
		denials, err := n.client.ACLLog(w.t.Context(), 100).Result()
		must(w.t, err)
		for _, d := range denials {
			w.t.Errorf("the documented ACL denies the %s %s", d.Reason, d.Object)
		}
	}
}

// luaCommands lists the commands that scripts name, rare paths included.
func luaCommands(t *testing.T) (commands []string) {
	call := regexp.MustCompile(`(?:call|write|run|size_of)\(\s*['"]([A-Z]+)['"]`)
	for _, dir := range []string{"../../../redisq/lua", "../../internal/broker/pluginstore/lua"} {
		must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			source, err := os.ReadFile(path)
			for _, match := range call.FindAllSubmatch(source, -1) {
				commands = append(commands, strings.ToLower(string(match[1])))
			}
			return err
		}))
	}
	slices.Sort(commands)
	return slices.Compact(commands)
}

func TestTheDocumentedACLIsEnoughAndNoMore(t *testing.T) {
	t.Parallel()
	acl, inLua := documentedACL(t), luaCommands(t)
	for _, command := range inLua {
		if !slices.Contains(acl, "+"+command) {
			t.Errorf("a script uses %s; add it to the ACL in docs/production.md", command)
		}
	}

	// TestChaos runs messages under this ACL in every shape. This adds what operators do.
	w := newWorld(t, cluster)
	w.createQueues()
	w.useEveryAdminFeature()
	w.wantNothingDenied()

	used := ""
	for _, n := range w.nodes {
		used += n.client.Info(t.Context(), "commandstats").Val()
	}
	// These need replicas, a migrating slot, a numbered database, or 3 silent seconds.
	elsewhere := []string{"wait", "asking", "select", "ping"}
	for _, rule := range acl {
		command, grants := strings.CutPrefix(rule, "+")
		family, _, _ := strings.Cut(command, "|")
		if grants && !strings.Contains(used, "cmdstat_"+command+":") && !strings.Contains(used, "cmdstat_"+family+":") &&
			!slices.Contains(inLua, command) && !slices.Contains(elsewhere, command) {
			t.Errorf("the ACL in docs/production.md grants %s, which nothing used", command)
		}
	}
}

// releasedRights are the commands that the first release's manual told users to grant. They must stay enough.
const releasedRights = `+eval +evalsha +time +ping +select +wait +publish +subscribe
	+get +set +exists +expire +persist +rename +unlink
	+hget +hgetall +hmget +hset +hsetnx +hdel +hincrby +hscan
	+rpush +lrange +lrem +ltrim +xadd +xrange +xrevrange
	+zadd +zcount +zrem +zrange +zrangebylex +zrangebyscore +zrevrangebyscore +zremrangebyrank +zremrangebyscore
	+cluster|slots +cluster|shards +cluster|info +asking`

func TestTheReleasedACLStillServes(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(t *testing.T) *store {
		s := oneNode(t)
		for _, user := range gatewayNames {
			must(t, s.nodes[0].client.ACLSetUser(t.Context(), user, strings.Fields("-@all "+releasedRights)...).Err())
		}
		return s
	})
	finish := w.startTraffic()
	w.awaitTraffic()
	finish()
	w.checkAudit()
	w.checkKeys()
	w.useEveryAdminFeature()
}

func (w *world) useEveryAdminFeature() {
	const get, put, post, remove = http.MethodGet, http.MethodPut, http.MethodPost, http.MethodDelete
	var ids []string
	for _, queue := range []string{"routed.fifo", "function.fifo", "ordered.fifo"} {
		w.do(func(ctx context.Context, g *gateway) (err error) {
			ids, err = g.send(ctx, queue, numbered("acl", 0, 2)...)
			return err
		})
	}
	w.await("the hooks' statistics and edges to be stored", func() bool {
		var plugin struct{ Calls int }
		var edges int64
		for _, n := range w.nodes {
			edges += n.client.Exists(w.t.Context(), "sluice:{~plugins}:edges").Val()
		}
		return w.gateways[0].admin(w.t.Context(), get, "/plugins/relay", nil, &plugin) == nil && plugin.Calls > 0 && edges > 0
	})
	policy := object{"pattern": "^plain", "definition": object{"max-length": 10}}
	for _, step := range []struct {
		method, path string
		body         any
	}{
		{get, "/info", nil},
		{get, "/queues", nil},
		{http.MethodPatch, "/queues/plain", object{"attributes": object{"DelaySeconds": 1}}},
		{get, "/queues/tenants", nil},
		{post, "/upgrade", nil},
		{get, "/queues/ordered.fifo/messages", nil},
		{remove, "/queues/ordered.fifo/messages/" + ids[0], nil},
		{post, "/queues/ordered.fifo/purge", nil},
		{remove, "/queues/ordered.fifo", nil},
		{put, "/queues/function.fifo/function", object{"paused": true}},
		{post, "/queues/" + rewoundQueue + "/rewind", object{"to": "1m"}},
		{post, "/queues/dead/redrives", object{"to": "redriven"}},
		{get, "/queues/dead/redrives", nil},
		{put, "/policies/short", policy},
		{put, "/operator-policies/short", policy},
		{get, "/policies", nil},
		{remove, "/policies/short", nil},
		{put, "/plugins/spare", router("plain")},
		{put, "/plugins/spare", router("redriven")},
		{post, "/plugins/spare/rollback", object{}},
		{get, "/plugins", nil},
		{get, "/plugins/relay/logs", nil},
		{get, "/plugins/relay/logs?cursor=0-1", nil},
		{remove, "/plugins/spare", nil},
	} {
		w.admin(step.method, step.path, step.body)
	}
	w.do(func(ctx context.Context, g *gateway) error { return g.request(ctx, get, "/readyz", "", nil, nil) })
}
