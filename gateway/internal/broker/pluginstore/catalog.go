package pluginstore

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Catalog is every deployed plugin, by name.
type Catalog map[string]Plugin

// Plugin is the history of one name.
type Plugin struct {
	// Active is the number of the version that runs.
	Active int `json:"active"`
	// Versions holds the newest versions, oldest first.
	Versions []Version `json:"versions"`
	// Declared is the hash of the module that a config file last deployed.
	Declared string `json:"declared,omitempty"`

	// damaged is an entry that cannot be read. It is kept as it is until the plugin is deployed or deleted.
	damaged json.RawMessage
}

// Damaged reports whether the stored entry cannot be read. Such a plugin has no versions.
func (p Plugin) Damaged() bool { return p.damaged != nil }

type pluginFields Plugin

// UnmarshalJSON never fails, so that a damaged entry harms only its own plugin.
func (p *Plugin) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*pluginFields)(p)) != nil || p.Current().Hash == "" {
		*p = Plugin{damaged: slices.Clone(data)}
	}
	return nil
}

// MarshalJSON writes a damaged entry back as it was read.
func (p Plugin) MarshalJSON() ([]byte, error) {
	if p.Damaged() {
		return p.damaged, nil
	}
	return json.Marshal(pluginFields(p))
}

// Version is one deploy.
type Version struct {
	Number int `json:"version"`
	// Hash is the module's SHA-256, in hex.
	Hash       string    `json:"hash"`
	Size       int       `json:"size"`
	Hooks      []string  `json:"hooks"`
	DeployedAt time.Time `json:"deployed_at"`
}

// Current returns the version that runs.
func (p Plugin) Current() Version {
	version, _ := p.Version(p.Active)
	return version
}

// Version finds a kept version by number. Number 0 means the one before the
// active version.
func (p Plugin) Version(number int) (Version, bool) {
	for _, version := range slices.Backward(p.Versions) {
		if version.Number == number || number == 0 && version.Number < p.Active {
			return version, true
		}
	}
	return Version{}, false
}

func (c Catalog) hashes() map[string]bool {
	hashes := map[string]bool{}
	for _, plugin := range c {
		for _, version := range plugin.Versions {
			hashes[version.Hash] = true
		}
	}
	return hashes
}

// Catalog reads the plugins as they are now. With [ErrDamaged] it is empty, and the next deploy starts it afresh.
func (r *Store) Catalog(ctx context.Context) (Catalog, error) {
	catalog, _, err := r.read(ctx)
	return catalog, err
}

func (r *Store) read(ctx context.Context) (catalog Catalog, revision string, err error) {
	fields, err := r.client.HGetAll(ctx, r.catalogKey()).Result()
	if err != nil {
		return nil, "", err
	}
	catalog = Catalog{}
	if data := fields["plugins"]; data != "" {
		if json.Unmarshal([]byte(data), &catalog) != nil || catalog == nil {
			return Catalog{}, fields["revision"], fmt.Errorf("%s: %w", r.catalogKey(), ErrDamaged)
		}
	}
	return catalog, fields["revision"], nil
}

var commitScript = script("commit")

// errUnchanged lets an edit finish without a write.
var errUnchanged = errors.New("unchanged")

// update applies edit to the catalog, again if another gateway wrote first.
// Modules that lose their last version, and the records of plugins that
// disappear, go in the same step.
func (r *Store) update(ctx context.Context, edit func(Catalog) error) error {
	for {
		catalog, revision, err := r.read(ctx)
		if err != nil && !errors.Is(err, ErrDamaged) {
			return err
		}
		before := catalog.keys(r)
		if err := edit(catalog); errors.Is(err, errUnchanged) {
			return nil
		} else if err != nil {
			return err
		}
		data, err := json.Marshal(catalog)
		if err != nil {
			return err
		}
		keys := []string{r.catalogKey()}
		for hash := range catalog.hashes() {
			if !before[r.moduleKey(hash)] {
				keys = append(keys, r.moduleKey(hash))
			}
		}
		added := len(keys) - 1
		after := catalog.keys(r)
		for key := range before {
			if !after[key] {
				keys = append(keys, key)
			}
		}
		done, err := commitScript.Run(ctx, r.client, keys, revision, rand.Text(), data, added).Bool()
		if err != nil {
			return err
		}
		if done {
			r.Announce(ctx, "")
			return nil
		}
	}
}

// keys lists the Redis keys that belong to the catalog's plugins.
func (c Catalog) keys(r *Store) map[string]bool {
	keys := map[string]bool{}
	for hash := range c.hashes() {
		keys[r.moduleKey(hash)] = true
	}
	for name := range c {
		keys[r.statsKey(name)] = true
		keys[r.logsKey(name)] = true
	}
	return keys
}
