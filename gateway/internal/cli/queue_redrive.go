package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func queueRedriveCommand() *cobra.Command {
	var o sdk.RedriveOptions
	var detach, status, cancel bool
	cmd := &cobra.Command{
		Use:   "redrive DEAD_LETTER_QUEUE",
		Short: "Move a dead-letter queue's messages back",
		Long: `Move a dead-letter queue's messages back to the queues they came from, or to another.
The server does the moving, so it goes on if this command is interrupted. It waits for room
in a full queue. With --to, it works even if the queue that they came from has been deleted.`,
		Example: `  sluice queue redrive jobs-dead
  sluice queue redrive jobs-dead --to jobs-slow --rate 50 --detach
  sluice queue redrive jobs-dead --status
  sluice queue redrive jobs-dead --cancel`,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			queue := args[0]
			switch {
			case status:
				return listRedrives(cmd, client, queue)
			case cancel:
				return cancelRedrive(cmd, client, queue)
			}
			r, err := client.StartRedrive(cmd.Context(), queue, o)
			if err != nil {
				return err
			}
			if detach {
				return printResult(cmd, r, "Moving %s out of %s; follow it with --status.", countOf(r.Total, "message"), queue)
			}
			if r, err = awaitRedrive(cmd, client, queue, r); err != nil {
				notef(cmd, "The redrive goes on in the server; see --status and --cancel.")
				return err
			}
			if err := printResult(cmd, r, "Moved %s out of %s.", countOf(r.Moved, "message"), queue); err != nil || r.Status == "completed" {
				return err
			}
			if r.Failure != "" {
				return fmt.Errorf("the redrive failed, and the other messages stay in %s: %s", queue, r.Failure)
			}
			return fmt.Errorf("the redrive was %s, and the other messages stay in %s", r.Status, queue)
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&o.To, "to", "", "move them to this `queue` instead")
	flags.Var((*countValue)(&o.Rate), "rate", "move at most this many a second")
	flags.BoolVar(&detach, "detach", false, "start it, and do not wait")
	flags.BoolVar(&status, "status", false, "list the latest redrives instead of starting one")
	flags.BoolVar(&cancel, "cancel", false, "stop the running redrive")
	for _, starting := range []string{"to", "rate", "detach"} {
		cmd.MarkFlagsMutuallyExclusive("status", "cancel", starting)
	}
	completeQueueFlag(cmd, "to")
	return cmd
}

func awaitRedrive(cmd *cobra.Command, client *sdk.Client, queue string, r sdk.Redrive) (sdk.Redrive, error) {
	bar := newProgress(cmd)
	defer bar.clear()
	told := map[sdk.LimitReached]bool{}
	for r.Status == "running" || r.Status == "cancelling" {
		label := "Moving"
		if full := r.WaitingFor; full != nil {
			label = fmt.Sprintf("Waiting for room in %s (%s %s)", full.Queue, full.Limit, formatCount(full.Value))
			if !told[*full] {
				told[*full] = true
				bar.clear()
				notef(cmd, "The redrive waits for room: %s. It goes on as consumers take messages, or once the limit is raised.", full.Message)
			}
		}
		bar.count(label, r.Moved, r.Total)
		if err := waitFor(cmd.Context(), 200*time.Millisecond); err != nil {
			return r, err
		}
		all, err := client.Redrives(cmd.Context(), queue)
		if err != nil {
			return r, err
		}
		i := slices.IndexFunc(all, func(other sdk.Redrive) bool { return other.ID == r.ID })
		if i < 0 {
			return r, fmt.Errorf("%s no longer lists this redrive", queue)
		}
		r = all[i]
	}
	return r, nil
}

func waitFor(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func listRedrives(cmd *cobra.Command, client *sdk.Client, queue string) error {
	all, err := client.Redrives(cmd.Context(), queue)
	if err != nil {
		return err
	}
	if wantsJSON(cmd) {
		return printJSON(cmd, all)
	}
	rows := [][]string{{"STARTED", "STATUS", "MOVED", "TOTAL", "TO", "FAILURE"}}
	for _, r := range all {
		rows = append(rows, []string{r.StartedAt.Local().Format(time.RFC3339), r.Status, formatCount(r.Moved), formatCount(r.Total), r.To, r.Failure})
	}
	if err := printTable(cmd, rows); err != nil || len(all) == 0 || all[0].WaitingFor == nil {
		return err
	}
	return printResult(cmd, nil, "The running redrive waits for room: %s.", all[0].WaitingFor.Message)
}

func cancelRedrive(cmd *cobra.Command, client *sdk.Client, queue string) error {
	all, err := client.Redrives(cmd.Context(), queue)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(all, func(r sdk.Redrive) bool { return r.Status == "running" })
	if i < 0 {
		return withExitCode(exitConflict, fmt.Errorf("no redrive is running on %s", queue))
	}
	r, err := client.CancelRedrive(cmd.Context(), queue, all[i].ID)
	if err == nil {
		r, err = awaitRedrive(cmd, client, queue, r)
	}
	if err != nil {
		return err
	}
	return printResult(cmd, r, "Stopped the redrive after %s of %s.", formatCount(r.Moved), countOf(r.Total, "message"))
}
