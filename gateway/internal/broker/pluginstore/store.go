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

// Store is a view of the plugins stored under one prefix. It is safe for
// concurrent use.
type Store struct {
	client redis.UniversalClient
	prefix string
	now    func() time.Time
}

// New returns the store under prefix. It does not touch Redis.
func New(client redis.UniversalClient, prefix string, now func() time.Time) *Store {
	return &Store{client: client, prefix: prefix, now: now}
}

// All keys share one hash tag, so that one script can change several of them
// on a Cluster.
func (r *Store) key(name string) string { return r.prefix + ":{~plugins}:" + name }

func (r *Store) catalogKey() string            { return r.key("catalog") }
func (r *Store) edgesKey() string              { return r.key("edges") }
func (r *Store) moduleKey(hash string) string  { return r.key("module:" + hash) }
func (r *Store) statsKey(plugin string) string { return r.key("stats:" + plugin) }
func (r *Store) logsKey(plugin string) string  { return r.key("logs:" + plugin) }
func (r *Store) reporterKey(id string) string  { return r.key("reporter:" + id) }
func (r *Store) channel() string               { return r.prefix + ":plugins" }
