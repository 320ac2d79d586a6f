package broker

import (
	"cmp"
	"context"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// Inspector shows an operator the queues and their messages, and makes the changes to messages
// that SQS has no action for. All but its figures for the metrics need an admin key.
type Inspector struct {
	engine      *redisq.Engine
	definitions *definitions
	schema      *attribute.Schema
	policies    *policyStore
	hooks       *Runner
	now         func() time.Time
}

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
func (in *Inspector) Report(ctx context.Context, name string) (QueueReport, error) {
	q, err := in.definitions.openAsAdmin(ctx, "Inspecting a queue", name)
	if err != nil {
		return QueueReport{}, err
	}
	policies, err := in.policies.loadPolicies(ctx)
	if err != nil {
		return QueueReport{}, err
	}
	stats, err := q.Stats(ctx)
	if err != nil {
		return QueueReport{}, fault.Translate(blameQueue(name, err))
	}
	return in.describeQueue(q.Queue, stats, policies, in.missingFromRedis(ctx)), nil
}

// blameQueue marks a failure to count a queue as its own, if Redis answered: the fault then lies in its keys.
func blameQueue(name string, err error) error {
	if !fault.IsUnreadable(err) && fault.From(err).Kind == fault.Internal {
		return &redisq.UnreadableError{Queue: name, Err: err}
	}
	return err
}

func (in *Inspector) describeQueue(snapshot *redisq.Queue, stats redisq.Stats, policies policySet, missing func(name string) bool) QueueReport {
	q := in.definitions.parsed(snapshot)
	policy, operator := policies.winner(UserPolicy, q.Name), policies.winner(OperatorPolicy, q.Name)
	r := QueueReport{
		Queue: snapshot, Stats: stats, Attributes: in.schema.ReadBack(q.attrs, q.Config.FIFO), Tags: attribute.FromLabels(q.Labels, attribute.TagLabelPrefix),
		Policy: policy.Name, OperatorPolicy: operator.Name, Effective: in.schema.ReadBack(q.attrs, q.Config.FIFO), Sources: map[string]string{},
		Edges: in.edgesOf(snapshot, missing),
	}
	// These come from the Config, so that they show what the scripts really enforce.
	for name, value := range attribute.Enforced(q.Config) {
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
	return r
}

// openAsAdmin reloads a queue for a deed that SQS has no action for, and that no limited key can be granted.
func (ds *definitions) openAsAdmin(ctx context.Context, deed, name string) (*queue, error) {
	if err := access.RequireAdmin(ctx, deed); err != nil {
		return nil, err
	}
	return ds.reload(ctx, name)
}
