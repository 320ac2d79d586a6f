package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/sdk"
)

func queueRewindCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "rewind QUEUE TIME",
		Short: "Deliver again what was sent since a time",
		Long: `Deliver again the deleted messages that were sent since a time, in the order they were sent.
TIME is a time ago (10m), a time of today (14:30), or a date and time.
The queue must have been keeping them: 'sluice queue set QUEUE --rewind 1h'.`,
		Example: `  sluice queue rewind jobs 10m
  sluice queue rewind jobs 14:30
  sluice queue rewind jobs 2026-01-31T14:30:00Z`,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			since, err := parse.Time(args[1], time.Now())
			if err != nil {
				return withExitCode(exitUsage, err)
			}
			bar, started := newProgress(cmd), false
			bar.show("Rewinding", -1, args[0])
			n, err := client.Rewind(cmd.Context(), args[0], since, sdk.RewindOptions{Progress: func(done, total int64) {
				started = true
				bar.count("Rewinding", done, total)
			}})
			bar.clear()
			if err != nil {
				if started {
					notef(cmd, "The rewind goes on in the server.")
				}
				return err
			}
			result := map[string]any{"to": since, "messages": n}
			if q, err := client.Queue(cmd.Context(), args[0]); err == nil && q.OverLimit != nil { // the rewind is done even if this fails
				result["over_limit"] = q.OverLimit
				notef(cmd, "The rewind dropped nothing, so %s until consumers catch up.", q.OverLimit.Message)
			}
			return printResult(cmd, result,
				"Rewound %s to %s, which brought back %s.", args[0], since.Format(time.RFC3339), countOf(n, "message"))
		}),
	}
}
