package delivery

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

// onceMargin is how late, beyond its visibility timeout and back-off, a first
// retry may come and still store nothing twice. Each output costs Redis a small key for that long.
const onceMargin = 15 * time.Minute

// SendOutputs stores what a function emitted for one input, and checks no rights. It is safe to repeat. Call count
// once the input is deleted: until then, another attempt could send the same outputs.
func (s *Service) SendOutputs(ctx context.Context, q *queues.Queue, input *redisq.Delivery, outputs []hooks.Output, lease time.Duration) (count func(), err error) {
	d := s.newDispatch(len(outputs))
	if err = d.storeOutputs(ctx, q, input, outputs, lease); err != nil && !fault.IsRetryable(err) {
		d.countRejections()
	}
	return d.count, err
}

// storeOutputs sends what a function emitted for one input, through the targets'
// hooks and limits. Each output has a token that is the same on every attempt, so
// that a retry stores only what is missing.
func (d *dispatch) storeOutputs(ctx context.Context, q *queues.Queue, input *redisq.Delivery, outputs []hooks.Output, lease time.Duration) error {
	if len(outputs) == 0 {
		return nil
	}
	base := redisq.Message{Sender: input.Sender, System: input.System, OnceFor: lease + q.BackoffAfter(input.Receives) + onceMargin}
	telemetry.Stamp(ctx, &base, telemetry.Origin{}) // The function is their producer.
	if input.Receives > 1 {
		base.OnceFor = max(base.OnceFor, q.Config.Retention) // Retries are rare, and may go on for long.
	}
	hops, _ := strconv.Atoi(input.System[hooks.SystemHops])
	ordinals := map[string]int{}

	defer d.endSpans()
	for i := range outputs {
		output := &outputs[i]
		m := message.WithEdits(base, &output.Message)
		m.Attributes = message.TrimNumbers(m.Attributes)
		m.Group = cmp.Or(m.Group, input.Group)
		if m.DeduplicationID == input.DeduplicationID {
			m.DeduplicationID = "" // Copied with the input, it would make every output a duplicate of the first.
		}
		// A message that is rewound or redriven is a new input, with new outputs.
		ordinals[output.Queue]++
		m.ID = uuid.NewSHA1(uuid.NameSpaceURL, fmt.Appendf(nil, "%s/%s/%d/%d/%s/%d",
			q.Name, input.ID, input.Sequence, input.FirstReceivedAt.UnixMilli(), output.Queue, ordinals[output.Queue])).String()
		m.Once = m.ID
		d.forward(ctx, output.Queue, routedCopy{Message: m, index: i, hops: hops, from: q.Name, by: output.By, hook: plugins.Process, emittedFrom: q.Name})
	}
	// A refusal that is already known stores nothing, so that no output overtakes the refused one.
	if d.firstRefusal() < 0 {
		d.store(ctx)
	}
	at := d.firstRefusal()
	if at < 0 {
		return nil
	}
	err := d.results[at].Err
	d.service.hooks.LogPlugin(outputs[at].By, q.Name, plugins.Process, "error", "message "+input.ID+": "+err.Error())
	return err
}

func (d *dispatch) firstRefusal() int {
	for i := range d.results {
		if d.results[i].Err != nil {
			return i
		}
	}
	return -1
}

// asOutput completes an emitted message for the queue that stores it.
func asOutput(q *queues.Queue, m redisq.Message, p *routedCopy) redisq.Message {
	if q.Config.FIFO && !q.Config.ContentDeduplication {
		m.DeduplicationID = cmp.Or(m.DeduplicationID, m.ID)
	}
	// The count travels with the message, so that functions which feed each other stop too.
	system := map[string]string{}
	maps.Copy(system, m.System)
	system[hooks.SystemEmittedFrom], system[hooks.SystemHops] = p.emittedFrom, strconv.Itoa(p.hops)
	m.System = system
	return m
}
