package redisq

import (
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"
)

// queueKeyNames are a queue's keys, in the order that lua/lib/queue.lua takes them.
var queueKeyNames = []string{
	"queue", "markers", "payloads", "meta", "fresh", "returned", "delayed", "held", "in_flight",
	"parked", "blocks", "block_sizes", "groups", "heads", "aliases", "aged", "history", "history_payloads",
	"bodies", "staged", "lanes", "group_in_flight", "group_rates", "group_timers",
}

var bodiesKey, stagedKey = slices.Index(queueKeyNames, "bodies"), slices.Index(queueKeyNames, "staged")

// keyspace is the prefix, and the only place where keys are named.
type keyspace string

func (k keyspace) format() string  { return string(k) + ":format" }
func (k keyspace) probe() string   { return string(k) + ":probe" }
func (k keyspace) channel() string { return string(k) + ":events" }

// No queue's name has a tilde, so these cannot be a queue's keys.
func (k keyspace) names() string    { return k.of("~queues", "names") }
func (k keyspace) due() string      { return k.of("~queues", "due") }
func (k keyspace) listings() string { return k.of("~queues", "listings") }

// of names one of a queue's keys. The braces keep them all in one Cluster slot.
func (k keyspace) of(queue, part string) string { return string(k) + ":{" + queue + "}:" + part }

func (k keyspace) definition(queue string) string      { return k.of(queue, queueKeyNames[0]) }
func (k keyspace) cooldown(queue string) string        { return k.of(queue, "cooldown") }
func (k keyspace) markersToDelete(queue string) string { return k.of(queue, "litter") }
func (k keyspace) repair(queue string) string          { return k.of(queue, "repair") }
func (k keyspace) marker(queue, hash string) string    { return k.of(queue, "m:"+hash) }

// list names a queue's keys, ready to be script arguments.
func (k keyspace) list(queue string, parts []string) []any {
	keys := make([]any, len(parts))
	for i, part := range parts {
		keys[i] = k.of(queue, part)
	}
	return keys
}

// markerKey names the key that remembers an ID of some kind. Hashing keeps users'
// text out of key names, and the secret keeps out an earlier queue of the same name.
func (q *Queue) markerKey(kind, scope, id string) string {
	text := make([]byte, 0, 256)
	for _, part := range [...]string{q.stored.secret, kind, scope, id} {
		text = appendString(text, part)
	}
	sum := sha256.Sum256(text)
	return q.engine.keys.marker(q.Name, base64.RawURLEncoding.EncodeToString(sum[:16]))
}

func validName(name string) bool {
	return name != "" && len(name) <= 200 && !strings.ContainsFunc(name, func(r rune) bool {
		return r <= ' ' || r > '~' || r == '{' || r == '}' || r == '~'
	})
}
