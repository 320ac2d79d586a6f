package broker

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// The scripts know no policies: each queue's Config is rewritten to obey them.
// Whoever writes a policy then reads all queues, and whoever writes a queue then
// reads the policies again. Of two such writers at least one sees the other, so
// no lock is needed. A gateway that dies between its two steps is made up for by the repair.

const (
	// spreadTimeout bounds a change that goes on after its caller has hung up.
	spreadTimeout = 2 * time.Minute
	// queuesAtOnce bounds the Redis connections that a pass over all queues takes from messages.
	queuesAtOnce = 8
)

// repairPolicies finishes, at each tick, whatever a dead gateway left half done.
func (ds *definitions) repairPolicies(ctx context.Context, ticks <-chan time.Time) {
	var logged []string
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			var done Preview
			if err := ds.spreadPolicies(ctx, cachedRead, &done, nil); err != nil && ctx.Err() == nil {
				ds.log.WarnContext(ctx, "could not check that queues obey their policies", "error", err)
			}
			if !slices.Equal(done.Warnings, logged) {
				logged = done.Warnings
				ds.logWarnings(ctx, logged)
			}
		}
	}
}

// spreadChange follows a policy's write. It does not stop halfway when the caller hangs up.
func (ds *definitions) spreadChange(ctx context.Context, done *Preview, earlier policySet) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), spreadTimeout)
	defer cancel()
	if err := ds.spreadPolicies(ctx, exactRead, done, earlier); err != nil {
		return fault.New(fault.Unavailable, "The change is stored, but has not reached every queue yet; gateways keep trying. The cause: %v", err)
	}
	return nil
}

// spreadPolicies rewrites the queues that do not obey the stored policies. earlier is as in an [edit].
func (ds *definitions) spreadPolicies(ctx context.Context, read freshness, done *Preview, earlier policySet) error {
	set, err := ds.policies.loadPolicies(ctx)
	if set == nil {
		return err
	}
	return ds.reviseQueues(ctx, read, done, func(q *redisq.Queue) (revision, error) { return ds.obey(ctx, set, q, earlier) })
}

// recheckPolicies follows a queue's write, which a policy that was set meanwhile may not have seen.
func (ds *definitions) recheckPolicies(ctx context.Context, written *redisq.Queue) error {
	set, err := ds.policies.loadPolicies(ctx)
	if err == nil {
		_, err = ds.obey(ctx, set, written, nil)
	}
	if errors.Is(err, redisq.ErrNoQueue) {
		return nil
	}
	return err
}

// obey rewrites q if it is out of line with set.
func (ds *definitions) obey(ctx context.Context, set policySet, q *redisq.Queue, earlier policySet) (revision, error) {
	if obeys, err := ds.obeys(set, q); obeys || err != nil {
		return revision{}, err
	}
	return ds.rewrite(ctx, q.Name, edit{earlier: earlier})
}

// obeys compares only what a policy can set, so that gateways on different
// profiles do not take turns rewriting a queue.
func (ds *definitions) obeys(set policySet, q *redisq.Queue) (bool, error) {
	attrs := attribute.FromLabels(q.Labels, attribute.LabelPrefix)
	if len(attrs) == 0 {
		return true, nil // A program made it with the engine alone, and owns its Config.
	}
	want, err := ds.configFor(set, q.Name, attrs)
	return err == nil && maps.Equal(attribute.Enforced(want), attribute.Enforced(q.Config)), err
}

// eachQueue visits all queues, several at once, and gives the first error. A queue
// that was deleted meanwhile is no error.
func eachQueue(queues []*redisq.Queue, visit func(i int, q *redisq.Queue) error) error {
	var group errgroup.Group
	var down atomic.Bool
	group.SetLimit(queuesAtOnce)
	for i, q := range queues {
		if down.Load() {
			break // Each further queue would wait out its own timeout.
		}
		group.Go(func() error {
			err := visit(i, q)
			if errors.Is(err, redisq.ErrUnavailable) {
				down.Store(true)
			}
			if errors.Is(err, redisq.ErrNoQueue) {
				return nil
			}
			return err
		})
	}
	return fault.Translate(group.Wait())
}
