// Package redisconn connects to the Redis that holds the queues: one node,
// Sentinel, Cluster, or an embedded one in memory.
package redisconn

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// Store is an open connection.
type Store struct {
	Client redis.UniversalClient
	// Name says where the queues live, without any password. It is empty for the embedded store.
	Name string

	stop func()
}

// Open connects, and logs a warning for each setting of the server that could
// lose messages. now, when not nil, is the clock of the embedded store's TTLs.
// An error is one sentence with the fix, and never holds a password.
func Open(ctx context.Context, cfg config.Redis, log *slog.Logger, now func() time.Time) (*Store, error) {
	if cfg.URL == "" {
		return openEmbedded(now)
	}
	options, err := clientOptions(cfg)
	if err != nil {
		return nil, err
	}
	s := connect(options)
	if err := s.awaitAnswer(ctx, log); err != nil {
		s.Close()
		return nil, explain(err, s.Name, options)
	}
	if node, ok := s.Client.(*redis.Client); ok {
		facts := ask(ctx, node)
		if facts["cluster_enabled"] == "1" && options.MasterName == "" {
			s.Close()
			if options.DB != 0 {
				// Valkey 9 lets a node select one, but the Cluster client never does.
				return nil, fmt.Errorf("%s is part of a Cluster, where Sluice can use only database 0, not %d; "+
					"end the URL with /0, and keep deployments apart by redis.prefix", s.Name, options.DB)
			}
			cfg.Cluster = true
			return Open(ctx, cfg, log, now)
		}
		err = cmp.Or(facts.judge(s.Name, cfg, log), tryCommands(ctx, node, s.Name, cfg))
	} else {
		err = s.Client.(*redis.ClusterClient).ForEachMaster(ctx, func(ctx context.Context, node *redis.Client) error {
			name := "Redis at " + node.Options().Addr
			return cmp.Or(ask(ctx, node).judge(name, cfg, log), tryCommands(ctx, node, name, cfg))
		})
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// connect makes the client for a topology, and follows its failovers until Close.
func connect(o *redis.UniversalOptions) *Store {
	s, d := &Store{Name: describe(o)}, newDialer(o)
	var locate locator
	switch {
	case o.MasterName != "":
		s.Client, locate = newSentinelClient(o, d)
	case o.IsClusterMode:
		s.Client, locate = newClusterClient(o, d)
	default:
		options := o.Simple()
		options.Dialer = d.dial
		s.Client = redis.NewClient(options)
		return s
	}
	ctx, cancel := context.WithCancel(context.Background())
	var following sync.WaitGroup
	following.Go(func() { followFailovers(ctx, d, locate) })
	s.stop = func() { cancel(); following.Wait() }
	return s
}

// Close ends every connection. The embedded store's data goes with it.
func (s *Store) Close() {
	s.Client.Close()
	if s.stop != nil {
		s.stop()
	}
}

// awaitAnswer pings, and waits out a server that is still reading its data from disk.
func (s *Store) awaitAnswer(ctx context.Context, log *slog.Logger) error {
	for first := true; ; first = false {
		err := s.Client.Ping(ctx).Err()
		if !redis.IsLoadingError(err) {
			return err
		}
		if first {
			log.Info("waiting for Redis to load its data", "store", s.Name)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(200 * time.Millisecond):
		}
	}
}

// baseOptions leaves out what costs a round trip on each new connection, or a
// check on each reply, and that Sluice has no use for.
func baseOptions() *redis.UniversalOptions {
	return &redis.UniversalOptions{
		Protocol:                 2,
		DisableIdentity:          true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},
		ContextTimeoutEnabled:    true,
		// A merged call carries hundreds of messages, and few connections are ever in use.
		ReadBufferSize:  128 << 10,
		WriteBufferSize: 128 << 10,
	}
}

func clientOptions(cfg config.Redis) (*redis.UniversalOptions, error) {
	server, err := cfg.Server()
	if err != nil {
		return nil, fmt.Errorf("redis.url %w", err)
	}
	o := baseOptions()
	o.Addrs = append([]string{server.Address}, cfg.Addresses...)
	o.Username, o.Password, o.DB = server.Username, server.Password, server.DB
	o.IsClusterMode = cfg.Cluster
	o.MasterName, o.SentinelUsername, o.SentinelPassword = cfg.Sentinel.Master, cfg.Sentinel.Username, cfg.Sentinel.Password
	// Otherwise a user without a password would silently act as the default user.
	o.AuthEmptyPassword, o.SentinelAuthEmptyPassword = true, true
	// Pipelines would get ten more connections of their own.
	o.PoolSize, o.PipelinePoolSize = cfg.PoolSize, -1
	o.DialTimeout, o.ReadTimeout, o.WriteTimeout = cfg.Timeout, cfg.Timeout, cfg.Timeout
	if cfg.WaitReplicas > 0 {
		o.ReadTimeout += cfg.WaitTimeout
	}
	// One retry gets past a connection that died in the pool. More would only
	// delay the 503 on which clients retry by themselves.
	o.MaxRetries, o.DialerRetries = 1, 1
	if server.TLS {
		o.TLSConfig, err = tlsConfig(cfg.TLS)
	}
	return o, err
}

func tlsConfig(cfg config.RedisTLS) (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: cfg.ServerName, InsecureSkipVerify: cfg.SkipVerify}
	if cfg.CAFile != "" {
		pem, err := os.ReadFile(cfg.CAFile)
		if err != nil {
			return nil, fmt.Errorf("cannot read redis.tls.ca_file: %w", err)
		}
		if c.RootCAs = x509.NewCertPool(); !c.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("redis.tls.ca_file: %s holds no PEM certificate", cfg.CAFile)
		}
	}
	if cfg.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(cfg.CertFile, cfg.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("cannot load redis.tls.cert_file and key_file: %w", err)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	return c, nil
}

func describe(o *redis.UniversalOptions) string {
	switch {
	case o.MasterName != "":
		return fmt.Sprintf("Redis %q through the Sentinel at %s", o.MasterName, o.Addrs[0])
	case o.IsClusterMode:
		return "Redis Cluster at " + o.Addrs[0]
	}
	return "Redis at " + o.Addrs[0]
}
