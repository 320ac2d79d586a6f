package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

// pauseState is the JSON of pause and resume.
type pauseState struct {
	FunctionPaused bool      `json:"function_paused"`
	Paused         bool      `json:"paused"`
	Held           *sdk.Hold `json:"held,omitempty"`
}

func pauseStateOf(q sdk.Queue) pauseState { return pauseState{q.FunctionPaused, isPaused(q), q.Held} }

func isPaused(q sdk.Queue) bool { return q.Held != nil && q.Held.Reason == "paused" }

// formatHold is a clause such as "deliveries are paused until 2026-01-31T14:30:00Z".
func formatHold(q sdk.Queue) string {
	if isPaused(q) && !q.Held.Until.IsZero() {
		return q.Held.Message + " until " + q.Held.Until.Local().Format(time.RFC3339)
	}
	return q.Held.Message
}

func queuePauseCommand() *cobra.Command {
	var options sdk.PauseOptions
	cmd := &cobra.Command{
		Use:   "pause QUEUE",
		Short: "Pause a queue's function, or its deliveries if it has none",
		Long: `Pause the function (a plugin's process hook) that consumes a queue. On a queue without one,
or with --all or --for, pause deliveries: then neither a consumer nor a function gets a
message. Sends and deletes go on, and messages still expire.`,
		Example: `  sluice queue pause jobs
  sluice queue pause jobs --for 30m
  sluice queue pause thumbnails --all`,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			if cmd.Flag("for").Changed && options.For < time.Second {
				return usageErrorf("a pause lasts at least 1s; leave out --for to pause until 'sluice queue resume'")
			}
			done, err := client.PauseQueue(cmd.Context(), args[0], options)
			if lacksRoute(err) {
				if options != (sdk.PauseOptions{}) {
					return withExitCode(exitConflict, errors.New("this gateway is of an earlier release, which can pause only a function; leave out --all and --for"))
				}
				done, err = changeFunctionOnly(cmd.Context(), client, args[0], client.PauseFunction)
			}
			switch q := done.Queue; {
			case err != nil:
				return err
			case done.Function:
				return printResult(cmd, pauseStateOf(q), "Paused the function of queue %s.", args[0])
			case isPaused(q) && !q.Held.Until.IsZero():
				if q.FunctionPaused {
					notef(cmd, "Its function was paused before, and stays so until 'sluice queue resume %s'.", args[0])
				}
				return printResult(cmd, pauseStateOf(q), "Paused deliveries from queue %s until %s.", args[0], q.Held.Until.Local().Format(time.RFC3339))
			case options.For > 0 && isPaused(q):
				notef(cmd, "They will not resume after %s, because %s.", (*durationValue)(&options.For), formatHold(q))
			}
			return printResult(cmd, pauseStateOf(done.Queue), "Paused deliveries from queue %s.", args[0])
		}),
	}
	cmd.Flags().BoolVar(&options.All, "all", false, "pause deliveries to every consumer, even if the queue has a function")
	cmd.Flags().Var((*durationValue)(&options.For), "for", "resume after this long; it implies --all")
	return cmd
}

func queueResumeCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "resume QUEUE",
		Short:   "Undo 'sluice queue pause'",
		Long:    `Resume a queue's function and its deliveries, whichever are paused. It says if a policy still pauses the queue.`,
		Example: "  sluice queue resume jobs",
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			done, err := client.ResumeQueue(cmd.Context(), args[0])
			if lacksRoute(err) {
				done, err = changeFunctionOnly(cmd.Context(), client, args[0], client.ResumeFunction)
			}
			if err != nil {
				return err
			}
			return printResult(cmd, pauseStateOf(done.Queue), "%s", formatResumed(done))
		}),
	}
}

func formatResumed(done sdk.PauseResult) string {
	q := done.Queue
	switch {
	case isPaused(q) && (done.Function || done.Deliveries):
		return "Ended the pause set on queue " + q.Name + ", but " + formatHold(q) + ". Change that policy to resume them."
	case isPaused(q):
		return "Queue " + q.Name + " stays paused: " + formatHold(q) + ". Change that policy to resume them."
	case done.Function && done.Deliveries:
		return "Resumed the function and the deliveries of queue " + q.Name + "."
	case done.Function:
		return "Resumed the function of queue " + q.Name + "."
	case done.Deliveries:
		return "Resumed deliveries from queue " + q.Name + "."
	}
	return "Queue " + q.Name + " was not paused."
}

// changeFunctionOnly pauses or resumes on a gateway too old to pause deliveries.
func changeFunctionOnly(ctx context.Context, client *sdk.Client, name string, change func(context.Context, string) error) (sdk.PauseResult, error) {
	if err := change(ctx, name); err != nil {
		return sdk.PauseResult{}, err
	}
	q, err := client.Queue(ctx, name)
	return sdk.PauseResult{Function: true, Queue: q}, err
}
