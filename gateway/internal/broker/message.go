package broker

import (
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
)

func (s *MessageService) badWait(seconds int64) error {
	err := fault.Invalid("WaitTimeSeconds", seconds, "Must be >= 0 and <= %d, if provided.", message.WholeSeconds(s.limits.MaxWait))
	if seconds < 0 {
		return err
	}
	return err.LiftedBy("max_wait")
}
