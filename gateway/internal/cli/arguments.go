package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// argumentsOfUse checks the arguments against the command's Use line, such as
// "cancel QUEUE ID..." or "send QUEUE [BODY]", and names the one that is missing.
func argumentsOfUse(cmd *cobra.Command, args []string) error {
	names := strings.Fields(cmd.Use)[1:]
	if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
		return usageErrorf("%s is missing; write: %s %s", strings.Trim(names[len(args)], "."), cmd.CommandPath(), strings.Join(names, " "))
	}
	if len(args) > len(names) && !strings.Contains(cmd.Use, "...") {
		return usageErrorf("%q is one argument too many; put quotes around text that has spaces", args[len(names)])
	}
	return nil
}

// explainFlagError adds the likely fix to the error for a flag that the command lacks.
func explainFlagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	// "-config" is read as a run of one-letter flags.
	switch nearest := parse.Nearest(cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()), names); {
	case nearest != "":
		return fmt.Errorf("%w; did you mean --%s?", err, nearest)
	case cmd.HasSubCommands():
		return fmt.Errorf("%w; write the command first, and then its flags", err)
	case unknown.GetSpecifiedShortnames() != "":
		return fmt.Errorf("%w; put -- before an argument that starts with -", err)
	}
	return err
}

// choose returns the choice that text spells, in any letter case and with - or _.
func choose(flag, text string, choices ...string) (string, error) {
	for _, choice := range choices {
		if parse.Fold(choice) == parse.Fold(text) {
			return choice, nil
		}
	}
	return "", usageErrorf("--%s cannot be %q; choose from %s", flag, text, strings.Join(choices, ", "))
}
