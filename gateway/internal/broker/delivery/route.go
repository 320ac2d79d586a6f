package delivery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/redisq"
)

const (
	// maxHops is how often a message may be routed or emitted in a row.
	maxHops = 8
	// maxArrivals bounds the queues that one message passes, so that hooks which
	// each route to several cannot multiply it without end.
	maxArrivals = 128
)

// dispatch takes messages through send hooks to the queues where they end up.
// It finds every destination first and then stores a queue's messages in one call,
// which keeps a batch a batch, and in order, whichever ways its entries took.
type dispatch struct {
	service *Service
	// results has an entry for each message. It names a stored copy, and the first refusal.
	results  []redisq.SendResult
	routings []routing
	batches  []*targetBatch
	// stored is set once a queue has accepted a message. outage is the error of a whole call to the store.
	stored bool
	outage error
	// transientErrors holds the queues that returned a transient error for a message. They get none
	// of the later ones, which would overtake its retry.
	transientErrors map[string]error
	// spans are those of the forwarded copies. They stay open until all are stored.
	spans []telemetry.Span
}

// routing is where the copies of one message have gone so far.
type routing struct {
	// arrivals counts the queues that it was forwarded to.
	arrivals int
	// holders are the queues that have or will get a copy; none gets two.
	holders []string
	// answered is set once the sender's result names a stored copy.
	answered bool
	// storedIn are the queues that took it as a new message.
	storedIn  []string
	decisions []decision
}

// routedCopy is one copy of a message, as it arrives at a queue.
type routedCopy struct {
	redisq.Message
	index int // in dispatch.results
	hops  int
	// from and by are the queue and the plugin that passed it on; empty for a client's send.
	from, by string
	// hook is the kind of hook that passed it on.
	hook plugins.Hook
	// emittedFrom is the queue of the function that made it, however it was routed since.
	emittedFrom string
	span        telemetry.Span
}

func (s *Service) newDispatch(messages int) *dispatch {
	return &dispatch{service: s, results: make([]redisq.SendResult, messages), routings: make([]routing, messages)}
}

func (d *dispatch) endSpans() {
	for _, span := range slices.Backward(d.spans) {
		span.End(nil)
	}
}

// forward passes p on to the queue that a hook named. The sender's rights do not
// apply: an admin chose the hook.
func (d *dispatch) forward(ctx context.Context, name string, p routedCopy) {
	route := &d.routings[p.index]
	route.arrivals++
	if ctx, p.span = d.service.telemetry.StartForward(ctx, name, &p.Message); p.span.Recording() {
		d.spans = append(d.spans, p.span)
	}
	switch p.hops++; {
	case p.hops > maxHops:
		d.refuse(ctx, name, &p, fault.New(fault.Rejected, "The message has made more than %d hops between queues; look for a loop in their hooks.", maxHops))
	case route.arrivals > maxArrivals:
		d.refuse(ctx, name, &p, fault.New(fault.Rejected, "The message has been routed more than %d times.", maxArrivals))
	case d.transientErrors[name] != nil:
		d.refuse(ctx, name, &p, d.transientErrors[name])
	default:
		q, err := d.service.definitions.Get(ctx, name)
		if err != nil {
			d.refuse(ctx, name, &p, err)
			return
		}
		d.service.hooks.NoteEdge(p.from, name, p.by, p.hook)
		d.arrive(ctx, q, p)
	}
}

// arrive runs q's send hooks on p, and follows where they lead.
func (d *dispatch) arrive(ctx context.Context, q *queues.Queue, p routedCopy) {
	if err := d.transientErrors[q.Name]; err != nil {
		d.refuse(ctx, q.Name, &p, err)
		return
	}
	run := hooks.ForSend(q, p.Message, p.from)
	err := d.service.hooks.Run(ctx, &run)
	switch {
	case err != nil:
		d.refuse(ctx, q.Name, &p, err)
	case run.Verdict == plugins.Reject:
		d.decide(q, &p, hookRejected)
		d.refuse(ctx, q.Name, &p, fault.New(fault.Rejected, "plugin %q rejected the message: %s", run.By, run.Reason))
	case run.Verdict == plugins.Drop:
		d.decide(q, &p, hookDropped)
	case len(run.Routes) == 0:
		d.place(ctx, q, p, run.Message)
	default:
		onward := routedCopy{Message: run.Message, index: p.index, hops: p.hops, from: q.Name, by: run.By, hook: plugins.Send, emittedFrom: p.emittedFrom}
		// The sender counts on this queue's deduplication, wherever the message goes.
		onward.DeduplicationID = q.Config.DeduplicationID(&run.Message)
		for _, name := range run.Routes {
			if name == q.Name {
				d.place(ctx, q, p, run.Message)
			} else {
				d.decide(q, &p, hookRouted)
				d.forward(ctx, name, onward)
			}
		}
	}
}

// place adds m, which is p after q's hooks, to what q is to store.
func (d *dispatch) place(ctx context.Context, q *queues.Queue, p routedCopy, m redisq.Message) {
	route := &d.routings[p.index]
	if slices.Contains(route.holders, q.Name) {
		return
	}
	if p.emittedFrom != "" {
		m = asOutput(q, m, &p)
	}
	if err := cmp.Or(q.Rules.CheckSize(&m), q.Rules.CheckFIFO(&m), q.Rules.CheckPriority(&m)); err != nil {
		d.refuse(ctx, q.Name, &p, err)
		return
	}
	route.holders = append(route.holders, q.Name)
	at := slices.IndexFunc(d.batches, func(batch *targetBatch) bool { return batch.queue.Name == q.Name })
	if at < 0 {
		at, d.batches = len(d.batches), append(d.batches, &targetBatch{queue: q})
	}
	batch := d.batches[at]
	batch.copies, batch.messages = append(batch.copies, p), append(batch.messages, m)
}

// refuse records that the named queue did not take p.
func (d *dispatch) refuse(ctx context.Context, name string, p *routedCopy, err error) {
	p.span.Fail(fault.From(err))
	if fault.IsTransient(err) {
		if d.transientErrors == nil {
			d.transientErrors = map[string]error{}
		}
		d.transientErrors[name], d.outage = err, refusal(ctx, name, p, err)
	}
	if result := &d.results[p.index]; result.Err == nil {
		result.Err = refusal(ctx, name, p, err)
	}
}

// refusal gives the named queue's error as p's sender sees it. It names a queue
// other than the sender's own only to a caller who may know of it.
func refusal(ctx context.Context, name string, p *routedCopy, err error) *fault.Error {
	plugin := p.by
	if plugin == "" {
		return fault.From(err)
	}
	if !access.FromContext(ctx).Sees(name) {
		name = hiddenQueue
		if limit, ok := errors.AsType[*redisq.LimitError](err); ok {
			err = &redisq.LimitError{Queue: name, Limit: limit.Limit, Value: limit.Value}
		}
	}
	cause := fault.From(err)
	if cause.Kind == fault.NoQueue {
		// NoQueue would tell an SDK that the queue it sent to is gone.
		return fault.New(fault.Rejected, "plugin %q passed the message to queue %q, which does not exist.", plugin, fault.Clip(name))
	}
	text := fmt.Sprintf("plugin %q passed the message to queue %q, which did not take it: %s", plugin, fault.Clip(name), cause.Message)
	return &fault.Error{Kind: cause.Kind, Message: text}
}
