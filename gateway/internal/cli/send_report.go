package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/sdk"
)

// sendTally is what became of the messages that the server did not refuse.
type sendTally struct {
	// Sent counts those that some queue stored, the routed ones included.
	Sent       int64 `json:"sent"`
	Routed     int64 `json:"routed"`
	Duplicates int64 `json:"duplicates"`
	Dropped    int64 `json:"dropped"`
	// IDs and Results cover every message with --json, and otherwise the first.
	IDs     []string      `json:"ids"`
	Results []sendOutcome `json:"results"`

	copies map[string]int64 // of routed messages, by the queue that stored them
}

// sendOutcome has the admin API's names.
type sendOutcome struct {
	ID      string   `json:"id"`
	Outcome string   `json:"outcome"`
	Queues  []string `json:"queues,omitempty"`
}

func newSendTally() sendTally {
	return sendTally{IDs: []string{}, Results: []sendOutcome{}, copies: map[string]int64{}}
}

func (t *sendTally) accepted() int64 { return t.Sent + t.Duplicates + t.Dropped }

func (t *sendTally) add(r sdk.SendResult, keep bool) {
	o := sendOutcome{ID: r.ID, Queues: r.RoutedTo()}
	switch {
	case r.Duplicate:
		o.Outcome, t.Duplicates = "duplicate", t.Duplicates+1
	case r.Dropped:
		o.Outcome, t.Dropped = "dropped", t.Dropped+1
	case len(o.Queues) > 0:
		o.Outcome, t.Sent, t.Routed = "routed", t.Sent+1, t.Routed+1
	default:
		o.Outcome, t.Sent = "stored", t.Sent+1
	}
	for _, queue := range o.Queues {
		t.copies[queue]++
	}
	if keep || len(t.Results) == 0 {
		t.IDs, t.Results = append(t.IDs, o.ID), append(t.Results, o)
	}
}

func (t *sendTally) describeOne(queue string) string {
	first := t.Results[0]
	switch {
	case t.Duplicates > 0:
		return fmt.Sprintf("Not stored: the message is a duplicate of %s.", first.ID)
	case t.Dropped > 0:
		return "Not stored: a hook dropped the message."
	case t.Routed > 0:
		return fmt.Sprintf("Sent message %s to %s. A hook routed it to %s.", first.ID, queue, strings.Join(first.Queues, ", "))
	}
	return fmt.Sprintf("Sent message %s to %s.", first.ID, queue)
}

func (t *sendTally) describe(queue string) string {
	if t.accepted() == 1 {
		return t.describeOne(queue)
	}
	text := fmt.Sprintf("Sent %s to %s.", countOf(t.Sent, "message"), queue)
	if t.Routed > 0 {
		var places []string
		for _, name := range slices.Sorted(maps.Keys(t.copies)) {
			places = append(places, formatCount(t.copies[name])+" to "+name)
		}
		text += fmt.Sprintf(" A hook routed %s of them: %s.", formatCount(t.Routed), strings.Join(places, ", "))
	}
	var unstored []string
	if t.Duplicates > 0 {
		unstored = append(unstored, countOf(t.Duplicates, "duplicate"))
	}
	if t.Dropped > 0 {
		unstored = append(unstored, countOf(t.Dropped, "message")+" that a hook dropped")
	}
	if len(unstored) > 0 {
		text += " Not stored: " + strings.Join(unstored, ", and ") + "."
	}
	return text
}

// report says what was sent, also when the rest failed or was interrupted.
func (s *sender) report(err error) error {
	if err != nil && s.tally.accepted() == 0 && !errors.Is(err, context.Canceled) {
		return err
	}
	return errors.Join(err, printResult(s.cmd, s.tally, "%s", s.tally.describe(s.queue)))
}
