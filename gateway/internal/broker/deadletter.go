package broker

import (
	"context"
	"errors"
	"fmt"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// checkDeadLetterTarget checks that the queue which a redrive policy names will take source's messages.
func (ds *definitions) checkDeadLetterTarget(ctx context.Context, source string, fifo bool, policy string) error {
	name, maxReceives, err := attribute.ParseRedrivePolicy(policy)
	if err != nil || name == source {
		return err
	}
	target, err := ds.reload(ctx, name)
	switch {
	case errors.Is(err, redisq.ErrNoQueue):
		return fault.Invalid("RedrivePolicy", policy, "Dead letter target does not exist.")
	case err != nil:
		return err
	case target.Config.FIFO != fifo:
		return fault.Invalid("RedrivePolicy", policy, "Dead-letter queue must be same type of queue as the source..") // The two periods are SQS's.
	case target.attrs["RedriveAllowPolicy"] == "":
		return nil
	}
	allowed, err := attribute.ParseRedriveAllowPolicy(target.attrs["RedriveAllowPolicy"])
	if err == nil && !allowed(source) {
		quoted := fmt.Sprintf("RedrivePolicy(maxReceiveCount=%d, deadLetterTargetArn=%s)", maxReceives, ds.account.ARN(name))
		return fault.Invalid("RedrivePolicy", quoted, "The value for the dead-letter queue's RedriveAllowPolicy attribute prevents you from completing this request.").
			Hint("The RedriveAllowPolicy of %s does not allow %s.", name, source)
	}
	return err
}
