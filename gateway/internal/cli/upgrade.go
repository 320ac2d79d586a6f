package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func init() { register(upgradeCommand) }

func upgradeCommand() *cobra.Command {
	return clientFlags(yesFlag(&cobra.Command{
		Use:   "upgrade",
		Short: "Raise the stored data to the latest format",
		Long: `Raise the data in Redis to the latest format, which priorities, fair queues, delivery limits
and pausing need. The queues stay in use meanwhile, and no message is rewritten.

It cannot be undone, and gateways of an earlier release refuse the data from then on. Sluice
cannot detect them, so replace them all first. On a terminal it asks whether you have.`,
		Example:           "  sluice upgrade\n  sluice upgrade --yes",
		Args:              argumentsOfUse,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, _ []string) error {
			if err := askToUpgrade(cmd, client); err != nil {
				return err
			}
			// Also when none is waiting, since that finishes an upgrade that was cut short.
			done, err := client.Upgrade(cmd.Context())
			for _, warning := range done.Warnings {
				notef(cmd, "Warning: %s", warning)
			}
			switch {
			case err != nil:
				return err
			case done.PreviousFormat < done.Format:
				return printResult(cmd, done, "Upgraded the store from format %d to %d, with its %s.", done.PreviousFormat, done.Format, countOf(done.QueuesUpgraded, "queue"))
			case done.QueuesUpgraded > 0:
				return printResult(cmd, done, "Finished the upgrade to format %d, which had not reached %s.", done.Format, countOf(done.QueuesUpgraded, "queue"))
			}
			return printResult(cmd, done, "The store already has format %d, the latest.", done.Format)
		}),
	}))
}

func askToUpgrade(cmd *cobra.Command, client *sdk.Client) error {
	info, err := client.Info(cmd.Context())
	switch {
	case err != nil:
		return err
	case info.LatestFormat == 0:
		return withExitCode(exitConflict, errors.New("this gateway is itself of an earlier release; replace every gateway with this release, then upgrade"))
	case info.Format == info.LatestFormat || !mayAsk(cmd):
		return nil
	}
	notef(cmd, "An upgrade cannot be undone, and gateways of an earlier release stop working with this store. Sluice cannot detect them.")
	return confirm(cmd, "Is every such gateway stopped, so that the store can go to format %d?", info.LatestFormat)
}
