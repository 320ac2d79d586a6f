package config

import (
	"fmt"
	"maps"
	"net"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

var (
	accountPattern = regexp.MustCompile(`^\d{12}$`)
	regionPattern  = regexp.MustCompile(`^[a-z0-9-]{1,64}$`)
	prefixPattern  = regexp.MustCompile(`^[\w.:/-]{1,100}$`)
	hostPattern    = regexp.MustCompile(`^[a-z0-9_.-]+$`)
)

// neverBlank lists the settings that decide where messages are kept and how safely, with what their defaults do.
// A key with nothing after it, as a template leaves one, takes the default elsewhere; here that could cost messages.
var neverBlank = map[string]string{
	"redis.url":           "keep the queues in memory",
	"redis.prefix":        `use "sluice"`,
	"redis.wait_replicas": "wait for no replica",
}

// checker keeps the first fault that it is told of.
type checker struct {
	origins map[string]string
	err     error
}

// require records a fault unless ok, at the place that set path or its nearest parent.
func (c *checker) require(ok bool, path, format string, args ...any) {
	if ok || c.err != nil {
		return
	}
	c.err = fmt.Errorf("%s %s", path, fmt.Sprintf(format, args...))
	for ; path != ""; path = path[:max(0, strings.LastIndexAny(path, ".["))] {
		if where := c.origins[path]; where != "" {
			c.err = fmt.Errorf("%s: %w", where, c.err)
			return
		}
	}
}

func (c *checker) oneOf(value *string, path string, valid ...string) {
	*value = strings.ToLower(*value)
	c.require(slices.Contains(valid, *value), path, "cannot be %q; %s", *value, parse.Suggest(*value, valid))
}

// validate checks cfg, and brings values with several spellings to one.
func validate(cfg *Config, from *decoder) error {
	c := &checker{origins: from.origins}
	for _, path := range slices.Sorted(maps.Keys(neverBlank)) {
		c.require(!from.blank[path], path, "is empty; give it a value, or remove it to %s", neverBlank[path])
	}
	c.oneOf(&cfg.Profile, "profile", slices.Sorted(maps.Keys(Profiles()))...)
	c.oneOf(&cfg.Log.Level, "log.level", "debug", "info", "warn", "error")
	c.oneOf(&cfg.Log.Format, "log.format", "text", "json")
	c.addresses(cfg)
	c.redis(&cfg.Redis)
	c.limits(cfg)
	c.keys(cfg.Keys)
	c.declarations(cfg)
	return c.err
}

func (c *checker) addresses(cfg *Config) {
	if _, err := strconv.Atoi(cfg.Listen); err == nil {
		cfg.Listen = "127.0.0.1:" + cfg.Listen
	}
	c.require(isHostPort(cfg.Listen), "listen", "cannot be %q; write a host and port, like 127.0.0.1:9324", cfg.Listen)
	if cfg.PublicURL = strings.TrimRight(cfg.PublicURL, "/"); cfg.PublicURL != "" {
		u, err := url.Parse(cfg.PublicURL)
		c.require(err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" && u.User == nil &&
			(u.Port() == "" || isHostPort(u.Host)) &&
			!strings.ContainsAny(cfg.PublicURL, "?#"), "public_url", "must look like https://queues.example.com")
	}
	cfg.Region = strings.ToLower(cfg.Region)
	c.require(accountPattern.MatchString(cfg.Account), "account", "must be 12 digits, not %q", cfg.Account)
	c.require(regionPattern.MatchString(cfg.Region), "region", "must look like us-east-1, not %q", cfg.Region)
	c.require((cfg.TLS.CertFile == "") == (cfg.TLS.KeyFile == ""), "tls", "needs both cert_file and key_file")
	for i, host := range cfg.AllowedHosts {
		if name, _, err := net.SplitHostPort(host); err == nil && isHostPort(host) {
			host = name
		}
		cfg.AllowedHosts[i] = strings.ToLower(host)
		c.require(hostPattern.MatchString(cfg.AllowedHosts[i]), fmt.Sprintf("allowed_hosts[%d]", i),
			"must be a host name, like sluice.internal, not %q", host)
	}
}

func isHostPort(address string) bool {
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	return err == nil
}

func (c *checker) redis(r *Redis) {
	c.require(prefixPattern.MatchString(r.Prefix), "redis.prefix", "must be 1 to 100 letters, digits and _ . : / -")
	c.require(r.Timeout > 0, "redis.timeout", "must be above 0")
	c.require(r.WaitTimeout >= time.Millisecond, "redis.wait_timeout", "must be at least 1ms")
	c.require(r.WaitReplicas >= 0, "redis.wait_replicas", "cannot be negative")
	c.require(r.PoolSize >= 0, "redis.pool_size", "cannot be negative")
	if r.URL == "" {
		// These say that the user means a real Redis; memory would lose their messages.
		c.require(!r.Cluster && r.Addresses == nil && r.Sentinel == Sentinel{} && r.TLS == RedisTLS{} &&
			r.Username == "" && r.Password == "" && r.WaitReplicas == 0, "redis", "has settings for a server but no url; add one")
		return
	}
	server, err := r.Server()
	c.require(err == nil, "redis.url", "%v", err)
	sentinel := r.Sentinel.Master != ""
	c.require(sentinel || r.Sentinel == Sentinel{}, "redis.sentinel", "needs master, the name that the Sentinels monitor")
	c.require(!sentinel || !r.Cluster, "redis.cluster", "and redis.sentinel exclude each other; keep one")
	c.require(!r.Cluster || server.DB == 0, "redis.url", "must use database 0, the only one a Cluster has")
	c.require(len(r.Addresses) == 0 || sentinel || r.Cluster, "redis.addresses", "needs redis.cluster or redis.sentinel")
	c.require(server.TLS || r.TLS == RedisTLS{}, "redis.tls", "needs a url that starts with rediss://")
	c.require((r.TLS.CertFile == "") == (r.TLS.KeyFile == ""), "redis.tls", "needs both cert_file and key_file, or neither")
	for i, address := range r.Addresses {
		c.require(isHostPort(address), fmt.Sprintf("redis.addresses[%d]", i), "must be a host and port, like 10.0.0.2:6379")
	}
}

func (c *checker) limits(cfg *Config) {
	l := &cfg.Limits
	// Where the user moved only one of two related limits, the other follows.
	if c.origins["limits.default_message_size"] == "" {
		l.DefaultMessageSize = min(l.DefaultMessageSize, l.MaxMessageSize)
	}
	if c.origins["limits.default_wait"] == "" {
		l.DefaultWait = min(l.DefaultWait, l.MaxWait)
	}
	if c.origins["http.max_request_size"] == "" {
		const worstEscaping = 8 // JSON may spend six bytes on one
		cfg.HTTP.MaxRequestSize = max(cfg.HTTP.MaxRequestSize, worstEscaping*l.MaxMessageSize)
	}
	c.atLeast(0, "limits", *l)
	c.require(l.MaxMessageSize >= parse.KiB && l.MaxMessageSize <= 16*parse.MiB, "limits.max_message_size", "must be from 1KiB to 16MiB")
	c.require(l.DefaultMessageSize >= parse.KiB && l.DefaultMessageSize <= l.MaxMessageSize,
		"limits.default_message_size", "must be from 1KiB to limits.max_message_size, which is %s", l.MaxMessageSize)
	c.require(l.MaxRetention >= time.Minute, "limits.max_retention", "must be at least 60s")
	c.require(l.DefaultWait <= l.MaxWait, "limits.default_wait", "cannot pass limits.max_wait, which is %s", parse.FormatDuration(l.MaxWait))

	c.require(cfg.MaxMetricQueues >= 0, "max_metric_queues", "cannot be negative")
	c.queuePatterns(cfg.MetricQueues, "metric_queues")
	c.atLeast(1, "http", cfg.HTTP)
	c.require(cfg.HTTP.MaxBuffered >= cfg.HTTP.MaxRequestSize, "http.max_buffered", "must hold one request of %s", cfg.HTTP.MaxRequestSize)

	p := cfg.PluginLimits
	c.require(p.Instances >= 0, "plugin_limits.instances", "cannot be negative")
	p.Instances = 1 // the only one that may be 0
	c.atLeast(1, "plugin_limits", p)
	c.require(p.Memory >= parse.MiB && p.Memory <= 2*parse.GiB, "plugin_limits.memory", "must be from 1MiB to 2GiB, the most that an instance can be given")
	c.require(p.TotalMemory >= p.Memory, "plugin_limits.total_memory", "must hold one instance of %s", p.Memory)
}

// atLeast checks every number, size and duration in a section.
func (c *checker) atLeast(least int64, path string, section any) {
	v := reflect.ValueOf(section)
	rule := map[int64]string{0: "cannot be negative", 1: "must be above 0"}[least]
	for i, key := range keysOf(v.Type()) {
		c.require(!v.Field(i).CanInt() || v.Field(i).Int() >= least, join(path, key), "%s", rule)
	}
}

// declarations checks only what the file alone can tell. The broker judges the rest.
func (c *checker) declarations(cfg *Config) {
	seen := map[string]string{}
	named := func(list string, i int, name, source string) {
		path := fmt.Sprintf("%s[%d]", list, i)
		c.require(name != "", path, "needs a name")
		first := seen[list+"/"+name]
		c.require(first == "", path, "repeats the name %q from %s; keep one", name, first)
		seen[list+"/"+name] = source
	}
	for i, q := range cfg.Queues {
		named("queues", i, q.Name, q.Source)
	}
	for i, p := range cfg.Policies {
		named("policies", i, p.Name, p.Source)
	}
	for i, p := range cfg.OperatorPolicies {
		named("operator_policies", i, p.Name, p.Source)
	}
	for i, p := range cfg.Plugins {
		named("plugins", i, p.Name, p.Source)
		c.require(p.File != "", fmt.Sprintf("plugins[%d]", i), "needs a file, the path of its .wasm module")
	}
}
