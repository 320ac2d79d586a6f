package queues

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// Change is something that an operator does to queues: a [CreateQueueChange],
// [SetAttributesChange], [PurgeChange], [DeleteQueueChange], [SetPolicyChange] or [DeletePolicyChange].
type Change interface {
	// plan checks the caller's rights and the change itself, and writes nothing.
	plan(ctx context.Context, s *Service) (plan, error)
}

// plan is a change that has passed its checks. Each step adds what it finds to a Preview.
type plan struct {
	// count finds what apply would do.
	count, apply func(*Preview) error
	// advise, if not nil, finds the warnings. It may read every queue.
	advise func(*Preview) error
}

// Preview is what a change would do, or has done.
type Preview struct {
	// Queues are those affected, by name.
	Queues []QueueEffect
	// Warnings are whole sentences.
	Warnings []string

	usedBy []QueueUse
}

// Impact counts the messages and the rewind history that a change removes.
type Impact = redisq.Impact

// QueueEffect is what a change does to one queue.
type QueueEffect struct {
	Queue   string
	Altered []attribute.Alteration
	// Impact counts the messages of a purge or a deletion as Dropped.
	Impact
	// Consumed counts the waiting messages that a newly attached function takes. They are no part of Impact.
	Consumed int64
	// UsedBy are the queues that send to one that is deleted.
	UsedBy []QueueUse
}

// QueueUse is a queue that sends to another. Kind is "dead_letter", "route" or "function".
type QueueUse struct{ Queue, Kind string }

// Total adds up the impact on all queues.
func (p Preview) Total() (total Impact) {
	for _, q := range p.Queues {
		total.Expired += q.Expired
		total.Dropped += q.Dropped
		total.DeadLettered += q.DeadLettered
		total.History += q.History
	}
	return total
}

// Preview tells what a change would do now. It refuses what [Service.Apply] would, and writes nothing.
func (s *Service) Preview(ctx context.Context, c Change) (Preview, error) {
	p, err := c.plan(ctx, s)
	if err != nil {
		return Preview{}, fault.Translate(err)
	}
	return gather(p.advise, p.count)
}

// Apply makes a change and tells what it did. Whatever it removes is logged.
// A change of settings is counted just before it is stored.
func (s *Service) Apply(ctx context.Context, c Change) (Preview, error) {
	p, err := c.plan(ctx, s)
	if err != nil {
		return Preview{}, fault.Translate(err)
	}
	return gather(p.advise, p.apply)
}

// carryOut is Apply for a front that has nowhere to show warnings, and so should not pay for them.
func (s *Service) carryOut(ctx context.Context, c Change) error {
	p, err := c.plan(ctx, s)
	if err == nil {
		err = p.apply(new(Preview))
	}
	return fault.Translate(err)
}

func gather(advise, act func(*Preview) error) (p Preview, err error) {
	if advise != nil {
		err = advise(&p)
	}
	if err == nil {
		err = act(&p)
	}
	return p, fault.Translate(err)
}

// add leaves out a queue that is not affected.
func (p *Preview) add(effect QueueEffect) {
	if len(effect.Altered) > 0 || effect.Impact != (Impact{}) {
		p.Queues = append(p.Queues, effect)
	}
}

func (p *Preview) warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}

// Exceeds reports whether a removes more of anything than b.
func Exceeds(a, b Impact) bool {
	return a.Messages() > b.Messages() || a.DeadLettered > b.DeadLettered || a.History > b.History
}

// logRemoval records a change that removed something, whichever front asked for it.
func (ds *Definitions) logRemoval(ctx context.Context, cause string, e QueueEffect) {
	if e.Impact == (Impact{}) {
		return
	}
	args := []any{"queue", e.Queue, ImpactAttr(e.Impact)}
	if len(e.Altered) > 0 {
		args = append(args, "altered", fmt.Sprint(e.Altered))
	}
	ds.log.WarnContext(ctx, cause+" removed messages", args...)
}

// ImpactAttr gives the counts as fields of a log line.
func ImpactAttr(i Impact) slog.Attr {
	return slog.Group("", "dropped", i.Dropped, "expired", i.Expired, "dead_lettered", i.DeadLettered, "history", i.History)
}
