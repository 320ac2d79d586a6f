package sdk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"time"
)

const (
	defaultConcurrency = 10
	defaultVisibility  = 30 * time.Second
	defaultStopTimeout = 30 * time.Second
	pollWait           = 20 * time.Second // the longest that every profile allows
	maxPollers         = 16
)

// Handler processes one message. Returning nil deletes it. After an error or a
// panic it is delivered again once its visibility timeout runs out, subject to
// the queue's back-off and dead-letter settings.
//
// The context carries the producer's trace. It is cancelled if the worker can
// no longer keep the message hidden, or when a stop runs out of time.
type Handler func(ctx context.Context, m Delivery) error

// WorkerOptions tune [Client.Work]. The zero value is ready for use.
type WorkerOptions struct {
	// Concurrency is the most handlers that run at once. The default is 10.
	Concurrency int
	// Visibility is how long a message is hidden at a time: the worker renews it
	// while the handler runs, so it only sets how soon a failed message returns.
	// The default is the queue's timeout, or 30 s if that is 0 or the key may not read it.
	Visibility time.Duration
	// StopTimeout is how long running handlers get after the worker's context
	// ends, before theirs is cancelled too. The default is 30 s.
	StopTimeout time.Duration
	// Logger hears of failed handlers and failed calls. The default is [slog.Default].
	Logger *slog.Logger
}

type worker struct {
	WorkerOptions
	client  *Client
	queue   string
	handler Handler

	slots    chan struct{} // a token for each handler that runs, or that a poll has reserved
	leases   *leases
	done     chan *lease // handled, and waiting to be deleted
	handlers sync.WaitGroup
}

// Work consumes the named queue until ctx ends, then lets running handlers
// finish, deletes their messages and returns nil. It outlasts outages, and
// returns an error only if retrying cannot help: the queue is gone, the key is
// refused, or an option is out of range.
//
// Each group of a FIFO queue is handled in order, one message at a time, and
// different groups side by side.
func (c *Client) Work(ctx context.Context, queue string, handler Handler, o WorkerOptions) error {
	if handler == nil || o.Concurrency < 0 || o.Visibility < 0 || o.StopTimeout < 0 {
		return fmt.Errorf("%w: a worker needs a handler, and options that are not negative", ErrInvalid)
	}
	o.Concurrency = cmp.Or(o.Concurrency, defaultConcurrency)
	o.StopTimeout = cmp.Or(o.StopTimeout, defaultStopTimeout)
	o.Logger = cmp.Or(o.Logger, slog.Default()).With("queue", queue)
	w := &worker{
		WorkerOptions: o, client: c, queue: queue, handler: handler,
		slots: make(chan struct{}, o.Concurrency),
		done:  make(chan *lease, o.Concurrency),
	}
	if w.Visibility == 0 {
		if err := w.persist(ctx, func() error { return w.readVisibility(ctx) }); err != nil || ctx.Err() != nil {
			return err
		}
	}
	w.Visibility = time.Duration(seconds(w.Visibility)) * time.Second
	w.leases = newLeases(w)
	return w.run(ctx)
}

func (w *worker) readVisibility(ctx context.Context) error {
	in := map[string]any{"QueueUrl": w.queue, "AttributeNames": []string{"VisibilityTimeout"}}
	var out struct{ Attributes map[string]string }
	err := w.client.callSQS(ctx, request{action: "GetQueueAttributes", repeatable: true}, in, &out)
	if err != nil && !errors.Is(err, ErrDenied) {
		return err
	}
	n, _ := strconv.Atoi(out.Attributes["VisibilityTimeout"])
	w.Visibility = cmp.Or(time.Duration(n)*time.Second, defaultVisibility)
	return nil
}

// run starts the three stages (poll, handle, delete) and stops them in that order.
func (w *worker) run(ctx context.Context) error {
	polling, stopPolling := context.WithCancel(ctx)
	defer stopPolling()
	handling, stopHandling := context.WithCancelCause(context.WithoutCancel(ctx))
	defer stopHandling(nil)
	settling, stopSettling := context.WithCancel(context.WithoutCancel(ctx))
	defer stopSettling()

	// A FIFO receive drains one group, so in a batch one failing message would
	// use up the attempts of those behind it, and take them to the dead-letter
	// queue untried. Taken singly, they wait in the queue, which keeps the order.
	batch := maxBatchEntries
	if isFIFO(w.queue) {
		batch = 1
	}
	var pollers, deleters, renewer sync.WaitGroup
	var fatal error
	var once sync.Once
	for range min((w.Concurrency+batch-1)/batch, maxPollers) {
		pollers.Go(func() {
			if err := w.poll(polling, handling, batch); err != nil {
				once.Do(func() { fatal = err })
				stopPolling()
			}
		})
	}
	for range min((w.Concurrency+maxBatchEntries-1)/maxBatchEntries, maxPollers) {
		deleters.Go(func() { w.deleteDone(settling) })
	}
	renewer.Go(func() { w.leases.keep(settling) })

	pollers.Wait()
	outOfTime := time.AfterFunc(w.StopTimeout, func() { stopHandling(errStopping) })
	defer outOfTime.Stop()
	w.handlers.Wait()
	close(w.done)
	giveUp := time.AfterFunc(attemptTimeout, stopSettling)
	defer giveUp.Stop()
	deleters.Wait()
	stopSettling()
	renewer.Wait()
	return fatal
}

// poll receives only as many messages as it has free handlers for, so that none
// waits here while another worker is idle.
func (w *worker) poll(ctx, handling context.Context, batch int) error {
	for ctx.Err() == nil {
		select {
		case w.slots <- struct{}{}:
		case <-ctx.Done():
			return nil
		}
		reserved := 1
		for reserved < batch && w.reserve() {
			reserved++
		}
		var deliveries []Delivery
		err := w.persist(ctx, func() (err error) {
			deliveries, err = w.client.Receive(ctx, w.queue, ReceiveOptions{Max: reserved, Wait: pollWait, Visibility: w.Visibility})
			return err
		})
		if err != nil {
			return err
		}
		for _, d := range deliveries {
			w.handlers.Go(func() { w.handle(handling, d) })
		}
		for range reserved - len(deliveries) {
			<-w.slots
		}
	}
	return nil
}

func (w *worker) reserve() bool {
	select {
	case w.slots <- struct{}{}:
		return true
	default:
		return false
	}
}

// persist repeats call until it succeeds, fails for good, or ctx ends, which is no error.
func (w *worker) persist(ctx context.Context, call func() error) error {
	for failures := 1; ; failures++ {
		err := call()
		if err == nil || ctx.Err() != nil {
			return nil //nolint:nilerr // a call cut short by the stop has not failed
		}
		if errors.Is(err, ErrNotFound) || errors.Is(err, ErrDenied) || errors.Is(err, ErrInvalid) {
			return fmt.Errorf("consume %s: %w", w.queue, err)
		}
		w.Logger.WarnContext(ctx, "cannot receive; trying again", "error", err)
		if !pause(ctx, failures) {
			return nil
		}
	}
}
