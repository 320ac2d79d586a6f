package cli

import (
	"iter"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func init() { register(peekCommand) }

var messageStates = []string{"ready", "delayed", "in_flight", "deleted"}

func peekCommand() *cobra.Command {
	var filter sdk.PeekFilter
	var full bool
	limit := 20
	cmd := &cobra.Command{
		Use:   "peek QUEUE",
		Short: "Look at messages without receiving them",
		Long: `List a queue's messages, oldest first, changing nothing. 'sluice queue cancel' removes one by its ID.
A FIFO message is blocked while an earlier one of its group is in flight or delayed.`,
		Example: `  sluice peek jobs
  sluice peek jobs --state delayed --text invoice --full
  sluice peek orders.fifo --group shop-1 --limit 0 --json`,
		Args:              argumentsOfUse,
		ValidArgsFunction: completeQueue,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) (err error) {
			if filter.State != "" {
				if filter.State, err = choose("state", filter.State, messageStates...); err != nil {
					return err
				}
			}
			messages := client.Peek(cmd.Context(), args[0], filter)
			if wantsJSON(cmd) {
				list := jsonList{out: cmd.OutOrStdout()}
				_, err := takeMessages(messages, limit, func(m sdk.StoredMessage) error { return list.add(m) })
				return list.end(err)
			}
			return printMessages(cmd, messages, limit, full)
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&filter.State, "state", "", "only this `state`: ready, delayed, in_flight, or deleted (kept for rewind)")
	flags.StringVarP(&filter.GroupID, "group", "g", "", "only the message group with this `ID`")
	flags.StringVar(&filter.Text, "text", "", "only bodies that contain this `text`")
	flags.VarP((*countValue)(&limit), "limit", "n", "show at most this many; 0 is all")
	flags.BoolVar(&full, "full", false, "do not cut long bodies")
	completeChoices(cmd, "state", messageStates...)
	return clientFlags(cmd)
}

// takeMessages passes on up to limit messages, or all for 0, and reports whether there are more.
func takeMessages(messages iter.Seq2[sdk.StoredMessage, error], limit int, take func(sdk.StoredMessage) error) (more bool, err error) {
	taken := 0
	for m, err := range messages {
		if err != nil {
			return false, err
		}
		if taken++; limit > 0 && taken > limit {
			return true, nil
		}
		if err := take(m); err != nil {
			return false, err
		}
	}
	return false, nil
}

func printMessages(cmd *cobra.Command, messages iter.Seq2[sdk.StoredMessage, error], limit int, full bool) error {
	const widestBody, narrowestBody = 200, 16
	rows := [][]string{{"ID", "STATE", "AGE", "RECEIVES", "GROUP", "DEAD-LETTERED", "BODY"}}
	more, err := takeMessages(messages, limit, func(m sdk.StoredMessage) error {
		state := m.State
		if !m.VisibleAt.IsZero() && state != "ready" {
			state += " " + formatAge(time.Until(m.VisibleAt))
		}
		if m.Blocked {
			state += " (blocked)"
		}
		if m.DeadLetterSource != "" {
			m.DeadLetterReason = "from " + m.DeadLetterSource + ": " + m.DeadLetterReason
		}
		if !full {
			m.Body = shorten(m.Body, widestBody)
		}
		rows = append(rows, []string{m.ID, state, formatAge(time.Since(m.SentAt)), formatCount(m.ReceiveCount), m.GroupID, m.DeadLetterReason, safeText(m.Body)})
		return nil
	})
	if err != nil {
		return err
	}
	if len(rows) == 1 {
		notef(cmd, "There are no messages to show.")
		return nil
	}
	rows = withoutEmptyColumns(rows)
	if width := terminalWidth(cmd.OutOrStdout()); width > 0 && !full {
		body := len(rows[0]) - 1
		for column := range body {
			width -= columnWidth(rows, column) + 2
		}
		for _, row := range rows {
			row[body] = shorten(row[body], max(width, narrowestBody))
		}
	}
	if err := printTable(cmd, rows); err != nil {
		return err
	}
	if more {
		notef(cmd, "There are more; raise --limit, or give 0 for all.")
	}
	return nil
}

func columnWidth(rows [][]string, column int) (width int) {
	for _, row := range rows {
		width = max(width, utf8.RuneCountInString(row[column]))
	}
	return width
}

// withoutEmptyColumns drops each column that has nothing under its heading.
func withoutEmptyColumns(rows [][]string) [][]string {
	for column := len(rows[0]) - 1; column >= 0; column-- {
		if columnWidth(rows[1:], column) == 0 {
			for i, row := range rows {
				rows[i] = slices.Delete(row, column, column+1)
			}
		}
	}
	return rows
}
