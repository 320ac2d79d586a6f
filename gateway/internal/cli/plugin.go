package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/cli/scaffold"
	"github.com/sluicemq/sluice/gateway/internal/cli/toolchain"
	"github.com/sluicemq/sluice/sdk"
)

func init() { register(pluginCommand) }

func pluginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "plugin",
		Aliases: []string{"plugins"},
		Short:   "Write, test and deploy WebAssembly plugins",
		Example: `  sluice plugin new stamp
  sluice plugin test stamp
  sluice plugin deploy stamp
  sluice plugin logs stamp --follow`,
	}
	cmd.AddCommand(pluginNewCommand(), pluginBuildCommand(), pluginTestCommand(), pluginDeployCommand(),
		pluginListCommand(), pluginLogsCommand(), pluginRollbackCommand(), pluginDeleteCommand())
	return clientFlags(cmd)
}

var completePlugin = completeFirst(func(ctx context.Context, _ *cobra.Command, client *sdk.Client) ([]string, error) {
	all, err := client.Plugins(ctx)
	var names []string
	for _, p := range all {
		names = append(names, p.Name)
	}
	return names, err
})

func pluginNewCommand() *cobra.Command {
	var language string
	cmd := &cobra.Command{
		Use:   "new DIR",
		Short: "Start a plugin, with a test, a sample message and a copy of the SDK",
		Example: `  sluice plugin new stamp
  sluice plugin new redact --lang rust`,
		Args: argumentsOfUse,
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := args[0]
			lang, err := toolchain.Named(language)
			if err != nil {
				return withExitCode(exitUsage, err)
			}
			kit, err := scaffold.Write(dir, lang.Name)
			if err != nil {
				return err
			}
			source := filepath.Join(dir, kit.Source)
			return printResult(cmd, map[string]string{"dir": dir, "language": lang.Name, "source": source},
				"Created %s. Edit %s, then run: sluice plugin test %s", dir, source, shellWord(dir))
		},
	}
	cmd.Flags().StringVar(&language, "lang", toolchain.Names()[0], "the `language`: "+strings.Join(toolchain.Names(), ", "))
	completeChoices(cmd, "lang", toolchain.Names()...)
	return cmd
}

// shellWord quotes a path in a suggested command, if it needs it.
func shellWord(path string) string {
	if strings.ContainsAny(path, " \"'$&();<>|*?#`") {
		return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	}
	return path
}

func pluginBuildCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "build [DIR]",
		Short:   "Compile a plugin to DIR/" + toolchain.Output,
		Example: "  sluice plugin build stamp",
		Args:    argumentsOfUse,
		RunE: func(cmd *cobra.Command, args []string) error {
			start := time.Now()
			path, err := toolchain.Build(cmd.Context(), pluginPathOf(args), cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			info, err := os.Stat(path)
			if err != nil {
				return err
			}
			return printResult(cmd, map[string]any{"module": path, "size": info.Size()},
				"Built %s (%s) in %.1fs.", path, formatBytes(info.Size()), time.Since(start).Seconds())
		},
	}
}

// pluginPathOf returns the first argument, or else the current folder.
func pluginPathOf(args []string) string {
	if len(args) == 0 {
		return "."
	}
	return args[0]
}

// pluginModule returns the module in a file, or builds the one in a folder.
func pluginModule(cmd *cobra.Command, path string) ([]byte, error) {
	info, err := os.Stat(path)
	if os.IsNotExist(err) {
		return nil, fmt.Errorf("there is no %s; name a plugin's folder or a .wasm file", path)
	}
	if err == nil && info.IsDir() {
		path, err = toolchain.Build(cmd.Context(), path, cmd.ErrOrStderr())
	}
	if err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

// pluginNameOf names a plugin after its folder or file. A file that build wrote takes its folder's name.
func pluginNameOf(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	if filepath.Base(path) == toolchain.Output {
		path = filepath.Dir(path)
	}
	name := filepath.Base(path)
	if ext := filepath.Ext(name); strings.EqualFold(ext, ".wasm") {
		return strings.TrimSuffix(name, ext)
	}
	return name
}
