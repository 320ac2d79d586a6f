package delivery

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

const (
	// maxStoreRounds bounds the retries for a queue whose settings keep changing.
	maxStoreRounds = 20
	// messagesPerCall splits a function's outputs, so that no script runs long.
	messagesPerCall = 100
)

// targetBatch is what a dispatch stores in one queue.
type targetBatch struct {
	queue    *queues.Queue
	messages []redisq.Message
	// copies holds each message as it arrived, to run the hooks again if they have changed.
	copies []routedCopy

	results []redisq.SendResult
	err     error
}

// send leaves a result for each message that was offered, and an error for the rest.
func (batch *targetBatch) send(ctx context.Context) {
	for messages := range slices.Chunk(batch.messages, messagesPerCall) {
		var results []redisq.SendResult
		if results, batch.err = batch.queue.Strict.Send(ctx, messages...); batch.err != nil {
			return
		}
		batch.results = append(batch.results, results...)
	}
}

// store sends each queue its batch. One that refuses leaves the others' copies alone.
func (d *dispatch) store(ctx context.Context) {
	for round := 1; len(d.batches) > 0; round++ {
		batches := d.batches
		d.batches = nil
		sendBatches(ctx, batches)
		for _, batch := range batches {
			d.record(ctx, batch)
			switch batch.copies = batch.copies[len(batch.results):]; {
			case batch.err == nil:
			case errors.Is(batch.err, redisq.ErrOutdated) && round < maxStoreRounds:
				d.startOver(ctx, batch)
			default:
				d.fail(ctx, batch, batch.err)
			}
		}
	}
}

func sendBatches(ctx context.Context, batches []*targetBatch) {
	if len(batches) > 1 {
		var others sync.WaitGroup
		defer others.Wait()
		for _, batch := range batches[1:] {
			others.Go(func() { batch.send(ctx) })
		}
	}
	batches[0].send(ctx)
}

func (d *dispatch) record(ctx context.Context, batch *targetBatch) {
	name := batch.queue.Name
	for i, sent := range batch.results {
		p := &batch.copies[i]
		if sent.Err != nil {
			d.refuse(ctx, name, p, sent.Err)
			continue
		}
		d.stored = true
		p.span.Stored(sent)
		result, route := &d.results[p.index], &d.routings[p.index]
		if !sent.Duplicate {
			route.storedIn = append(route.storedIn, name)
		}
		// The answer names a copy that consumers will see: a new one if there is any, else the original.
		if !route.answered || result.Duplicate && !sent.Duplicate {
			sent.Err = result.Err
			*result, route.answered = sent, true
		}
	}
}

// startOver takes a batch through its queue's new settings and hooks.
func (d *dispatch) startOver(ctx context.Context, batch *targetBatch) {
	q, err := d.service.definitions.Reload(ctx, batch.queue.Name)
	if err != nil {
		d.fail(ctx, batch, err)
		return
	}
	for _, p := range batch.copies {
		route := &d.routings[p.index]
		route.holders = slices.DeleteFunc(route.holders, func(name string) bool { return name == q.Name })
		d.arrive(ctx, q, p)
	}
}

func (d *dispatch) fail(ctx context.Context, batch *targetBatch, err error) {
	for i := range batch.copies {
		d.refuse(ctx, batch.queue.Name, &batch.copies[i], err)
	}
	if seen := refusal(ctx, batch.queue.Name, &batch.copies[0], err); seen.Kind != fault.Rejected {
		d.outage = seen
	}
}
