package admin

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

type queue struct {
	Name           string    `json:"name"`
	Type           string    `json:"type"`
	ARN            string    `json:"arn"`
	CreatedAt      time.Time `json:"created_at"`
	ModifiedAt     time.Time `json:"modified_at"`
	Ready          int64     `json:"messages_ready"`
	ReadyBytes     int64     `json:"message_bytes_ready"`
	InFlight       int64     `json:"messages_in_flight"`
	Delayed        int64     `json:"messages_delayed"`
	Rewindable     int64     `json:"messages_rewindable"`
	OldestAge      int64     `json:"oldest_age_seconds"`
	OldestReadyAge int64     `json:"oldest_ready_age_seconds"`
	Arguments      values    `json:"arguments"`
	Policy         string    `json:"policy"`
	OperatorPolicy string    `json:"operator_policy"`
	FunctionPaused bool      `json:"function_paused,omitempty"`
	Held           *hold     `json:"held,omitempty"`
	Counters       counters  `json:"counters"`
	Edges          []edge    `json:"edges"`

	// A healthy queue has none of these.
	Unreadable   string        `json:"unreadable,omitempty"`
	Inconsistent bool          `json:"inconsistent,omitempty"`
	OverLimit    *limitReached `json:"over_limit,omitempty"`

	// The summary view leaves these out.
	Attributes map[string]string `json:"attributes,omitzero"`
	Effective  values            `json:"effective,omitzero"`
	Sources    map[string]string `json:"sources,omitzero"`
	Tags       map[string]string `json:"tags,omitzero"`
}

type counters struct {
	Sent         int64 `json:"sent"`
	Received     int64 `json:"received"`
	Deleted      int64 `json:"deleted"`
	Deduplicated int64 `json:"deduplicated"`
	Rejected     int64 `json:"rejected"`
	Dropped      int64 `json:"dropped"`
	Expired      int64 `json:"expired"`
	DeadLettered int64 `json:"dead_lettered"`
	Cancelled    int64 `json:"cancelled"`
	Purged       int64 `json:"purged"`
	HookRouted   int64 `json:"hook_routed"`
	HookDropped  int64 `json:"hook_dropped"`
	HookRejected int64 `json:"hook_rejected"`
}

type edge struct {
	Kind    string `json:"kind"`
	To      string `json:"to"`
	Plugin  string `json:"plugin,omitempty"`
	Missing bool   `json:"missing,omitempty"`
}

func (a *api) summaryOf(r broker.QueueReport) queue {
	s := r.Stats
	q := queue{
		Name: r.Name, Type: "standard", ARN: a.account.ARN(r.Name), CreatedAt: r.Created.UTC(), ModifiedAt: r.Modified.UTC(),
		Ready: s.Ready, ReadyBytes: s.ReadyBytes, InFlight: s.InFlight, Delayed: s.Delayed, Rewindable: s.Rewindable,
		OldestAge: int64(s.OldestAge / time.Second), OldestReadyAge: int64(s.OldestReadyAge / time.Second),
		Arguments: a.plain(r.Attributes, "x-"), Policy: r.Policy, OperatorPolicy: r.OperatorPolicy,
		FunctionPaused: queues.FunctionPaused(r.Queue), Held: holdOf(r),
		Counters: counters{
			s.Sent, s.Received, s.Deleted, s.Deduplicated, s.Rejected, s.Dropped, s.Expired, s.DeadLettered,
			s.Cancelled, s.Purged, s.Hooks.Routed, s.Hooks.Dropped, s.Hooks.Rejected,
		},
		Edges:        each(r.Edges, func(e broker.Edge) edge { return edge{e.Kind, e.To, e.Plugin, e.Missing} }),
		Inconsistent: s.Inconsistent, OverLimit: overLimitOf(r),
	}
	if r.Config.FIFO {
		q.Type = "fifo"
	}
	return q
}

// unreadableQueue has every field that clients count on, though only the name is known.
func (a *api) unreadableQueue(u *redisq.UnreadableError) queue {
	q := queue{Name: u.Queue, Type: "standard", ARN: a.account.ARN(u.Queue), Arguments: values{}, Edges: []edge{}, Unreadable: fault.Clip(u.Err.Error())}
	if strings.HasSuffix(q.Name, ".fifo") {
		q.Type = "fifo"
	}
	return q
}

func (a *api) queueOf(r broker.QueueReport) queue {
	q := a.summaryOf(r)
	q.Attributes, q.Effective, q.Sources, q.Tags = r.Attributes, a.plain(r.Effective, ""), r.Sources, r.Tags
	return q
}

// plain gives the attributes whose names start with prefix as the JSON that they stand for.
func (a *api) plain(attributes map[string]string, prefix string) values {
	plain := values{}
	for name, value := range attributes {
		if strings.HasPrefix(name, prefix) {
			setting, _ := a.schema.Setting(name)
			plain[name] = setting.JSON(value)
		}
	}
	return plain
}

func (a *api) showQueue(r request) (any, error) {
	report, err := a.Inspector.Report(r.ctx(), r.name())
	if unreadable, ok := errors.AsType[*redisq.UnreadableError](err); ok {
		return a.unreadableQueue(unreadable), nil
	}
	if err != nil {
		return nil, err
	}
	return a.queueOf(report), nil
}

func (a *api) createQueue(r request) (any, error) {
	var in struct {
		Attributes values            `json:"attributes"`
		Tags       map[string]string `json:"tags"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	c, err := a.creation(r.name(), in.Attributes, in.Tags)
	if err != nil {
		return nil, err
	}
	return a.applyAndShow(r, c)
}

func (a *api) changeQueue(r request) (any, error) {
	var in struct {
		Attributes values `json:"attributes"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	c, err := a.update(r.name(), in.Attributes)
	if err != nil {
		return nil, err
	}
	return a.applyAndShow(r, c)
}

func (a *api) applyAndShow(r request, c queues.Change) (any, error) {
	if err := applyAndTell(r, a.Queues, c); err != nil {
		return nil, a.attributeProblem(err)
	}
	return a.showQueue(r)
}

// attributeProblem puts the field of a refused queue under "attributes", unless it is the name or the tags.
func (a *api) attributeProblem(err error) *problem {
	e := fault.From(err)
	if slices.Contains([]string{"", "QueueName", "Tags"}, e.Field) {
		return problemOf(e)
	}
	names := each(a.schema.Settings(), func(s attribute.Setting) string { return s.Name })
	if e.Kind == fault.InvalidAttributeName && !slices.Contains(names, e.Field) {
		err = fault.UnknownWord("attribute", e.Field, names)
	}
	return problemOf(err).on("attributes." + e.Field)
}

func (a *api) deleteQueue(r request) (any, error) {
	return nil, applyAndTell(r, a.Queues, queues.DeleteQueueChange{Queue: r.name()})
}

func (a *api) purgeQueue(r request) (any, error) {
	return nil, applyAndTell(r, a.Queues, queues.PurgeChange{Queue: r.name()})
}
