// Package pluginstore keeps plugins in Redis, where every gateway sees them: the
// modules by content hash, each plugin's versions, and the call counts and
// logs that all gateways report. It knows nothing of WebAssembly or queues.
package pluginstore

import (
	"embed"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"
)

var (
	// ErrNotFound means that no plugin or module of that name is stored.
	ErrNotFound = errors.New("not in the registry")
	// ErrDamaged means that a module, or the catalog as a whole, cannot be read.
	ErrDamaged = errors.New("damaged in Redis")
	// ErrNoVersion means that a plugin has no version to roll back to.
	ErrNoVersion = errors.New("no such version")
)

//go:embed lua/*.lua
var luaFiles embed.FS

func script(name string) *redis.Script {
	source, err := luaFiles.ReadFile("lua/" + name + ".lua")
	if err != nil {
		panic(err)
	}
	return redis.NewScript(string(source))
}

// Registry is a view of the plugins stored under one prefix. It is safe for
// concurrent use.
type Registry struct {
	client redis.UniversalClient
	prefix string
	now    func() time.Time
}

// New returns the registry under prefix. It does not touch Redis.
func New(client redis.UniversalClient, prefix string, now func() time.Time) *Registry {
	return &Registry{client: client, prefix: prefix, now: now}
}

// All keys share one hash tag, so that one script can change several of them
// on a Cluster.
func (r *Registry) key(name string) string { return r.prefix + ":{~plugins}:" + name }

func (r *Registry) catalogKey() string            { return r.key("catalog") }
func (r *Registry) edgesKey() string              { return r.key("edges") }
func (r *Registry) moduleKey(hash string) string  { return r.key("module:" + hash) }
func (r *Registry) statsKey(plugin string) string { return r.key("stats:" + plugin) }
func (r *Registry) logsKey(plugin string) string  { return r.key("logs:" + plugin) }
func (r *Registry) reporterKey(id string) string  { return r.key("reporter:" + id) }
func (r *Registry) channel() string               { return r.prefix + ":plugins" }
