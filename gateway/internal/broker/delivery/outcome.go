package delivery

import (
	"context"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

// hiddenQueue stands for the name of a queue that the caller may not know of.
const hiddenQueue = "(hidden)"

// Outcome is what became of a message that was not refused.
type Outcome string

const (
	// Stored means that the queue it was sent to holds it, and no other.
	Stored Outcome = "stored"
	// Duplicate means that it repeated an earlier message, and was not stored.
	Duplicate Outcome = "duplicate"
	// Routed means that a hook had it stored in another queue.
	Routed Outcome = "routed"
	// Dropped means that a hook discarded it.
	Dropped Outcome = "dropped"
)

// Sent is the answer for one message of a send. With Err set, it has no Outcome.
type Sent struct {
	redisq.SendResult
	Outcome Outcome
	// Queues, for a routed message, are those that stored a copy, as far as the caller may know of them.
	Queues []string
}

// sendDirectly sends to a queue that has no send hook.
func sendDirectly(ctx context.Context, q *queues.Queue, messages []redisq.Message) ([]Sent, error) {
	results, err := q.Strict.Send(ctx, messages...)
	sent := make([]Sent, len(results))
	for i, result := range results {
		sent[i] = Sent{SendResult: result, Outcome: outcomeOf(result)}
	}
	return sent, err
}

func outcomeOf(result redisq.SendResult) Outcome {
	switch {
	case result.Err != nil:
		return ""
	case result.Duplicate:
		return Duplicate
	}
	return Stored
}

// answers tells the caller where each message that it sent to the queue entry ended up.
func (d *dispatch) answers(ctx context.Context, entry string) []Sent {
	sent := make([]Sent, len(d.results))
	for i, result := range d.results {
		s, route := &sent[i], &d.routings[i]
		s.SendResult, s.Outcome = result, outcomeOf(result)
		switch {
		case s.Outcome != Stored:
		case !route.answered:
			s.Outcome = Dropped
		case slices.ContainsFunc(route.storedIn, func(name string) bool { return name != entry }):
			s.Outcome, s.Queues = Routed, visibleNames(ctx, route.storedIn)
		}
	}
	return sent
}

// visibleNames sorts names, with one hiddenQueue for all that the caller may not know of.
func visibleNames(ctx context.Context, names []string) []string {
	for i, name := range names {
		if !access.FromContext(ctx).Sees(name) {
			names[i] = hiddenQueue
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
