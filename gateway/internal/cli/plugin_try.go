package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/cli/plugintest"
	"github.com/sluicemq/sluice/plugins"
)

// pluginTest is the flags of `sluice plugin test`.
type pluginTest struct {
	hook, config string
	timeout      durationValue
	memory       sizeValue
}

func pluginTestCommand() *cobra.Command {
	var t pluginTest
	cmd := &cobra.Command{
		Use:   "test [DIR_OR_WASM] [SAMPLE...]",
		Short: "Run sample messages through a plugin in the real sandbox, with no server",
		Long: `Builds the plugin, runs each sample through each of its hooks, and shows what
changed, the logs and the time taken. The samples are those in DIR/samples
unless you name others. A .json file looks like

  {"body": {"order": 7}, "attributes": {"tenant": "acme"}, "config": {}}

and any other file is a message's body. A rejection is a result like any other;
the command fails if a hook fails, or returns what a gateway would refuse.`,
		Example: `  sluice plugin test stamp
  sluice plugin test stamp big.json --hook send --config '{"stamp":"seen"}'
  sluice plugin test dedup order.json`,
		Args: argumentsOfUse,
		RunE: t.run,
	}
	cmd.Flags().StringVar(&t.hook, "hook", "", "run only this `hook`: send, receive, dead_letter or process")
	cmd.Flags().StringVar(&t.config, "config", "", "the plugin's config as `JSON`, in place of each sample's")
	cmd.Flags().Var(&t.timeout, "timeout", "the deadline of a call (default 100ms, and 5s for process)")
	cmd.Flags().Var(&t.memory, "memory", "the memory of an instance (default 64MiB)")
	completeChoices(cmd, "hook", "send", "receive", "dead_letter", "process")
	return cmd
}

func (t *pluginTest) run(cmd *cobra.Command, args []string) error {
	var only plugins.Hook
	if t.hook != "" {
		var err error
		if only, err = plugintest.Hook(t.hook); err != nil {
			return withExitCode(exitUsage, err)
		}
	}
	if t.config != "" && !json.Valid([]byte(t.config)) {
		return usageErrorf(`--config takes JSON, as in --config '{"stamp":"seen"}'`)
	}
	host := plugins.NewHost(plugins.Options{
		Timeout: time.Duration(t.timeout), ProcessTimeout: time.Duration(t.timeout),
		InstanceMemory: int64(t.memory), CacheDir: plugins.DefaultCacheDir(),
	})
	defer host.Close()
	plugin, err := loadPlugin(cmd, host, pluginPathOf(args))
	if err != nil {
		return err
	}
	samples, err := readSamples(pluginPathOf(args), args[min(len(args), 1):])
	if err != nil {
		return err
	}
	trials := []plugintest.Trial{}
	for _, s := range samples {
		s.Config = cmp.Or(t.config, s.Config)
		hooks := plugin.Hooks()
		if named := cmp.Or(s.Hook, only); named != 0 {
			hooks = []plugins.Hook{named}
		}
		for _, hook := range hooks {
			if only == 0 || hook == only {
				trials = append(trials, s.Try(cmd.Context(), plugin, hook))
			}
		}
	}
	if len(trials) == 0 {
		return fmt.Errorf("every sample names another hook than %v", only)
	}
	return cmp.Or(cmd.Context().Err(), reportTrials(cmd, trials))
}

// loadPlugin loads a folder, a file or, if there is neither, the bundled plugin of that name.
func loadPlugin(cmd *cobra.Command, host *plugins.Host, path string) (*plugins.Plugin, error) {
	if _, err := os.Stat(path); err != nil && slices.Contains(plugins.Bundled(), path) {
		return host.LoadBundled(cmd.Context(), path)
	}
	module, err := pluginModule(cmd, path)
	if err != nil {
		return nil, err
	}
	return host.Load(cmd.Context(), pluginNameOf(path), module)
}

// readSamples reads the named files and folders, or else the samples folder in or beside plugin.
func readSamples(plugin string, paths []string) (all []plugintest.Sample, err error) {
	if info, err := os.Stat(plugin); err != nil || !info.IsDir() {
		plugin = filepath.Dir(plugin)
	}
	folder := filepath.Join(plugin, "samples")
	if _, err := os.Stat(folder); err == nil && len(paths) == 0 {
		paths = []string{folder}
	}
	for _, path := range paths {
		samples, err := plugintest.Read(path)
		if err != nil {
			return nil, err
		}
		all = append(all, samples...)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf(`there are no samples; save one like {"body": "hello"} as %s, or name a file`, filepath.Join(folder, "hello.json"))
	}
	return all, nil
}
