// Package cli holds the commands of the sluice binary.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// Exit codes that every command shares. An error picks another with withExitCode.
const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// commands builds the top-level commands. Each file adds its own with register.
var commands []func() *cobra.Command

func register(build ...func() *cobra.Command) { commands = append(commands, build...) }

type exitError struct {
	error
	code int
}

func (e exitError) Unwrap() error { return e.error }

// withExitCode makes err end the process with code.
func withExitCode(code int, err error) error { return exitError{err, code} }

// usageErrorf reports a command line that makes no sense.
func usageErrorf(format string, args ...any) error {
	return withExitCode(exitUsage, fmt.Errorf(format, args...))
}

// Main runs the process's command line and returns its exit code. The first
// interrupt asks the command to stop; the second ends the process.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	return execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "sluice",
		Short: "An SQS-compatible queue service on Redis that runs your WebAssembly on every message",
		Example: `  sluice serve
  sluice queue create jobs
  sluice send jobs "hello"
  sluice receive jobs`,
		Args:          cobra.ArbitraryArgs,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.Flags().Bool("version", false, "tell which build this is")
	root.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flag("version").Changed {
			return versionCommand().RunE(cmd, nil)
		}
		return helpOrUnknown(cmd, args)
	}
	root.SetFlagErrorFunc(explainFlagError)
	for _, build := range commands {
		root.AddCommand(build())
	}
	root.SetArgs(append([]string{}, args...)) // cobra reads os.Args for nil
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := false
	prepare(root, &started)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	code := exitFailure
	if exit, ok := errors.AsType[exitError](err); ok {
		code = exit.code
	} else if !started {
		code = exitUsage
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "sluice:", safeLines(err.Error()))
	if code == exitUsage {
		fmt.Fprintf(stderr, "See '%s --help'.\n", cmd.CommandPath())
	}
	return code
}

// prepare notes when a command's own code starts, since any error before that
// is about the command line, and makes a group refuse an unknown subcommand,
// for which cobra would print help and succeed.
func prepare(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	} else if cmd.HasParent() && cmd.HasSubCommands() {
		cmd.RunE = helpOrUnknown
	}
	for _, sub := range cmd.Commands() {
		prepare(sub, started)
	}
}

func helpOrUnknown(group *cobra.Command, args []string) error {
	if len(args) == 0 {
		return group.Help()
	}
	var names []string
	for _, sub := range group.Commands() {
		if !sub.Hidden {
			names = append(names, sub.Name())
		}
	}
	return usageErrorf("unknown command %q; %s", args[0], parse.Suggest(args[0], names))
}
