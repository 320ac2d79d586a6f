package queues

import (
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// scopeDueLabel holds when a changed DeduplicationScope takes effect, for as long as it has not.
const scopeDueLabel = "due:DeduplicationScope"

// scopeDue is the zero time unless a change of scope is waiting.
func scopeDue(labels map[string]string) time.Time {
	due, _ := time.Parse(time.RFC3339Nano, labels[scopeDueLabel])
	return due
}

// delayScope keeps the scope that is in force until the profile's delay has passed, as AWS
// does. No timer ends the wait: the first request that loads the queue after it does.
func (ds *Definitions) delayScope(inForce bool, d *redisq.Definition) {
	now, due := ds.now(), scopeDue(d.Labels)
	if due.IsZero() {
		due = now.Add(ds.limits.ScopeChangeDelay)
	}
	if d.Config.DeduplicatePerGroup == inForce || !now.Before(due) {
		delete(d.Labels, scopeDueLabel)
		return
	}
	d.Config.DeduplicatePerGroup, d.Labels[scopeDueLabel] = inForce, due.UTC().Format(time.RFC3339Nano)
}
