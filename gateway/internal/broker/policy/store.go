package policy

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"regexp"
	"strings"
	"sync/atomic"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// All policies are one hash, so that one read sees them at one moment. A field
// is "<kind>:<name>", and its value the policy's JSON. The field "format" stays
// when the last policy goes, which tells the repair that queues may still carry one.
const (
	policyFormatField = "format"
	policyFormat      = "1"
)

// Store reads and writes the policies in Redis.
type Store struct {
	client redis.UniversalClient
	key    string
	log    *slog.Logger
	parsed atomic.Pointer[parsedPolicies]
}

// NewStore keeps the policies under the gateway's key prefix.
func NewStore(client redis.UniversalClient, prefix string, log *slog.Logger) *Store {
	return &Store{client: client, key: prefix + ":{~policies}:all", log: log}
}

func policyField(kind Kind, name string) string { return string(kind) + ":" + name }

// parsedPolicies saves compiling the patterns again while the hash is unchanged.
type parsedPolicies struct {
	stored map[string]string
	set    Set
}

// Load always reads Redis: a queue configured from a cached set could
// miss a policy whose PUT has returned. The set is nil if no policy was ever stored.
func (s *Store) Load(ctx context.Context) (Set, error) {
	stored, err := s.client.HGetAll(ctx, s.key).Result()
	if err != nil || len(stored) == 0 {
		return nil, fault.FromRedis(err)
	}
	if last := s.parsed.Load(); last != nil && maps.Equal(last.stored, stored) {
		return last.set, nil
	}
	set, err := parsePolicies(stored)
	if err != nil {
		return nil, fault.Translate(err)
	}
	for _, damaged := range set[damagedPolicies] {
		s.log.WarnContext(ctx, "a stored policy is damaged and is ignored; set it again, or delete it", "policy", damaged.Name)
	}
	s.parsed.Store(&parsedPolicies{stored, set})
	return set, nil
}

func parsePolicies(stored map[string]string) (Set, error) {
	if format := stored[policyFormatField]; StoredNumber(format) > StoredNumber(policyFormat) {
		return nil, fmt.Errorf("%w: the policies have format %q and this release reads %q; upgrade it", redisq.ErrNewerFormat, format, policyFormat)
	}
	set := Set{}
	for field, value := range stored {
		kind, name, isPolicy := strings.Cut(field, ":")
		if !isPolicy {
			continue
		}
		if p, ok := parsePolicy(name, value); ok {
			set[Kind(kind)] = append(set[Kind(kind)], p)
		} else {
			set[damagedPolicies] = append(set[damagedPolicies], Policy{Name: field})
		}
	}
	set.rank()
	return set, nil
}

func parsePolicy(name, stored string) (p Policy, ok bool) {
	p.Name = name
	err := json.Unmarshal([]byte(stored), &p)
	if err != nil || p.Pattern == "" {
		return p, false
	}
	for key, value := range p.Definition {
		if !attribute.ReadableInPolicy(AttributeOf(key), value) {
			return p, false
		}
	}
	p.pattern, err = regexp.Compile(p.Pattern)
	return p, err == nil
}

// Put creates or replaces a checked policy. It rewrites no queue.
func (s *Store) Put(ctx context.Context, kind Kind, p Policy) error {
	value, err := json.Marshal(p)
	if err != nil {
		return fault.Translate(err)
	}
	return fault.FromRedis(s.client.HSet(ctx, s.key, policyFormatField, policyFormat, policyField(kind, p.Name), value).Err())
}

// Remove deletes a policy, even a damaged one. It rewrites no queue.
func (s *Store) Remove(ctx context.Context, kind Kind, name string) error {
	return fault.FromRedis(s.client.HDel(ctx, s.key, policyField(kind, name)).Err())
}
