package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/cli/plugintest"
)

// longestShownValue keeps a large body from flooding the terminal. --json has all of it.
const longestShownValue = 400

// reportTrials prints what each call did, and fails if any call did.
func reportTrials(cmd *cobra.Command, trials []plugintest.Trial) error {
	failed := 0
	for _, trial := range trials {
		if trial.Outcome == plugintest.Failed {
			failed++
		}
		if !wantsJSON(cmd) {
			printTrial(cmd.OutOrStdout(), trial)
		}
	}
	if failed == 0 {
		return printResult(cmd, trials, "%s, none failed.", countOf(len(trials), "call"))
	}
	if wantsJSON(cmd) {
		if err := printJSON(cmd, trials); err != nil {
			return err
		}
	}
	return fmt.Errorf("%d of %s failed", failed, countOf(len(trials), "call"))
}

func printTrial(w io.Writer, t plugintest.Trial) {
	line := func(format string, args ...any) { fmt.Fprintln(w, safeText(fmt.Sprintf(format, args...))) }
	changes := func(indent string, changes []plugintest.Change) {
		for _, c := range changes {
			if c.Before != "" {
				line("%s- %s: %s", indent, c.Field, shorten(c.Before, longestShownValue))
			}
			if c.After != "" {
				line("%s+ %s: %s", indent, c.Field, shorten(c.After, longestShownValue))
			}
		}
	}

	line("%s  %s  %s  %s", t.Sample, t.Hook, t.Outcome, formatMillis(t.DurationMillis))
	if t.Reason != "" {
		line("  %s", t.Reason)
	}
	changes("  ", t.Changes)
	if len(t.Routes) > 0 {
		line("  routed to %s", strings.Join(t.Routes, ", "))
	}
	for _, emitted := range t.Emitted {
		line("  emitted to %s", emitted.Queue)
		changes("    ", emitted.Fields)
	}
	if t.Outcome == plugintest.OK && len(t.Changes)+len(t.Routes)+len(t.Emitted) == 0 {
		line("  nothing changed")
	}
	for _, log := range t.Logs {
		line("  %s: %s", log.Level, strings.ReplaceAll(log.Text, "\t", "    "))
	}
	for _, frame := range t.Stack {
		line("  | %s", strings.ReplaceAll(frame, "\t", "    "))
	}
}
