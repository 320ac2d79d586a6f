package queues

import (
	"sync/atomic"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/redisq"
)

// pausedLabel is no attribute, so that declaring the queue again does not resume its function.
const pausedLabel = "function:paused"

// FunctionPaused reports whether PauseFunction has stopped a queue's function.
func FunctionPaused(q *redisq.Queue) bool { return q.Labels[pausedLabel] != "" }

// Queue is one version of a queue's definition, parsed once for all the requests that see it.
type Queue struct {
	*redisq.Queue
	// Strict fails with redisq.ErrOutdated once this version is replaced.
	Strict *redisq.Queue
	// Attributes are the attributes that were set, without defaults. Read-only.
	Attributes map[string]string
	Rules      message.QueueRules
	// Wait is how long a receive waits when it does not say.
	Wait  time.Duration
	Hooks attribute.Chain
	// scopeDue is when a changed DeduplicationScope takes effect, if one is waiting.
	scopeDue time.Time
	// readAt is when the latest read began that found this version in Redis.
	readAt atomic.Pointer[time.Time]
}

// LimitsInFlight reports whether x-max-in-flight or x-group-max-in-flight is in force.
func (q *Queue) LimitsInFlight() bool {
	return q.Config.InFlightLimit > 0 || q.Config.GroupInFlightLimit > 0
}

// LimitsDeliveries reports whether any limit on the rate or on messages in flight is in force.
func (q *Queue) LimitsDeliveries() bool {
	return q.LimitsInFlight() || q.Config.DeliveryRate.Messages > 0 || q.Config.GroupDeliveryRate.Messages > 0
}

// BackoffAfter is the wait that the queue itself adds after so many deliveries.
func (q *Queue) BackoffAfter(receives int) time.Duration {
	steps := q.Config.RetryBackoff
	if len(steps) == 0 {
		return 0
	}
	return steps[min(max(receives, 1), len(steps))-1]
}
