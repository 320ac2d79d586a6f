package queues

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/redisq"
)

// The scripts know no policies: each queue's Config is rewritten to follow them.
// Whoever writes a policy then reads all queues, and whoever writes a queue then
// reads the policies again. Of two such writers at least one sees the other, so
// no lock is needed. A gateway that dies between its two steps is made up for by the repair.

const (
	// applyTimeout bounds a change that goes on after its caller has hung up.
	applyTimeout = 2 * time.Minute
	// queuesAtOnce bounds the Redis connections that a pass over all queues takes from messages.
	queuesAtOnce = 8
)

// RepairPolicies finishes, at each tick, whatever a dead gateway left half done.
func (ds *Definitions) RepairPolicies(ctx context.Context, ticks <-chan time.Time) {
	var logged []string
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			if err := ds.followUpgrade(ctx); err != nil && ctx.Err() == nil {
				ds.log.WarnContext(ctx, "could not apply the defaults that were waiting for an upgrade", "error", err)
			}
			var done Preview
			if err := ds.ApplyPoliciesToAll(ctx, CachedRead, &done, nil); err != nil && ctx.Err() == nil {
				ds.log.WarnContext(ctx, "could not check that queues obey their policies", "error", err)
			}
			if !slices.Equal(done.Warnings, logged) {
				logged = done.Warnings
				ds.LogWarnings(ctx, logged)
			}
		}
	}
}

// applyPolicyChange follows a policy's write. It does not stop halfway when the caller hangs up.
func (ds *Definitions) applyPolicyChange(ctx context.Context, done *Preview, earlier policy.Set) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), applyTimeout)
	defer cancel()
	if err := ds.ApplyPoliciesToAll(ctx, ExactRead, done, earlier); err != nil {
		return fault.New(fault.Unavailable, "The change is stored, but has not reached every queue yet; gateways keep trying. The cause: %v", err)
	}
	return nil
}

// ApplyPoliciesToAll rewrites the queues that do not follow the stored policies. earlier is as in an [edit].
func (ds *Definitions) ApplyPoliciesToAll(ctx context.Context, read Freshness, done *Preview, earlier policy.Set) error {
	set, err := ds.policies.Load(ctx)
	if set == nil {
		return err
	}
	return ds.reviseQueues(ctx, read, done, func(q *redisq.Queue) (Revision, error) { return ds.applyPolicies(ctx, set, q, earlier) })
}

// recheckPolicies follows a queue's write, which a policy that was set meanwhile may not have seen.
func (ds *Definitions) recheckPolicies(ctx context.Context, written *redisq.Queue) error {
	set, err := ds.policies.Load(ctx)
	if err == nil {
		_, err = ds.applyPolicies(ctx, set, written, nil)
	}
	if errors.Is(err, redisq.ErrNoQueue) {
		return nil
	}
	return err
}

// applyPolicies rewrites q if it is out of line with set.
func (ds *Definitions) applyPolicies(ctx context.Context, set policy.Set, q *redisq.Queue, earlier policy.Set) (Revision, error) {
	if obeys, err := ds.followsPolicies(set, q); obeys || err != nil {
		return Revision{}, err
	}
	return ds.Rewrite(ctx, q.Name, Edit{earlier: earlier})
}

// followsPolicies compares only what a policy can set, so that gateways on different
// profiles do not take turns rewriting a queue.
func (ds *Definitions) followsPolicies(set policy.Set, q *redisq.Queue) (bool, error) {
	attrs := attribute.FromLabels(q.Labels, attribute.LabelPrefix)
	if len(attrs) == 0 {
		return true, nil // A program made it with the engine alone, and owns its Config.
	}
	want, err := ds.configFor(set, q.Name, attrs, q.Format)
	byPolicy := fairByPolicy(set, q.Name, attrs)
	if set.Apply(q.Name, attrs)[attribute.Fair] == "" {
		want.Fair = q.Config.Fair
	}
	return err == nil && byPolicy == (q.Labels[fairByPolicyLabel] != "") && maps.Equal(attribute.Enforced(want), attribute.Enforced(q.Config)), err
}
