package broker

import (
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// Limits gives the profile, for the rows that only a front can apply. Read-only.
func (b *Broker) Limits() *config.Limits { return &b.limits }

// SQSText gives e as the SQS front reports it: without its hint, if the profile wants exact texts.
func (b *Broker) SQSText(e *Error) string {
	if b.limits.ExactErrors {
		return strings.TrimSuffix(e.Message, e.hint)
	}
	return e.Message
}
