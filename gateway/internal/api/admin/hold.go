package admin

import (
	"fmt"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/redisq"
)

// hold is why a queue delivers nothing just now.
type hold struct {
	Reason  redisq.Hold `json:"reason"`
	Until   time.Time   `json:"until,omitzero"`
	Message string      `json:"message"`
}

// holdOf gives nil for a queue that nothing holds back.
func holdOf(r broker.QueueReport) *hold {
	if r.Stats.HeldBy == "" {
		return nil
	}
	return &hold{r.Stats.HeldBy, r.Stats.HeldUntil.UTC(), explainHold(r)}
}

func explainHold(r broker.QueueReport) string {
	switch r.Stats.HeldBy {
	case redisq.HeldByPause:
		source := r.Sources[attribute.Paused]
		if !r.Stats.HeldUntil.IsZero() {
			source = r.Sources[attribute.PausedUntil]
		}
		switch policy.Kind(source) {
		case policy.User:
			return "deliveries are paused by policy " + r.Policy
		case policy.Operator:
			return "deliveries are paused by operator policy " + r.OperatorPolicy
		}
		return "deliveries are paused"
	case redisq.HeldByRate:
		return "the queue is at its delivery rate of " + r.Effective[attribute.DeliveryRate]
	case redisq.HeldByInFlightLimit:
		// The profile has a quota too, which may be the lower one.
		limit, quota := r.Config.InFlightLimit, r.Config.MaxInFlight
		if limit == 0 || quota > 0 && quota < limit {
			limit = quota
		}
		return fmt.Sprintf("the queue is at its limit of %d in flight", limit)
	case redisq.HeldByGroupLimits:
		return "each group with a ready message is at its delivery rate or its limit in flight"
	case redisq.HeldByFIFOOrder:
		return "each ready message is behind one of its group that is in flight or delayed"
	case redisq.HeldByRewind:
		return "a rewind is bringing back earlier messages"
	}
	return string(r.Stats.HeldBy)
}
