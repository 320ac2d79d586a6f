package bench

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"sync/atomic"
)

const queuePrefix = "sluice-bench-"

// lane is a queue that is consumed, with the queue by which its messages enter:
// the same one, unless they are routed. Both are URLs, quoted for JSON.
type lane struct {
	entry, exit string
	sent        atomic.Int64 // picks the next message's group
}

func (r *run) createQueues(ctx context.Context) error {
	prefix, suffix := queuePrefix+strings.ToLower(rand.Text()[:8]), ""
	// The longest timeout, so that a second delivery is always the server's fault.
	attributes := map[string]string{"VisibilityTimeout": "43200"}
	if r.Size > 64<<10 { // every profile takes that much unasked
		attributes["MaximumMessageSize"] = strconv.Itoa(min(r.Size+len(routeAttribute), 1<<20))
	}
	if r.Groups > 0 {
		suffix, attributes["FifoQueue"] = ".fifo", "true"
	}
	exit := maps.Clone(attributes)
	maps.Copy(exit, r.Attributes)
	return r.share(ctx, "Creating queues", r.Queues, 1, func(ctx context.Context, w *worker, i, _ int) (err error) {
		l, name := &r.lanes[i], fmt.Sprintf("%s-%d", prefix, i)
		exit := maps.Clone(exit)
		if r.AttributesOf != nil {
			maps.Copy(exit, r.AttributesOf(i))
		}
		l.exit, err = w.createQueue(ctx, name+suffix, exit)
		if l.entry = l.exit; err != nil || r.Route == "" {
			return err
		}
		entry := maps.Clone(attributes)
		entry["x-hooks"] = fmt.Sprintf(`[{"plugin":"route","config":{"rules":[{%q:"kind","equals":"job","to":[%q]}]}}]`, r.Route, name+suffix)
		l.entry, err = w.createQueue(ctx, name+"-in"+suffix, entry)
		return err
	})
}

func (w *worker) createQueue(ctx context.Context, name string, attributes map[string]string) (quotedURL string, err error) {
	var created struct {
		URL string `json:"QueueUrl"`
	}
	if err := w.callJSON(ctx, "CreateQueue", map[string]any{"QueueName": name, "Attributes": attributes}, &created); err != nil {
		return "", err
	}
	return strconv.Quote(created.URL), nil
}

func (r *run) removeQueues(ctx context.Context) error {
	for _, w := range r.workers {
		w.close() // an idle connection may have been dropped
	}
	err := r.share(ctx, "Removing queues", r.Queues, 1, func(ctx context.Context, w *worker, i, _ int) error {
		for url := range map[string]bool{r.lanes[i].entry: true, r.lanes[i].exit: true} {
			if url == "" {
				continue
			}
			if _, err := w.call(ctx, "DeleteQueue", []byte(`{"QueueUrl":`+url+`}`)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		// Not wrapped: its kind must not hide why the run itself failed.
		return fmt.Errorf("queues named %s* are left behind, to be deleted by hand: %s", queuePrefix, err.Error())
	}
	return nil
}

// lockGroup keeps one message of a group in flight, and piles the locked backlog behind it.
func (r *run) lockGroup(ctx context.Context) error {
	if r.LockedBacklog == 0 {
		return nil
	}
	l := &r.lanes[0]
	if err := r.workers[0].send(ctx, l, 1, toLockedGroup); err != nil {
		return err
	}
	if _, err := r.workers[0].receive(ctx, l, 1, longestWait); err != nil {
		return err
	}
	err := r.share(ctx, "Filling the locked group", r.LockedBacklog, r.fillBatch(), func(ctx context.Context, w *worker, _, n int) error {
		return w.send(ctx, l, n, toLockedGroup)
	})
	r.audit.start()
	return err
}

// holdGroups sends two messages to each held group, and keeps one of them in flight. Should the
// other be delivered after all, the audit refuses it.
func (r *run) holdGroups(ctx context.Context) error {
	if r.HeldGroups == 0 {
		return nil
	}
	l := &r.lanes[0]
	if err := r.share(ctx, "Filling the held groups", 2*r.HeldGroups, r.fillBatch(), func(ctx context.Context, w *worker, _, n int) error {
		return w.send(ctx, l, n, toHeldGroups)
	}); err != nil {
		return err
	}
	r.audit.start()
	return r.share(ctx, "Holding the groups", r.HeldGroups, maxBatch, func(ctx context.Context, w *worker, _, n int) error {
		for n > 0 {
			reply, err := w.receive(ctx, l, n, longestWait)
			if w.found = stringsOf(w.found[:0], reply, `"ReceiptHandle"`); len(w.found) == 0 {
				return cmp.Or(err, errors.New("a held group delivered nothing"))
			}
			n -= len(w.found)
		}
		return nil
	})
}

// missingBehindLock audits the locked backlog by its count, since one group
// drains a batch at a time, which would take far longer than the run.
func (r *run) missingBehindLock(ctx context.Context) (int64, error) {
	if r.LockedBacklog == 0 {
		return 0, nil
	}
	var reply struct {
		Attributes struct {
			Ready int64 `json:"ApproximateNumberOfMessages,string"`
		}
	}
	url, _ := strconv.Unquote(r.lanes[0].exit)
	err := r.workers[0].callJSON(ctx, "GetQueueAttributes", map[string]any{"QueueUrl": url, "AttributeNames": []string{"ApproximateNumberOfMessages"}}, &reply)
	return max(int64(r.LockedBacklog)-reply.Attributes.Ready, 0), err
}
