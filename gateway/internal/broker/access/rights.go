package access

import (
	"context"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

// May reports whether the caller's key covers an SQS action on a queue. A batch
// counts as its single action, as in IAM.
func May(ctx context.Context, action, queue string) bool {
	return FromContext(ctx).Can(action, queue)
}

// Allow is checked before a queue is looked up, so a refusal never tells whether it exists.
func (a Account) Allow(ctx context.Context, action, queue string) error {
	if May(ctx, action, queue) {
		return nil
	}
	return fault.New(fault.Denied, "Access to the resource %s is denied: the key %s is not allowed to perform %s on it.",
		fault.Clip(a.ARN(queue)), FromContext(ctx).ID(), action)
}

// RequireAdmin refuses all but admin keys; what is the refused operation, as in "Setting x-hooks".
func RequireAdmin(ctx context.Context, what string) error {
	if FromContext(ctx).Admin() {
		return nil
	}
	return fault.New(fault.Denied, "%s needs an admin key.", what)
}

// AllowFlow guards whatever makes Sluice carry messages between queues. The caller
// must not come to write where it cannot send, or to read what it cannot receive.
func (a Account) AllowFlow(ctx context.Context, from, to string) error {
	if err := a.Allow(ctx, sqsaction.SendMessage, to); err != nil {
		return err
	}
	if May(ctx, sqsaction.ReceiveMessage, to) {
		return a.Allow(ctx, sqsaction.ReceiveMessage, from)
	}
	return nil
}
