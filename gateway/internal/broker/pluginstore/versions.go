package pluginstore

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// keptVersions bounds a plugin's history, and so the modules in Redis.
	keptVersions = 10
	// uploadLife is how long a module outlives a deploy that never finished.
	uploadLife = time.Hour
)

// Hash returns the name under which a module is stored.
func Hash(module []byte) string {
	sum := sha256.Sum256(module)
	return hex.EncodeToString(sum[:])
}

// Upload is a module to deploy.
type Upload struct {
	Module []byte
	// Hooks names what the module handles, so that nobody must compile it to know.
	Hooks []string
	// Declared marks a module from a config file. It is deployed only when it
	// differs from the one last declared, so that restarting a gateway undoes
	// no later deploy or rollback.
	Declared bool
}

// Deploy stores a module as the plugin's new, active version. Deploying the
// module that already runs changes nothing.
func (r *Store) Deploy(ctx context.Context, name string, upload Upload) error {
	hash := Hash(upload.Module)
	return r.update(ctx, func(catalog Catalog) error {
		plugin := catalog[name]
		plugin.damaged = nil
		running := plugin.Current().Hash == hash
		if catalog.hashes()[hash] {
			if err := r.restore(ctx, hash, upload.Module); err != nil {
				return err
			}
		}
		if upload.Declared && plugin.Declared == hash || !upload.Declared && running {
			return errUnchanged
		}
		if upload.Declared {
			plugin.Declared = hash
		}
		if !catalog.hashes()[hash] {
			if err := r.client.SetNX(ctx, r.moduleKey(hash), upload.Module, uploadLife).Err(); err != nil {
				return err
			}
		}
		if !running {
			plugin.Active = 1
			if n := len(plugin.Versions); n > 0 {
				plugin.Active = plugin.Versions[n-1].Number + 1
			}
			plugin.Versions = append(plugin.Versions, Version{
				Number: plugin.Active, Hash: hash, Size: len(upload.Module),
				Hooks: upload.Hooks, DeployedAt: r.now().UTC().Truncate(time.Millisecond),
			})
			plugin.Versions = plugin.Versions[max(0, len(plugin.Versions)-keptVersions):]
		}
		catalog[name] = plugin
		return nil
	})
}

// restore stores a module again that the catalog lists but Redis has evicted or damaged.
func (r *Store) restore(ctx context.Context, hash string, module []byte) error {
	if _, err := r.Module(ctx, hash); !errors.Is(err, ErrNotFound) && !errors.Is(err, ErrDamaged) {
		return err
	}
	return r.client.Set(ctx, r.moduleKey(hash), module, 0).Err()
}

// Activate makes a kept version the one that runs.
func (r *Store) Activate(ctx context.Context, name string, number int) error {
	return r.update(ctx, func(catalog Catalog) error {
		plugin, found := catalog[name]
		if !found {
			return ErrNotFound
		}
		version, found := plugin.Version(number)
		if !found || version.Number != number {
			return ErrNoVersion
		}
		plugin.Active = number
		catalog[name] = plugin
		return nil
	})
}

// Delete removes a plugin with its versions, counts and logs.
func (r *Store) Delete(ctx context.Context, name string) error {
	seen := false
	return r.update(ctx, func(catalog Catalog) error {
		if _, found := catalog[name]; !found {
			if seen {
				return errUnchanged
			}
			return ErrNotFound
		}
		seen = true
		delete(catalog, name)
		return nil
	})
}

// Module fetches a module by its hash.
func (r *Store) Module(ctx context.Context, hash string) ([]byte, error) {
	module, err := r.client.Get(ctx, r.moduleKey(hash)).Bytes()
	if errors.Is(err, redis.Nil) {
		return nil, fmt.Errorf("module %s: %w", hash, ErrNotFound)
	}
	if err != nil {
		return nil, err
	}
	if Hash(module) != hash {
		return nil, fmt.Errorf("module %s: %w", hash, ErrDamaged)
	}
	return module, nil
}
