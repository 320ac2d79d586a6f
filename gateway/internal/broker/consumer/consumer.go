package consumer

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

const (
	// pollWait is the length of one long poll.
	pollWait = 20 * time.Second
	// retryPause keeps a consumer that cannot work from spinning.
	retryPause = time.Second
	// maxReceive is the most messages that the engine gives in one receive.
	maxReceive = 100
)

// Consumer feeds one queue's messages to a [Handler]. While the queue is empty it is one
// waiting long poll, with no worker.
type Consumer struct {
	Queue   string
	Handler Handler

	Definitions *queues.Definitions
	Messages    *delivery.Service
	Telemetry   *telemetry.Telemetry
	Log         *slog.Logger
}

// workers are the goroutines that are processing messages. Only the consumer's loop calls its methods.
type workers struct {
	group sync.WaitGroup
	busy  atomic.Int64
	// freed holds a signal once a worker has ended.
	freed chan struct{}
}

func (w *workers) start(work func()) {
	w.busy.Add(1)
	w.group.Go(func() {
		work()
		w.busy.Add(-1)
		select {
		case w.freed <- struct{}{}:
		default:
		}
	})
}

// Run consumes until ctx ends, and returns once the batches that were begun are finished.
// It outlasts a Redis that is away and a queue that is missing.
func (c *Consumer) Run(ctx context.Context) {
	w := &workers{freed: make(chan struct{}, 1)}
	defer w.group.Wait()
	var lastFailure string
	for ctx.Err() == nil {
		err := c.Definitions.WithQueue(ctx, c.Queue, func(q *queues.Queue, _ bool) error { return c.receive(ctx, q, w) })
		if err == nil {
			lastFailure = ""
		} else if background.Sleep(ctx, retryPause) && err.Error() != lastFailure && !errors.Is(err, redisq.ErrNoQueue) {
			lastFailure = err.Error()
			c.Log.Warn("a function cannot take messages, and keeps trying", "queue", c.Queue, "error", err)
		}
	}
}

// receive takes as many messages as the free workers can start on, and starts them.
func (c *Consumer) receive(ctx context.Context, q *queues.Queue, w *workers) error {
	capacity, err := c.Handler.Prepare(ctx, q)
	if err != nil {
		return err
	}
	if capacity.Concurrency == 0 {
		background.Sleep(ctx, retryPause)
		return nil
	}
	free, batchSize := capacity.Concurrency-int(w.busy.Load()), min(max(capacity.BatchSize, 1), maxReceive)
	if free <= 0 {
		<-w.freed
		return nil
	}

	start, lease := time.Now(), max(q.Config.VisibilityTimeout, minLease)
	most := min(free*batchSize, max(batchSize, message.MaxBatchEntries))
	if q.Config.FIFO && q.LimitsDeliveries() {
		// More could all be of one group, and would use up the limit while they wait for one worker.
		most = batchSize
	}
	deliveries, err := q.Strict.Receive(ctx, redisq.ReceiveOptions{Max: most, Wait: pollWait, VisibilityTimeout: &lease})
	if len(deliveries) > 0 {
		c.Telemetry.ObserveReceive(q.Name, deliveries)
	}
	if err == nil && len(deliveries) == 0 && time.Since(start) < retryPause {
		background.Sleep(ctx, retryPause) // A gateway that is draining lets no poll wait.
	}
	for _, share := range shareOut(deliveries, q.Config.FIFO, batchSize) {
		w.start(func() { c.process(ctx, q, share, batchSize, lease) })
	}
	return err
}

// shareOut divides deliveries among workers, a batch's worth to each. A FIFO group is never
// divided, so a worker may get more, which it takes through in order.
func shareOut(deliveries []redisq.Delivery, fifo bool, batchSize int) (shares [][]redisq.Delivery) {
	var groups [][]redisq.Delivery
	for _, d := range deliveries {
		at := slices.IndexFunc(groups, func(group []redisq.Delivery) bool { return fifo && group[0].Group == d.Group })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], d)
	}
	for _, group := range groups {
		if last := len(shares) - 1; last >= 0 && len(shares[last]) < batchSize {
			shares[last] = append(shares[last], group...)
		} else {
			shares = append(shares, group)
		}
	}
	return shares
}
