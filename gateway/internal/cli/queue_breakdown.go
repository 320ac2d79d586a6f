package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

// breakdownOf gives nil for a queue whose keys are damaged, and on a gateway too old to count.
func breakdownOf(cmd *cobra.Command, client *sdk.Client, q sdk.Queue, groups int) (*sdk.Breakdown, error) {
	if q.Inconsistent {
		return nil, nil
	}
	b, err := client.Breakdown(cmd.Context(), q.Name, groups)
	if lacksRoute(err) {
		return nil, nil
	}
	return &b, err
}

// printBreakdown prints a table of priorities and one of groups, each only if the queue's messages have any.
func printBreakdown(cmd *cobra.Command, b *sdk.Breakdown) error {
	if b == nil {
		return nil
	}
	for _, rows := range [][][]string{priorityRows(b), groupRows(b)} {
		if rows == nil {
			continue
		}
		fmt.Fprintln(cmd.OutOrStdout())
		if err := printTable(cmd, rows); err != nil {
			return err
		}
	}
	return nil
}

func priorityRows(b *sdk.Breakdown) [][]string {
	if len(b.Priorities) == 0 {
		return nil
	}
	rows := [][]string{{"PRIORITY", "READY"}}
	for _, p := range b.Priorities {
		rows = append(rows, []string{strconv.Itoa(p.Priority), formatCount(p.Ready)})
	}
	return rows
}

func groupRows(b *sdk.Breakdown) [][]string {
	if !slices.ContainsFunc(b.Groups, func(g sdk.GroupDepth) bool { return g.GroupID != "" }) {
		return nil
	}
	rows := [][]string{{"BUSIEST GROUPS", "READY", "IN FLIGHT", "DELAYED"}}
	if b.GroupsEstimated {
		rows[0][0] += " (ESTIMATED)"
	}
	for _, g := range b.Groups {
		// No group's name has a space, so none can pass for this.
		rows = append(rows, []string{cmp.Or(g.GroupID, "(no group)"), formatCount(g.Ready), formatCount(g.InFlight), formatCount(g.Delayed)})
	}
	return rows
}
