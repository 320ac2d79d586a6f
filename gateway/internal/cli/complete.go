package cli

import (
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

// completeFirst completes a command's first argument with names from the server.
func completeFirst(names func(ctx context.Context, cmd *cobra.Command, client *sdk.Client) ([]string, error)) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		var matches []string
		if len(args) == 0 {
			// A shell shows no error and should not hang: without a server there is nothing to offer.
			ctx, cancel := context.WithTimeout(cmd.Context(), 3*time.Second)
			defer cancel()
			_ = withClient(func(cmd *cobra.Command, client *sdk.Client, _ []string) error {
				all, err := names(ctx, cmd, client)
				for _, name := range all {
					if strings.HasPrefix(name, typed) && name == safeText(name) {
						matches = append(matches, name)
					}
				}
				return err
			})(cmd, args)
		}
		return matches, cobra.ShellCompDirectiveNoFileComp
	}
}

var completeQueue = completeFirst(func(ctx context.Context, _ *cobra.Command, client *sdk.Client) ([]string, error) {
	queues, err := client.QueueOutlines(ctx, sdk.QueueFilter{})
	var names []string
	for _, q := range queues {
		names = append(names, q.Name)
	}
	return names, err
})

func completeQueueFlag(cmd *cobra.Command, flag string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		return completeQueue(cmd, nil, typed)
	})
}

func completeChoices(cmd *cobra.Command, flag string, choices ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}
