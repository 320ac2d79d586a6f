package declare

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// keptValues bounds how many of a setting's declared values are remembered.
const keptValues = 8

// record holds, for each setting of a declaration, digests of the values that config files have
// given it, the latest first. A setting that a file leaves out stays, since another gateway's file
// may still have it. A nil record means that no declaration is known.
type record map[string][]string

//go:embed record.lua
var recordSource string

var recordScript = redis.NewScript(recordSource)

// recordKey puts a record in the Cluster slot of the keys with this hash tag.
func (ds *Declarations) recordKey(tag string, name ...string) string {
	return strings.Join(append([]string{ds.prefix, "{" + tag + "}", "declared"}, name...), ":")
}

// readRecord takes a damaged record for none.
func (dc *Declarer) readRecord(ctx context.Context, d declaration) (record, error) {
	text, err := dc.client.Get(ctx, d.key).Bytes()
	if err != nil && !errors.Is(err, redis.Nil) && !redis.HasErrorPrefix(err, "WRONGTYPE") {
		return nil, fault.FromRedis(err)
	}
	return parseRecord(text), nil
}

func parseRecord(text []byte) (r record) {
	if json.Unmarshal(text, &r) != nil {
		return nil
	}
	return r
}

func (dc *Declarer) writeRecord(ctx context.Context, d declaration, r record) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return fault.FromRedis(recordScript.Run(ctx, dc.client, []string{d.key}, text).Err())
}

// remember records values as the latest declaration, unless earlier says so already.
func (dc *Declarer) remember(ctx context.Context, d declaration, earlier record, values map[string]string) error {
	r := record{}
	maps.Copy(r, earlier)
	for name, value := range values {
		latest := digest(name, value)
		others := slices.DeleteFunc(slices.Clone(r[name]), func(old string) bool { return old == latest })
		r[name] = append([]string{latest}, others[:min(len(others), keptValues-1)]...)
	}
	if earlier != nil && maps.EqualFunc(r, earlier, slices.Equal) {
		return nil
	}
	return dc.writeRecord(ctx, d, r)
}

// lostRecords names the keys that Redis says it lacks. One that it cannot answer for is not lost.
func (dc *Declarer) lostRecords(ctx context.Context, keys []string) map[string]bool {
	found := make([]*redis.IntCmd, len(keys))
	pipe := dc.client.Pipeline()
	for i, key := range keys {
		found[i] = pipe.Exists(ctx, key)
		found[i].SetVal(1)
	}
	_, _ = pipe.Exec(ctx) // Each command has its own error.
	lost := map[string]bool{}
	for i, key := range keys {
		lost[key] = found[i].Err() == nil && found[i].Val() == 0
	}
	return lost
}

// digest is the same for all spellings of a value.
func digest(name, value string) string {
	var document any
	if target, receives, err := attribute.ParseRedrivePolicy(value); name == attribute.LabelPrefix+"RedrivePolicy" && err == nil {
		value = fmt.Sprint(target, " ", receives)
	} else if strings.HasPrefix(name, attribute.LabelPrefix) && strings.ContainsAny(value, "[{") && json.Unmarshal([]byte(value), &document) == nil {
		text, _ := json.Marshal(document)
		value = string(text)
	}
	sum := sha256.Sum256([]byte(value))
	return hex.EncodeToString(sum[:8])
}
