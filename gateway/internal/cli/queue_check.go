package cli

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func queueCheckCommand() *cobra.Command {
	var o sdk.CheckOptions
	cmd := &cobra.Command{
		Use:   "check QUEUE",
		Short: "Look for damage to a queue's keys in Redis, and repair it",
		Long: `Compare a queue's indexes and counters with its messages, as after Redis has evicted a key
or someone has deleted one. It says what is wrong and what is gone for good, and exits with 1 if
damage remains. While a repair runs, the queue's senders and consumers are told to try again.`,
		Example: "  sluice queue check jobs\n  sluice queue check jobs --repair",
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			queue := args[0]
			stop := showElapsed(cmd, "Checking "+queue)
			report, err := client.CheckQueue(cmd.Context(), queue, o)
			stop()
			if err == nil {
				err = printCheck(cmd, queue, report)
			}
			switch {
			case err != nil || len(report.Problems) == 0 || report.Repaired:
				return err
			case o.Repair:
				return fmt.Errorf("queue %s is still damaged; run the repair again, or delete the queue", queue)
			}
			return fmt.Errorf("queue %s is damaged; 'sluice queue check %[1]s --repair' rebuilds it from the messages that are left", queue)
		}),
	}
	cmd.Flags().BoolVar(&o.Repair, "repair", false, "rebuild the indexes and counters from the messages that are left")
	return cmd
}

func printCheck(cmd *cobra.Command, queue string, r sdk.CheckReport) error {
	if wantsJSON(cmd) || len(r.Problems) == 0 {
		return printResult(cmd, r, "Queue %s is sound, and holds %s.", queue, countOf(r.Messages, "message"))
	}
	lines := []string{fmt.Sprintf("Found %s in queue %s:", countOf(len(r.Problems), "problem"), queue)}
	for _, problem := range r.Problems {
		lines = append(lines, "  "+safeText(problem))
	}
	if r.Lost+r.LostHistory == 0 {
		lines = append(lines, "Nothing is gone for good.")
	} else {
		lines = append(lines, "Gone for good: "+formatLoss(r.Lost, r.LostHistory)+".")
	}
	if r.Repaired {
		lines = append(lines, fmt.Sprintf("Repaired queue %s, which holds %s.", queue, countOf(r.Messages, "message")))
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), strings.Join(lines, "\n"))
	return err
}

// showElapsed shows the time taken by a call that reports no progress, until stop is called.
func showElapsed(cmd *cobra.Command, label string) (stop func()) {
	ctx, cancel := context.WithCancel(cmd.Context())
	var ticker sync.WaitGroup
	ticker.Go(func() {
		bar, start := newProgress(cmd), time.Now()
		defer bar.clear()
		for waitFor(ctx, time.Second) == nil {
			bar.show(label, -1, formatAge(time.Since(start)))
		}
	})
	return func() {
		cancel()
		ticker.Wait()
	}
}

// troublesOf says what is wrong with a queue, and what to do about it.
func troublesOf(q sdk.Queue) []string {
	if q.Unreadable != "" {
		return []string{fmt.Sprintf("Queue %s is unreadable: %s. 'sluice queue delete %[1]s' removes it with its messages.",
			q.Name, strings.TrimSuffix(q.Unreadable, "."))}
	}
	var troubles []string
	if q.Inconsistent {
		troubles = append(troubles, fmt.Sprintf("The counts of queue %s disagree with its keys in Redis; run 'sluice queue check %[1]s'.", q.Name))
	}
	if missing := targetsOf(q, func(e sdk.Edge) bool { return e.Missing }); missing != "" {
		troubles = append(troubles, fmt.Sprintf("Queue %s passes messages to %s; create what is missing, or change the queue.", q.Name, missing))
	}
	return troubles
}
