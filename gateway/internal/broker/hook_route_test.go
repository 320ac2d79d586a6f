package broker

import (
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

func TestNoEntryOvertakesOneThatFailedForAPassingReason(t *testing.T) {
	d := new(MessageService).newDispatch(2)
	target := &queue{Queue: &redisq.Queue{Name: "target.fifo"}}
	d.refuse(t.Context(), target.Name, &parcel{index: 0}, redisq.ErrUnavailable)
	d.arrive(t.Context(), target, parcel{index: 1, Message: redisq.Message{Body: "second"}})
	if err := d.results[1].Err; len(d.batches) > 0 || err == nil || !fault.IsTransient(err) || d.outage == nil {
		t.Errorf("the second entry got %v, with %d batches to store and the outage %v", err, len(d.batches), d.outage)
	}
}
