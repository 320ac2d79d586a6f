package broker

import (
	"context"

	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

// AddPermission appends a statement to the queue's Policy attribute.
func (s *QueueService) AddPermission(ctx context.Context, name, label string, accounts, actions []string) error {
	if err := s.account.Allow(ctx, sqsaction.AddPermission, name); err != nil {
		return err
	}
	return s.definitions.update(ctx, name, func(labels map[string]string) error {
		return s.schema.AddStatement(labels, name, label, accounts, actions)
	})
}

// RemovePermission takes a statement out of the queue's Policy attribute, which goes with its last statement.
func (s *QueueService) RemovePermission(ctx context.Context, name, label string) error {
	if err := s.account.Allow(ctx, sqsaction.RemovePermission, name); err != nil {
		return err
	}
	return s.definitions.update(ctx, name, func(labels map[string]string) error { return s.schema.RemoveStatement(labels, name, label) })
}
