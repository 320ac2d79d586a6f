package admin

import (
	"reflect"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/version"
)

type serverInfo struct {
	Version  string              `json:"version"`
	Profile  string              `json:"profile"`
	Store    string              `json:"store"`
	Account  string              `json:"account"`
	Region   string              `json:"region"`
	Time     time.Time           `json:"time"`
	Limits   map[string]any      `json:"limits"`
	Settings []attribute.Setting `json:"settings"`
	storeFormat
}

func (a *api) info(r request) (any, error) {
	release, _ := version.Read()
	return serverInfo{
		Version: release, Profile: a.cfg.Profile, Store: storeKind(a.cfg.Redis), Account: a.cfg.Account, Region: a.cfg.Region,
		Time: a.Inspector.Now().UTC(), Limits: limitsByKey(a.cfg.Limits), Settings: a.schema.Settings(), storeFormat: a.storeFormat(r.ctx()),
	}, nil
}

func storeKind(r config.Redis) string {
	switch {
	case r.URL == "":
		return "embedded"
	case r.Cluster:
		return "cluster"
	case r.Sentinel.Master != "":
		return "sentinel"
	}
	return "redis"
}

// limitsByKey names the limits as the config file does, with durations in seconds.
func limitsByKey(l config.Limits) map[string]any {
	limits := map[string]any{}
	for field, value := range reflect.ValueOf(l).Fields() {
		key, limit := field.Tag.Get("yaml"), value.Interface()
		if key == "-" {
			continue
		}
		if d, ok := limit.(time.Duration); ok {
			limit = d.Seconds()
		}
		limits[key] = limit
	}
	return limits
}
