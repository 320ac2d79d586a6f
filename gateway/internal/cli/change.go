package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

// mostQueuesNamed keeps the question on the screen when a policy reaches thousands of queues.
const mostQueuesNamed = 10

// change is how every command that can remove messages or history goes about it.
type change struct {
	sdk.Change
	// question words what is asked, given what would be removed. It is nil for a change that cannot remove.
	question func(sdk.Removed) string
	// alwaysAsk is for a change that is worth a question even when it removes no message.
	alwaysAsk bool
	// uncounted makes the same change on a gateway too old to count it.
	uncounted func(context.Context) error
}

// outcome is what a change adds to a command's JSON. Removed is nil if the gateway could not count.
type outcome struct {
	Removed  *sdk.Removed `json:"removed,omitempty"`
	Warnings []string     `json:"warnings,omitempty"`
}

// removal is the JSON of a purge or a delete.
type removal struct {
	Purged  string `json:"purged,omitempty"`
	Deleted string `json:"deleted,omitempty"`
	outcome
}

// apply asks a person first if need be, makes the change, and gives each warning once.
func (c change) apply(cmd *cobra.Command, client *sdk.Client) (outcome, error) {
	warned := map[string]bool{}
	warn := func(warnings []string) {
		for _, warning := range warnings {
			if !warned[warning] {
				warned[warning] = true
				notef(cmd, "Warning: %s", warning)
			}
		}
	}
	if c.question != nil && mayAsk(cmd) {
		preview, err := client.Preview(cmd.Context(), c.Change)
		if lacksRoute(err) {
			return c.applyUncounted(cmd)
		}
		if err == nil {
			warn(preview.Warnings)
			err = c.ask(cmd, preview)
		}
		if err != nil {
			return outcome{}, err
		}
	}
	effect, err := client.Apply(cmd.Context(), c.Change)
	if lacksRoute(err) {
		return c.applyUncounted(cmd)
	}
	warn(effect.Warnings)
	return outcome{&effect.Removed, effect.Warnings}, err
}

func (c change) ask(cmd *cobra.Command, preview sdk.Effect) error {
	// A warning has given this count already.
	consumes := slices.ContainsFunc(preview.Queues, func(q sdk.QueueEffect) bool { return q.Consumed > 0 })
	if !c.alwaysAsk && !consumes && preview.Removed == (sdk.Removed{}) {
		return nil
	}
	losers := 0
	for _, q := range preview.Queues {
		if q.Removed == (sdk.Removed{}) || len(q.Altered) == 0 {
			continue
		}
		if losers++; losers <= mostQueuesNamed {
			notef(cmd, "%s: %s %s.", q.Queue, formatAlterations(q.Altered), formatRemoval(q.Removed, "removes", "dead-letters"))
		}
	}
	if losers > mostQueuesNamed {
		notef(cmd, "And %s more.", countOf(losers-mostQueuesNamed, "queue"))
	}
	return confirm(cmd, "%s", c.question(preview.Removed))
}

func (c change) applyUncounted(cmd *cobra.Command) (outcome, error) {
	if c.question != nil {
		notef(cmd, "This gateway is an older release, which cannot count what a change removes.")
		if err := confirm(cmd, "Go on without the count?"); err != nil {
			return outcome{}, err
		}
	}
	return outcome{}, c.uncounted(cmd.Context())
}

func errorOf[T any](_ T, err error) error { return err }

// lacksRoute goes by the text, since released gateways give a missing route the code of a missing queue.
func lacksRoute(err error) bool {
	refused, ok := errors.AsType[*sdk.Error](err)
	return ok && refused.Code == "not_found" && strings.HasPrefix(refused.Message, "There is no such route.")
}

// askingTo words a question as "Change queue jobs? That removes 3 messages."
func askingTo(deed string) func(sdk.Removed) string {
	return func(r sdk.Removed) string {
		if r == (sdk.Removed{}) {
			return deed + "?"
		}
		return deed + "? That " + formatRemoval(r, "removes", "dead-letters") + "."
	}
}

// losses is a sentence to follow a result, or nothing if nothing was removed.
func (o outcome) losses() string {
	if o.Removed == nil || *o.Removed == (sdk.Removed{}) {
		return ""
	}
	return o.count()
}

// count is losses for a command whose purpose is to remove, where 0 is news too.
func (o outcome) count() string {
	if o.Removed == nil {
		return ""
	}
	return " That " + formatRemoval(*o.Removed, "removed", "dead-lettered") + "."
}

func formatRemoval(r sdk.Removed, remove, deadLetter string) string {
	gone, moved := remove+" "+formatLoss(r.Messages, r.History), deadLetter+" "+countOf(r.DeadLettered, "message")
	switch {
	case r.DeadLettered == 0:
		return gone
	case r.Messages == 0 && r.History == 0:
		return moved
	}
	return gone + ", and " + moved
}

func formatLoss(messages, history int64) string {
	switch {
	case history == 0:
		return countOf(messages, "message")
	case messages == 0:
		return countOf(history, "message") + " kept for rewind"
	}
	return countOf(messages, "message") + " and " + formatCount(history) + " kept for rewind"
}

func formatAlterations(altered []sdk.Alteration) string {
	parts := make([]string, len(altered))
	for i, a := range altered {
		parts[i] = a.Attribute + " from " + shorten(cmp.Or(a.Before, "unset"), 40) + " to " + shorten(cmp.Or(a.After, "unset"), 40)
	}
	return strings.Join(parts, ", ")
}
