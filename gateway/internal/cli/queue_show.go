package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func queueListCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list [PREFIX]",
		Aliases: []string{"ls"},
		Short:   "List queues with their counts",
		Example: `  sluice queue list
  sluice queue list orders
  sluice queue list --json | jq '.[] | select(.messages_ready > 0) | .name'`,
		Args:              argumentsOfUse,
		ValidArgsFunction: completeQueue,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			prefix := strings.Join(args, "")
			queues, err := client.Queues(cmd.Context(), sdk.QueueFilter{Prefix: prefix})
			switch {
			case err != nil:
				return err
			case wantsJSON(cmd):
				return printJSON(cmd, queues)
			case len(queues) == 0 && prefix != "":
				notef(cmd, "No queue's name starts with %q.", prefix)
				return nil
			case len(queues) == 0:
				notef(cmd, "There are no queues. Make one with 'sluice queue create jobs'.")
				return nil
			}
			rows := [][]string{{"NAME", "READY", "BYTES", "IN FLIGHT", "DELAYED", "OLDEST", "POLICY", "ARGUMENTS"}}
			var troubles []string
			for _, q := range queues {
				rows, troubles = append(rows, queueRow(q)), append(troubles, troublesOf(q)...)
			}
			err = printTable(cmd, rows)
			for _, trouble := range troubles {
				notef(cmd, "Warning: %s", trouble)
			}
			return err
		}),
	}
}

func queueRow(q sdk.Queue) []string {
	if q.Unreadable != "" {
		return []string{q.Name, "unreadable", "", "", "", "", "", "(" + q.Unreadable + ")"}
	}
	settings := maps.Clone(q.Arguments)
	delete(settings, "x-paused-until") // It stays set once it has passed, and the hold gives it before that.
	arguments := formatSettings(settings)
	if q.FunctionPaused {
		arguments = strings.TrimSpace(arguments + " (its function is paused)")
	}
	if q.Held != nil {
		arguments = strings.TrimSpace(arguments + " (" + formatHold(q) + ")")
	}
	if q.Inconsistent {
		arguments = strings.TrimSpace(arguments + " (inconsistent: run 'sluice queue check " + q.Name + "')")
	}
	return []string{
		q.Name, formatCount(q.Ready), formatBytes(q.ReadyBytes), formatCount(q.InFlight), formatCount(q.Delayed),
		oldestAge(q), policiesOf(q), arguments,
	}
}

func oldestAge(q sdk.Queue) string {
	if q.OldestAgeSeconds == 0 && q.Ready == 0 {
		return ""
	}
	return formatAge(time.Duration(q.OldestAgeSeconds * float64(time.Second)))
}

func oldestReadyAge(q sdk.Queue) string {
	if q.Ready == 0 {
		return ""
	}
	return formatAge(time.Duration(q.OldestReadyAgeSeconds * float64(time.Second)))
}

func policiesOf(q sdk.Queue) string {
	if q.OperatorPolicy == "" {
		return q.Policy
	}
	return strings.TrimPrefix(q.Policy+", "+q.OperatorPolicy+" (operator)", ", ")
}

func queueShowCommand() *cobra.Command {
	groups := 10
	cmd := &cobra.Command{
		Use:     "show QUEUE",
		Short:   "Show a queue's counts, what holds it back, and each setting with its source",
		Example: "  sluice queue show jobs\n  sluice queue show jobs --json | jq .effective",
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			q, err := client.Queue(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			if q.Unreadable != "" {
				// It fails, lest a script take the counts for zeros.
				if wantsJSON(cmd) {
					err = printJSON(cmd, q)
				}
				return errors.Join(err, errors.New(troublesOf(q)[0]))
			}
			breakdown, err := breakdownOf(cmd, client, q, groups)
			if err != nil {
				return err
			}
			if wantsJSON(cmd) {
				return printJSON(cmd, struct {
					sdk.Queue
					Breakdown *sdk.Breakdown `json:"breakdown,omitempty"`
				}{q, breakdown})
			}
			if err := errors.Join(printTable(cmd, queueFacts(q)), printBreakdown(cmd, breakdown)); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout())
			// The value comes last, since a long one would push other columns off the screen.
			rows := [][]string{{"SETTING", "FROM", "VALUE"}}
			for _, name := range slices.Sorted(maps.Keys(q.Effective)) {
				rows = append(rows, []string{name, sourceOf(q, name), formatSetting(name, q.Effective[name])})
			}
			return printTable(cmd, rows)
		}),
	}
	cmd.Flags().Var((*countValue)(&groups), "groups", "list this many of the busiest groups, up to 100")
	return cmd
}

// totalLabels name a queue's counters, in the order shown.
var totalLabels = []struct{ counter, label string }{
	{"sent", "sent"}, {"received", "received"}, {"deleted", "deleted"}, {"deduplicated", "deduplicated"}, {"rejected", "rejected"},
	{"dropped", "dropped"}, {"expired", "expired"}, {"dead_lettered", "dead-lettered"}, {"cancelled", "cancelled"}, {"purged", "purged"},
	{"hook_routed", "routed by hooks"}, {"hook_dropped", "dropped by hooks"}, {"hook_rejected", "rejected by hooks"},
}

var edgeLabels = []struct{ kind, label string }{{"route", "Routes to"}, {"function", "Emits to"}, {"dead_letter", "Dead letters to"}}

// targetsOf names the queues that the chosen edges lead to, and marks those that do not exist.
func targetsOf(q sdk.Queue, chosen func(sdk.Edge) bool) string {
	var names []string
	for _, e := range q.Edges {
		if e.Missing {
			e.To += " (missing)"
		}
		if chosen(e) && !slices.Contains(names, e.To) {
			names = append(names, e.To)
		}
	}
	return strings.Join(names, ", ")
}

func queueFacts(q sdk.Queue) [][]string {
	var totals []string
	for _, total := range totalLabels {
		if n := q.Counters[total.counter]; n > 0 || total.counter == "sent" {
			totals = append(totals, formatCount(n)+" "+total.label)
		}
	}
	rows := [][]string{
		{"Queue", q.Name + " (" + q.Type + ")"},
		{"ARN", q.ARN},
		{"Created", q.CreatedAt.Local().Format(time.RFC3339)},
		{"Ready", formatCount(q.Ready) + " (" + formatBytes(q.ReadyBytes) + ")"},
		{"In flight", formatCount(q.InFlight)},
		{"Delayed", formatCount(q.Delayed)},
		{"Rewindable", formatCount(q.Rewindable)},
		{"Oldest", oldestAge(q)},
		{"Oldest ready", oldestReadyAge(q)},
		{"So far", strings.Join(totals, ", ")},
		{"Policy", policiesOf(q)},
	}
	for _, edge := range edgeLabels {
		if targets := targetsOf(q, func(e sdk.Edge) bool { return e.Kind == edge.kind }); targets != "" {
			rows = append(rows, []string{edge.label, targets})
		}
	}
	if q.Held != nil {
		rows = append(rows, []string{"Not delivering", formatHold(q)})
	}
	if q.OverLimit != nil {
		rows = append(rows, []string{"Over limit", q.OverLimit.Message})
	}
	for _, trouble := range troublesOf(q) {
		rows = append(rows, []string{"Warning", trouble})
	}
	if q.FunctionPaused {
		rows = append(rows, []string{"Function", "paused"})
	}
	for _, key := range slices.Sorted(maps.Keys(q.Tags)) {
		rows = append(rows, []string{"Tag", key + "=" + q.Tags[key]})
	}
	return rows
}

func sourceOf(q sdk.Queue, setting string) string {
	switch source := q.Sources[setting]; source {
	case "policy":
		return "policy " + q.Policy
	case "operator_policy":
		return "operator policy " + q.OperatorPolicy
	default:
		return source
	}
}
