package broker

import (
	"cmp"
	"context"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

// Inspector shows an operator the queues and their messages, and makes the changes to messages
// that SQS has no action for. All but its figures for the metrics need an admin key.
type Inspector struct {
	engine      *redisq.Engine
	definitions *queues.Definitions
	schema      *attribute.Schema
	policies    *policy.Store
	hooks       *hooks.Runner
	now         func() time.Time
}

// QueueReport is all that an operator can see of a queue.
type QueueReport struct {
	*redisq.Queue
	Stats redisq.Stats
	// Attributes are the settable ones as SQS reads them back, without policies.
	Attributes, Tags map[string]string
	// Policy and Operator name those that apply, if any.
	Policy, OperatorPolicy string
	// Effective holds the value in force for each attribute that has one. Sources
	// says where each comes from: "default", "queue" or a [policy.Kind].
	Effective, Sources map[string]string
	Edges              []Edge
}

// Report describes one queue. The error of one that cannot be read wraps a [*redisq.UnreadableError].
func (in *Inspector) Report(ctx context.Context, name string) (QueueReport, error) {
	q, err := in.definitions.OpenAsAdmin(ctx, "Inspecting a queue", name)
	if err != nil {
		return QueueReport{}, err
	}
	policies, err := in.policies.Load(ctx)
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

func (in *Inspector) describeQueue(snapshot *redisq.Queue, stats redisq.Stats, policies policy.Set, missing func(name string) bool) QueueReport {
	q := in.definitions.Parse(snapshot)
	user, operator := policies.Winner(policy.User, q.Name), policies.Winner(policy.Operator, q.Name)
	r := QueueReport{
		Queue: snapshot, Stats: stats, Attributes: in.schema.ReadBack(q.Attributes, q.Config.FIFO), Tags: attribute.FromLabels(q.Labels, attribute.TagLabelPrefix),
		Policy: user.Name, OperatorPolicy: operator.Name, Effective: in.schema.ReadBack(q.Attributes, q.Config.FIFO), Sources: map[string]string{},
		Edges: in.edgesOf(snapshot, missing),
	}
	// These come from the Config, so that they show what the scripts really enforce.
	for name, value := range attribute.Enforced(q.Config) {
		if value != "" {
			r.Effective[name] = value
		}
	}
	if stats.HeldBy != redisq.HeldByPause {
		delete(r.Effective, attribute.PausedUntil) // That time has passed.
	}
	_, fromPolicy := policy.Resolve(q.Attributes, user, operator)
	for name := range r.Effective {
		own := policy.FromDefault
		if _, set := q.Attributes[name]; set {
			own = policy.FromQueue
		}
		r.Sources[name] = cmp.Or(string(fromPolicy[name]), own)
	}
	return r
}
