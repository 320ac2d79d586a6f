package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func init() { register(queueCommand) }

func queueCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "queue",
		Aliases: []string{"queues"},
		Short:   "Create, inspect, change and replay queues",
		Example: `  sluice queue create jobs --visibility-timeout 2m
  sluice queue list
  sluice queue show jobs`,
	}
	for _, sub := range []*cobra.Command{
		queueShowCommand(), queueSetCommand(), queuePurgeCommand(), queueDeleteCommand(), queueCancelCommand(), queueCheckCommand(),
		queueRewindCommand(), queueRedriveCommand(), queuePauseCommand(), queueResumeCommand(),
	} {
		sub.Args, sub.ValidArgsFunction = argumentsOfUse, completeQueue
		cmd.AddCommand(sub)
	}
	cmd.AddCommand(queueListCommand(), queueCreateCommand())
	return clientFlags(cmd)
}

func queueCreateCommand() *cobra.Command {
	return queueSettingFlags(&cobra.Command{
		Use:   "create QUEUE [ATTRIBUTE=VALUE...]",
		Short: "Create a queue",
		Long: `Create a queue. A name that ends in .fifo makes a FIFO queue.
Creating it again with the same settings is harmless.`,
		Example: `  sluice queue create jobs --visibility-timeout 90s --retention 4d
  sluice queue create orders.fifo --content-dedup --rewind 1h
  sluice queue create mail --dead-letter-queue mail-dead --max-receives 5
  sluice queue create tenants --fair --max-priority 9 --group-delivery-rate 10/s
  sluice queue create small x-max-length=100 x-overflow=reject-publish`,
		Args:              argumentsOfUse,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			attributes, err := queueAttributes(cmd, args[1:], func() (string, error) { return "", nil })
			if err != nil {
				return err
			}
			q, err := changeQueue(cmd, client, args[0], change{
				Change:    sdk.CreateQueueChange(args[0], attributes),
				uncounted: func(ctx context.Context) error { return errorOf(client.CreateQueue(ctx, args[0], attributes)) },
			})
			if err != nil {
				return err
			}
			return printResult(cmd, q, "Queue %s is ready.", q.Name)
		}),
	})
}

// changedQueue is a queue as a change has left it.
type changedQueue struct {
	sdk.Queue
	outcome
}

func changeQueue(cmd *cobra.Command, client *sdk.Client, name string, c change) (q changedQueue, err error) {
	if q.outcome, err = c.apply(cmd, client); err != nil {
		return q, err
	}
	if q.Queue, err = client.Queue(cmd.Context(), name); err != nil {
		notef(cmd, "The change was made, but the queue could not be read back.%s", q.losses())
	}
	return q, err
}

func queueSetCommand() *cobra.Command {
	return queueSettingFlags(yesFlag(&cobra.Command{
		Use:   "set QUEUE [ATTRIBUTE=VALUE...]",
		Short: "Change a queue's settings",
		Long: `Change the given settings of a queue, all or none. An empty value removes an optional one.
On a terminal it asks first if the change would remove messages or history.`,
		Example: `  sluice queue set jobs --max-length 10000 --overflow reject-publish
  sluice queue set jobs --delivery-rate 50/s --max-in-flight 20
  sluice queue set jobs --retry-backoff 1s,10s,1m
  sluice queue set jobs --hooks '[{"plugin":"dedup"}]'
  sluice queue set jobs --max-length ''`,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			attributes, err := queueAttributes(cmd, args[1:], func() (string, error) {
				q, err := client.Queue(cmd.Context(), args[0])
				return q.Attributes[redrivePolicy], err
			})
			if err != nil {
				return err
			}
			if len(attributes) == 0 {
				return usageErrorf("nothing to set; give a flag such as --max-length 1000, or ATTRIBUTE=VALUE")
			}
			q, err := changeQueue(cmd, client, args[0], change{
				Change: sdk.UpdateQueueChange(args[0], attributes), question: askingTo("Change queue " + args[0]),
				uncounted: func(ctx context.Context) error { return errorOf(client.UpdateQueue(ctx, args[0], attributes)) },
			})
			if err != nil {
				return err
			}
			for name := range attributes {
				if source := q.Sources[name]; attributes[name] != "" && (source == "policy" || source == "operator_policy") {
					notef(cmd, "%s is %s, because of %s.", name, formatSetting(name, q.Effective[name]), sourceOf(q.Queue, name))
				}
			}
			return printResult(cmd, q, "Changed queue %s.%s", q.Name, q.losses())
		}),
	}))
}

func queuePurgeCommand() *cobra.Command {
	return yesFlag(&cobra.Command{
		Use:     "purge QUEUE",
		Short:   "Remove every message of a queue",
		Example: "  sluice queue purge jobs\n  sluice queue purge jobs --yes",
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			queue := args[0]
			done, err := change{
				Change: sdk.PurgeQueueChange(queue), alwaysAsk: true,
				question: func(r sdk.Removed) string {
					return "Purge queue " + queue + " of its " + formatLoss(r.Messages, r.History) + "?"
				},
				uncounted: func(ctx context.Context) error { return client.PurgeQueue(ctx, queue) },
			}.apply(cmd, client)
			if err != nil {
				return err
			}
			return printResult(cmd, removal{Purged: queue, outcome: done}, "Purged queue %s.%s", queue, done.count())
		}),
	})
}

func queueDeleteCommand() *cobra.Command {
	return yesFlag(&cobra.Command{
		Use:     "delete QUEUE",
		Short:   "Delete a queue with its messages",
		Example: "  sluice queue delete jobs\n  sluice queue delete jobs --yes",
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			queue := args[0]
			done, err := change{
				Change: sdk.DeleteQueueChange(queue), alwaysAsk: true,
				question: func(r sdk.Removed) string {
					if q, err := client.Queue(cmd.Context(), queue); err == nil && q.Unreadable != "" {
						return "Delete queue " + queue + " with all its messages?"
					}
					return "Delete queue " + queue + " with its " + formatLoss(r.Messages, r.History) + "?"
				},
				uncounted: func(ctx context.Context) error { return client.DeleteQueue(ctx, queue) },
			}.apply(cmd, client)
			if err != nil {
				return err
			}
			return printResult(cmd, removal{Deleted: queue, outcome: done}, "Deleted queue %s.%s", queue, done.count())
		}),
	})
}

func queueCancelCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "cancel QUEUE MESSAGE_ID",
		Short:   "Remove one message by its ID",
		Long:    `Remove one message without receiving it. 'sluice send' and 'sluice peek' show IDs.`,
		Example: `  sluice queue cancel jobs 7f3c2a9e-4b1d-4c6a-9e57-0d8f6b1a2c34`,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			if err := client.CancelMessage(cmd.Context(), args[0], args[1]); err != nil {
				return err
			}
			return printResult(cmd, map[string]string{"cancelled": args[1]}, "Cancelled message %s.", args[1])
		}),
	}
}
