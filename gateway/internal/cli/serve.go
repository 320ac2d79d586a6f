package cli

import (
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway"
	"github.com/sluicemq/sluice/gateway/internal/broker/declare"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/gctune"
	"github.com/sluicemq/sluice/gateway/internal/platform/redisconn"
)

func init() { register(serveCommand) }

// serveFlags gives the setting behind each flag.
var serveFlags = map[string]string{
	"listen": "listen", "redis": "redis.url", "profile": "profile", "public-url": "public_url",
	"allow-anonymous": "allow_anonymous", "log-level": "log.level", "log-format": "log.format", "pprof": "pprof",
}

func serveCommand() *cobra.Command {
	var file string
	var check bool
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run a gateway",
		Long: `Run a gateway: SQS, the admin API and the console on one port.

Flags beat SLUICE_* variables, which beat the config file. Every setting of the
file has a variable: redis.prefix is SLUICE_REDIS_PREFIX.`,
		Example: `  sluice serve                                  # queues in memory, for development
  sluice serve --redis redis://127.0.0.1:6379   # queues in your Redis
  sluice serve --config sluice.yaml`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usageErrorf("serve takes only flags; name a file with --config, and a Redis with --redis")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			c := gateway.Config{File: file, Env: os.Environ(), Set: map[string]string{}, Banner: cmd.OutOrStdout()}
			for name, setting := range serveFlags {
				flag := cmd.Flag(name)
				if flag.Changed && flag.Value.String() == "" {
					// Most likely an unset shell variable; --redis "" would quietly keep messages in memory.
					return usageErrorf("--%s is empty; give it a value, or leave it out", name)
				} else if flag.Changed {
					c.Set[setting] = flag.Value.String()
				}
			}
			if check {
				return checkSettings(cmd, c)
			}
			return serve(cmd, c)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.String("listen", "127.0.0.1:9324", "`address` to listen on")
	flags.String("redis", "", "`URL` of the Redis that holds the queues (default: embedded, in memory)")
	flags.StringVar(&file, "config", "", "YAML `file` with settings, keys, queues, policies and plugins")
	flags.String("profile", "default", "`name` of the limits to follow: default, aws or cmq")
	flags.String("public-url", "", "base `URL` of queue URLs (default: the host of each request)")
	flags.Bool("allow-anonymous", false, "listen beyond loopback although no keys are configured")
	flags.String("log-level", "info", "least `level` to log: debug, info, warn or error")
	flags.String("log-format", "text", "`format` of the log: text or json")
	flags.Bool("pprof", false, "serve Go profiles at /debug/pprof/")
	flags.BoolVar(&check, "check", false, "check the settings and all that they declare, print them without secrets, and exit")
	return cmd
}

func serve(cmd *cobra.Command, c gateway.Config) error {
	defer gctune.Tune()()
	redisconn.LogClientTo(slog.New(slog.DiscardHandler)) // a failed start is one sentence
	g, err := gateway.New(cmd.Context(), c)
	if err != nil {
		return err
	}
	redisconn.LogClientTo(g.Logger())
	return g.Run(cmd.Context())
}

func checkSettings(cmd *cobra.Command, c gateway.Config) error {
	cfg, err := config.Load(config.Sources{File: c.File, Env: c.Env, Set: c.Set})
	if err != nil {
		return err
	}
	warnings, err := declare.Check(cmd.Context(), cfg)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		cmd.PrintErrln("Warning: " + safeLines(warning))
	}
	_, err = cmd.OutOrStdout().Write([]byte(safeLines(cfg.Describe())))
	return err
}
