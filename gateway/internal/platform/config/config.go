// Package config reads the gateway's settings. Flags beat SLUICE_* variables,
// which beat the file, which beats the defaults. Config's yaml tags are the one
// list of settings: the file's keys and the variables' names both come from it.
package config

import (
	"time"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// Config is every setting, with defaults filled in and the profile resolved.
// docs/sluice.example.yaml explains each one.
type Config struct {
	Listen    string `yaml:"listen"`
	PublicURL string `yaml:"public_url"` // base of queue URLs, no trailing slash; empty: the request's host
	Account   string `yaml:"account"`
	Region    string `yaml:"region"`
	TLS       TLS    `yaml:"tls"`
	Redis     Redis  `yaml:"redis"`
	Profile   string `yaml:"profile"`
	Limits    Limits `yaml:"limits"` // the profile's row with the user's overrides
	HTTP      HTTP   `yaml:"http"`
	Log       Log    `yaml:"log"`

	Keys            []Key    `yaml:"keys"`
	AllowAnonymous  bool     `yaml:"allow_anonymous"`   // listen beyond loopback without keys
	AllowedHosts    []string `yaml:"allowed_hosts"`     // names under which browsers may reach a gateway without keys
	OpenMetrics     bool     `yaml:"open_metrics"`      // /metrics needs no key
	MaxMetricQueues int      `yaml:"max_metric_queues"` // with series of their own
	MetricQueues    []string `yaml:"metric_queues"`     // patterns of the queues that get series of their own
	Pprof           bool     `yaml:"pprof"`

	Queues           []Queue      `yaml:"queues"`
	Policies         []Policy     `yaml:"policies"`
	OperatorPolicies []Policy     `yaml:"operator_policies"`
	Plugins          []Plugin     `yaml:"plugins"`
	PluginLimits     PluginLimits `yaml:"plugin_limits"`
	CacheDir         string       `yaml:"cache_dir" path:"true"` // compiled plugins; empty: no cache on disk
}

// TLS is the listener's certificate. With neither file set it speaks plain HTTP.
type TLS struct {
	CertFile string `yaml:"cert_file" path:"true"`
	KeyFile  string `yaml:"key_file" path:"true"`
}

// Redis says where the queues live. An empty URL means the embedded store.
type Redis struct {
	URL          string        `yaml:"url"`
	Username     string        `yaml:"username"`
	Password     string        `yaml:"password"`
	Prefix       string        `yaml:"prefix"`
	Cluster      bool          `yaml:"cluster"`
	Addresses    []string      `yaml:"addresses"` // further Cluster nodes or Sentinels
	Sentinel     Sentinel      `yaml:"sentinel"`
	TLS          RedisTLS      `yaml:"tls"`
	Timeout      time.Duration `yaml:"timeout"` // for each dial, read and write
	PoolSize     int           `yaml:"pool_size"`
	WaitReplicas int           `yaml:"wait_replicas"`
	WaitTimeout  time.Duration `yaml:"wait_timeout"`
}

// Sentinel makes Redis.URL and Redis.Addresses name Sentinels, once Master is set.
type Sentinel struct {
	Master   string `yaml:"master"`
	Username string `yaml:"username"`
	Password string `yaml:"password"`
}

// RedisTLS refines a rediss:// URL.
type RedisTLS struct {
	CAFile     string `yaml:"ca_file" path:"true"`
	CertFile   string `yaml:"cert_file" path:"true"`
	KeyFile    string `yaml:"key_file" path:"true"`
	ServerName string `yaml:"server_name"`
	SkipVerify bool   `yaml:"skip_verify"`
}

// HTTP bounds what callers can make the gateway hold.
type HTTP struct {
	MaxRequestSize  parse.Size    `yaml:"max_request_size"` // a plugin upload may reach PluginLimits.ModuleSize
	MaxHeaderSize   parse.Size    `yaml:"max_header_size"`
	MaxBuffered     parse.Size    `yaml:"max_buffered"` // large bodies and replies in progress
	MaxRequests     int           `yaml:"max_requests"` // in progress, long polls apart
	MaxParkedPolls  int           `yaml:"max_parked_polls"`
	MaxConnections  int           `yaml:"max_connections"`
	ReadTimeout     time.Duration `yaml:"read_timeout"`
	WriteTimeout    time.Duration `yaml:"write_timeout"`
	IdleTimeout     time.Duration `yaml:"idle_timeout"`
	ShutdownTimeout time.Duration `yaml:"shutdown_timeout"`
}

// Log shapes the server's log on standard error.
type Log struct {
	Level  string `yaml:"level"`
	Format string `yaml:"format"`
}

// Key is an access key. One with neither Admin nor Allow may call every SQS
// action on every queue, but not the admin API.
type Key struct {
	ID     string  `yaml:"id"`
	Secret string  `yaml:"secret"`
	Admin  bool    `yaml:"admin"`
	Allow  []Grant `yaml:"allow"`
}

// Grant permits some actions on some queues. A list left out means all; in an
// entry, * stands for any run of characters.
type Grant struct {
	Actions []string `yaml:"actions"`
	Queues  []string `yaml:"queues"`
}

// Values holds scalars as the file spells them; a list or map becomes JSON text.
type Values = map[string]string

// Queue is created, or updated, at start.
type Queue struct {
	Name       string `yaml:"name"`
	Attributes Values `yaml:"attributes"`
	Tags       Values `yaml:"tags"`
	Source     string `yaml:"-"` // "sluice.yaml:12", to open an error with
}

// Policy is stored at start.
type Policy struct {
	Name       string `yaml:"name"`
	Pattern    string `yaml:"pattern"`
	Priority   int    `yaml:"priority"`
	ApplyTo    string `yaml:"apply-to"`
	Definition Values `yaml:"definition"`
	Source     string `yaml:"-"`
}

// Plugin is deployed at start.
type Plugin struct {
	Name   string `yaml:"name"`
	File   string `yaml:"file" path:"true"` // already resolved against the config file's folder
	Source string `yaml:"-"`
}

// PluginLimits bounds guests.
type PluginLimits struct {
	Timeout        time.Duration `yaml:"timeout"`
	ProcessTimeout time.Duration `yaml:"process_timeout"`
	Memory         parse.Size    `yaml:"memory"`       // one instance
	TotalMemory    parse.Size    `yaml:"total_memory"` // all instances
	ModuleSize     parse.Size    `yaml:"module_size"`
	Instances      int           `yaml:"instances"` // of one plugin for one queue; 0 lets the host choose
}

// Default returns the settings of a gateway that was told nothing, except that
// it keeps no cache on disk.
func Default() Config {
	return Config{
		Listen:  "127.0.0.1:9324",
		Account: "000000000000",
		Region:  "us-east-1",
		Redis:   Redis{Prefix: "sluice", Timeout: 3 * time.Second, WaitTimeout: time.Second},
		Profile: "default",
		Limits:  defaultProfile(),
		HTTP: HTTP{
			MaxRequestSize: 8 * parse.MiB, MaxHeaderSize: 64 * parse.KiB, MaxBuffered: 256 * parse.MiB,
			MaxRequests: 4096, MaxParkedPolls: 20_000, MaxConnections: 32_768,
			ReadTimeout: 30 * time.Second, WriteTimeout: 30 * time.Second,
			IdleTimeout: 2 * time.Minute, ShutdownTimeout: 20 * time.Second,
		},
		MaxMetricQueues: 1000,
		Log:             Log{Level: "info", Format: "text"},
		PluginLimits: PluginLimits{
			Timeout: 100 * time.Millisecond, ProcessTimeout: 5 * time.Second,
			Memory: 64 * parse.MiB, TotalMemory: parse.GiB, ModuleSize: 32 * parse.MiB,
		},
	}
}
