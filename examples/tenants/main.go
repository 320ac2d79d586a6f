// One tenant floods a shared queue with slow jobs. The same worker then serves it under three settings.
package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sluicemq/sluice/examples/internal/demo"
	"github.com/sluicemq/sluice/sdk"
)

//go:embed sluice.yaml
var config string

const (
	noisy = "bigco"
	flood = 200
	// slots is how many jobs the worker runs at once.
	slots = 8
)

func main() { demo.Main(run) }

func run(ctx context.Context, out io.Writer) error {
	sluice, err := demo.Serve(ctx, config)
	if err != nil {
		return err
	}
	defer sluice.Stop()

	for _, queue := range []string{"plain", "fair", "fair-and-capped"} {
		w := worker{client: sluice.Client, queue: queue}
		for range flood {
			if err := w.submit(ctx, noisy); err != nil {
				return err
			}
		}
		if err := errors.Join(w.fillSlots(ctx), w.submit(ctx, "acme")); err != nil {
			return err
		}
		held := len(w.running)
		waitedFor, err := w.workUntil(ctx, "acme")
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%-16s %s holds %d of %d slots; jobs that must finish before acme's starts: %d\n", queue+":", noisy, held, slots, waitedFor)
	}
	return nil
}

// worker knows nothing of fairness: it receives while it has a free slot, and deletes what is done.
type worker struct {
	client  *sdk.Client
	queue   string
	running []sdk.Delivery
}

// submit is the producer's whole part: it names the tenant as the group, which is MessageGroupId in SQS.
func (w *worker) submit(ctx context.Context, tenant string) error {
	_, err := w.client.Send(ctx, w.queue, sdk.Message{Body: "export", GroupID: tenant})
	return err
}

func (w *worker) fillSlots(ctx context.Context) error {
	if len(w.running) == slots {
		return nil
	}
	jobs, err := w.client.Receive(ctx, w.queue, sdk.ReceiveOptions{Max: slots - len(w.running)})
	w.running = append(w.running, jobs...)
	return err
}

// workUntil finishes jobs, oldest first, until one of the tenant's has started, and tells how many that took.
func (w *worker) workUntil(ctx context.Context, tenant string) (done int, err error) {
	for ; ; done++ {
		if err := w.fillSlots(ctx); err != nil {
			return done, err
		}
		if slices.ContainsFunc(w.running, func(job sdk.Delivery) bool { return job.GroupID == tenant }) {
			return done, nil
		}
		if err := w.client.Delete(ctx, w.queue, w.running[0].Receipt); err != nil {
			return done, err
		}
		w.running = w.running[1:]
	}
}
