package broker

import (
	"context"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

// may reports whether the caller's key covers an SQS action on a queue. A batch
// counts as its single action, as in IAM.
func may(ctx context.Context, action, queue string) bool {
	return access.FromContext(ctx).Can(action, queue)
}

// allow is checked before a queue is looked up, so a refusal never tells whether it exists.
func (a Account) allow(ctx context.Context, action, queue string) error {
	if may(ctx, action, queue) {
		return nil
	}
	return errorf(Denied, "Access to the resource %s is denied: the key %s is not allowed to perform %s on it.",
		Clip(a.ARN(queue)), access.FromContext(ctx).ID(), action)
}

// requireAdmin refuses all but admin keys; what is the refused deed, as in "Setting x-hooks".
func requireAdmin(ctx context.Context, what string) error {
	if access.FromContext(ctx).Admin() {
		return nil
	}
	return errorf(Denied, "%s needs an admin key.", what)
}

// allowFlow guards whatever makes Sluice carry messages between queues. The caller
// must not come to write where it cannot send, or to read what it cannot receive.
func (a Account) allowFlow(ctx context.Context, from, to string) error {
	if err := a.allow(ctx, sqsaction.SendMessage, to); err != nil {
		return err
	}
	if may(ctx, sqsaction.ReceiveMessage, to) {
		return a.allow(ctx, sqsaction.ReceiveMessage, from)
	}
	return nil
}
