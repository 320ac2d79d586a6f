package broker

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/redisq"
)

// QueueReport is all that an operator can see of a queue.
type QueueReport struct {
	*redisq.Queue
	Stats redisq.Stats
	// Attributes are the settable ones as SQS reads them back, without policies.
	Attributes, Tags map[string]string
	// Policy and OperatorPolicy name those that apply, if any.
	Policy, OperatorPolicy string
	// Effective holds the value in force for each attribute that has one. Sources
	// says where each comes from: "default", "queue" or a [PolicyKind].
	Effective, Sources map[string]string
	Edges              []Edge
}

// Report describes one queue. The error of one that cannot be read wraps a [*redisq.UnreadableError].
func (b *Broker) Report(ctx context.Context, name string) (QueueReport, error) {
	q, err := b.openAsAdmin(ctx, "Inspecting a queue", name)
	if err != nil {
		return QueueReport{}, err
	}
	policies, err := b.loadPolicies(ctx)
	if err != nil {
		return QueueReport{}, err
	}
	return b.describeQueue(ctx, q.Queue, policies, b.missingFromRedis(ctx))
}

// Reports describes, in order, the queues whose names start with prefix. Those that cannot be read come apart.
func (b *Broker) Reports(ctx context.Context, prefix string) ([]QueueReport, []*redisq.UnreadableError, error) {
	if err := b.requireAdmin(ctx, "Inspecting queues"); err != nil {
		return nil, nil, err
	}
	policies, err := b.loadPolicies(ctx)
	if err != nil {
		return nil, nil, err
	}
	queues, unreadable, err := b.engine.Survey(ctx)
	if err != nil {
		return nil, nil, translate(err)
	}
	missing := missingFromSurvey(queues, unreadable)
	queues = slices.DeleteFunc(queues, func(q *redisq.Queue) bool { return !strings.HasPrefix(q.Name, prefix) })
	slices.SortFunc(queues, byName)
	reports, failures := make([]QueueReport, len(queues)), make([]*redisq.UnreadableError, len(queues))
	err = eachQueue(queues, func(i int, q *redisq.Queue) (err error) {
		if reports[i], err = b.describeQueue(ctx, q, policies, missing); errors.As(err, &failures[i]) {
			return nil
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	unreadable = slices.DeleteFunc(append(unreadable, failures...), func(u *redisq.UnreadableError) bool {
		return u == nil || !strings.HasPrefix(u.Queue, prefix)
	})
	return slices.DeleteFunc(reports, func(r QueueReport) bool { return r.Queue == nil }), unreadable, nil
}

func (b *Broker) describeQueue(ctx context.Context, snapshot *redisq.Queue, policies policySet, missing func(name string) bool) (QueueReport, error) {
	q := b.parsed(snapshot)
	stats, err := q.Stats(ctx)
	if _, known := errors.AsType[*redisq.UnreadableError](err); err != nil && !known && AsError(err).Kind == Internal {
		// Redis answered, so the fault lies in this queue's keys.
		err = &redisq.UnreadableError{Queue: q.Name, Err: err}
	}
	if err != nil {
		return QueueReport{}, translate(err)
	}
	policy, operator := policies.winner(UserPolicy, q.Name), policies.winner(OperatorPolicy, q.Name)
	r := QueueReport{
		Queue: snapshot, Stats: stats, Attributes: b.readBack(q), Tags: labelled(q.Labels, tagLabel),
		Policy: policy.Name, OperatorPolicy: operator.Name, Effective: b.readBack(q), Sources: map[string]string{},
		Edges: b.edgesOf(snapshot, missing),
	}
	// These come from the Config, so that they show what the scripts really enforce.
	for name, value := range enforced(q.Config) {
		if value != "" {
			r.Effective[name] = value
		}
	}
	_, fromPolicy := resolve(q.attrs, policy, operator)
	for name := range r.Effective {
		own := fromDefault
		if _, set := q.attrs[name]; set {
			own = fromQueue
		}
		r.Sources[name] = cmp.Or(string(fromPolicy[name]), own)
	}
	return r, nil
}

// allQueues gives every queue, fresh and in order of name.
func (b *Broker) allQueues(ctx context.Context) ([]*redisq.Queue, error) {
	queues, err := b.engine.Queues(ctx)
	slices.SortFunc(queues, byName)
	return queues, translate(err)
}

func byName(a, b *redisq.Queue) int { return strings.Compare(a.Name, b.Name) }

// openAsAdmin reloads a queue for a deed that SQS has no action for, and that no limited key can be granted.
func (b *Broker) openAsAdmin(ctx context.Context, deed, name string) (*queue, error) {
	if err := b.requireAdmin(ctx, deed); err != nil {
		return nil, err
	}
	return b.reload(ctx, name)
}
