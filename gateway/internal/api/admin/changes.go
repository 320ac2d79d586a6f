package admin

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
)

// change is the request of both the preview and the change itself, so that what was previewed is what is made.
type change struct {
	Action     string            `json:"action"`
	Name       string            `json:"name"`
	Attributes values            `json:"attributes"`
	Tags       map[string]string `json:"tags"`
	Policy     policyJSON        `json:"policy"`
	Set        string            `json:"set"`
}

// keysOfAction lists what each action takes, besides its name.
var keysOfAction = map[string][]string{
	"create_queue": {"attributes", "tags"}, "update_queue": {"attributes"}, "purge_queue": nil, "delete_queue": nil,
	"set_policy": {"policy", "set"}, "delete_policy": {"set"},
}

type effect struct {
	Removed  removed       `json:"removed"`
	Queues   []queueEffect `json:"queues"`
	Warnings []string      `json:"warnings"`
}

type removed struct {
	Messages     int64 `json:"messages"`
	History      int64 `json:"history"`
	DeadLettered int64 `json:"dead_lettered"`
}

type queueEffect struct {
	Queue    string       `json:"queue"`
	Removed  removed      `json:"removed"`
	Consumed int64        `json:"consumed"`
	Altered  []alteration `json:"altered"`
	UsedBy   []queueUse   `json:"used_by"`
}

type alteration struct {
	Attribute string `json:"attribute"`
	Before    string `json:"before"`
	After     string `json:"after"`
}

type queueUse struct {
	Queue string `json:"queue"`
	Kind  string `json:"kind"`
}

func removedOf(i queues.Impact) removed { return removed{i.Messages(), i.History, i.DeadLettered} }

func effectOf(p queues.Preview) effect {
	return effect{removedOf(p.Total()), each(p.Queues, func(q queues.QueueEffect) queueEffect {
		return queueEffect{
			Queue: q.Queue, Removed: removedOf(q.Impact), Consumed: q.Consumed,
			Altered: each(q.Altered, func(a attribute.Alteration) alteration { return alteration(a) }),
			UsedBy:  each(q.UsedBy, func(u queues.QueueUse) queueUse { return queueUse(u) }),
		}
	}), list(p.Warnings)}
}

func (a *api) previewChange(r request) (any, error) {
	c, err := a.readChange(r)
	if err != nil {
		return nil, err
	}
	p, err := a.Queues.Preview(r.ctx(), c)
	return effectOf(p), a.changeProblem(c, err)
}

func (a *api) makeChange(r request) (any, error) {
	c, err := a.readChange(r)
	if err != nil {
		return nil, err
	}
	p, err := a.Queues.Apply(r.ctx(), c)
	return effectOf(p), a.changeProblem(c, err)
}

// applyAndTell makes a change for a route whose reply has no room for the counts, and gives them as headers.
func applyAndTell(r request, service *queues.Service, c queues.Change) error {
	p, err := service.Apply(r.ctx(), c)
	if err != nil {
		return err
	}
	total, header := p.Total(), r.Response().Header()
	header.Set("Sluice-Removed-Messages", strconv.FormatInt(total.Messages(), 10))
	header.Set("Sluice-Removed-History", strconv.FormatInt(total.History, 10))
	header.Set("Sluice-Dead-Lettered", strconv.FormatInt(total.DeadLettered, 10))
	return nil
}

func (a *api) readChange(r request) (queues.Change, error) {
	var in change
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	if err := in.checkKeys(); err != nil {
		return nil, err
	}
	kind, known := policySets[cmp.Or(in.Set, "policies")]
	if !known {
		return nil, problemOf(fault.UnknownWord("set", in.Set, slices.Sorted(maps.Keys(policySets)))).on("set")
	}
	switch in.Action {
	case "create_queue":
		return a.creation(in.Name, in.Attributes, in.Tags)
	case "update_queue":
		return a.update(in.Name, in.Attributes)
	case "purge_queue":
		return queues.PurgeChange{Queue: in.Name}, nil
	case "delete_queue":
		return queues.DeleteQueueChange{Queue: in.Name}, nil
	case "set_policy":
		p, err := in.Policy.named(in.Name)
		return queues.SetPolicyChange{Kind: kind, Policy: p}, err
	}
	return queues.DeletePolicyChange{Kind: kind, Name: in.Name}, nil
}

// checkKeys refuses a key that the action would ignore: its sender meant something else.
func (c change) checkKeys() error {
	keys, known := keysOfAction[c.Action]
	if !known {
		return problemOf(fault.UnknownWord("action", c.Action, slices.Sorted(maps.Keys(keysOfAction)))).on("action")
	}
	if c.Name == "" {
		return invalid("name", "Give the name of the queue or policy.")
	}
	given := map[string]bool{
		"attributes": c.Attributes != nil, "tags": c.Tags != nil, "set": c.Set != "",
		"policy": c.Policy.Pattern != "" || c.Policy.Definition != nil,
	}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		if given[key] && !slices.Contains(keys, key) {
			return invalid(key, "The action %s takes no %s. Leave that out.", c.Action, key)
		}
	}
	return nil
}

func (a *api) creation(name string, written values, tags map[string]string) (queues.Change, error) {
	attributes, err := a.schema.PlainAttributes(written.texts())
	if err != nil {
		return nil, a.attributeProblem(err)
	}
	if _, given := attributes["FifoQueue"]; !given && strings.HasSuffix(name, ".fifo") {
		attributes["FifoQueue"] = "true"
	}
	return queues.CreateQueueChange{Queue: name, Attributes: attributes, Tags: tags}, nil
}

func (a *api) update(name string, written values) (queues.Change, error) {
	if len(written) == 0 {
		return nil, invalid("attributes", "Give at least one attribute to change.")
	}
	attributes, err := a.schema.PlainAttributes(written.texts())
	if err != nil {
		return nil, a.attributeProblem(err)
	}
	return queues.SetAttributesChange{Queue: name, Attributes: attributes}, nil
}

// changeProblem gives a refused change's field as its path in the request.
func (a *api) changeProblem(c queues.Change, err error) error {
	if err == nil {
		return nil
	}
	switch c.(type) {
	case queues.CreateQueueChange, queues.SetAttributesChange:
		return a.attributeProblem(err)
	case queues.SetPolicyChange:
		if p := problemOf(err); p.Field != "" && p.Field != "name" {
			return p.on("policy." + p.Field)
		}
	}
	return err
}
