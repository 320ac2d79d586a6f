package delivery

import (
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

func TestNoEntryOvertakesOneThatFailedWithATransientError(t *testing.T) {
	d := new(Service).newDispatch(2)
	target := &queues.Queue{Queue: &redisq.Queue{Name: "target.fifo"}}
	d.refuse(t.Context(), target.Name, &routedCopy{index: 0}, redisq.ErrUnavailable)
	d.arrive(t.Context(), target, routedCopy{index: 1, Message: redisq.Message{Body: "second"}})
	if err := d.results[1].Err; len(d.batches) > 0 || err == nil || !fault.IsTransient(err) || d.outage == nil {
		t.Errorf("the second entry got %v, with %d batches to store and the outage %v", err, len(d.batches), d.outage)
	}
}
