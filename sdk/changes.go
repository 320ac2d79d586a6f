package sdk

import (
	"context"
	"net/http"
	"time"
)

// changeTime is how long a gateway may take over a policy that reaches many queues.
const changeTime = 2 * time.Minute

// A Change is something that can remove messages or history. [Client.Preview]
// counts what it would remove, and [Client.Apply] makes it. Get one from a
// function such as [PurgeQueueChange].
type Change struct{ wire wireChange }

type wireChange struct {
	Action     string            `json:"action"`
	Name       string            `json:"name"`
	Attributes map[string]string `json:"attributes,omitempty"`
	Policy     *Policy           `json:"policy,omitempty"`
	Set        PolicySet         `json:"set,omitempty"`
}

// CreateQueueChange is the change that [Client.CreateQueue] makes. It removes nothing, but may have warnings.
func CreateQueueChange(name string, attributes map[string]string) Change {
	return Change{wireChange{Action: "create_queue", Name: name, Attributes: attributes}}
}

// UpdateQueueChange is the change that [Client.UpdateQueue] makes.
func UpdateQueueChange(name string, attributes map[string]string) Change {
	return Change{wireChange{Action: "update_queue", Name: name, Attributes: attributes}}
}

// PurgeQueueChange is the change that [Client.PurgeQueue] makes.
func PurgeQueueChange(name string) Change {
	return Change{wireChange{Action: "purge_queue", Name: name}}
}

// DeleteQueueChange is the change that [Client.DeleteQueue] makes.
func DeleteQueueChange(name string) Change {
	return Change{wireChange{Action: "delete_queue", Name: name}}
}

// SetPolicyChange is the change that [Client.SetPolicy] makes.
func SetPolicyChange(set PolicySet, p Policy) Change {
	return Change{wireChange{Action: "set_policy", Name: p.Name, Policy: &p, Set: set}}
}

// DeletePolicyChange is the change that [Client.DeletePolicy] makes.
func DeletePolicyChange(set PolicySet, name string) Change {
	return Change{wireChange{Action: "delete_policy", Name: name, Set: set}}
}

// Effect is what a change would do, or did.
type Effect struct {
	// Removed is the sum over Queues.
	Removed Removed `json:"removed"`
	// Queues are those that it affects, by name.
	Queues []QueueEffect `json:"queues"`
	// Warnings are sentences for people, such as that a route's target does not exist.
	Warnings []string `json:"warnings"`
}

// Removed counts what a change takes out of queues.
type Removed struct {
	// Messages are undeleted messages that go for good.
	Messages int64 `json:"messages"`
	// History counts deleted messages that a rewind can no longer bring back.
	History int64 `json:"history"`
	// DeadLettered are messages that move to a dead-letter queue.
	DeadLettered int64 `json:"dead_lettered"`
}

// QueueEffect is what a change does to one queue.
type QueueEffect struct {
	Queue   string  `json:"queue"`
	Removed Removed `json:"removed"`
	// Consumed counts the waiting messages that a newly attached function takes. They are not among Removed.
	Consumed int64 `json:"consumed"`
	// Altered lists the settings whose value in force changes.
	Altered []Alteration `json:"altered"`
	// UsedBy lists, when the queue is deleted, the queues that pass messages to it.
	UsedBy []QueueUse `json:"used_by"`
}

// Alteration is a setting's value before and after a change, as SQS writes it. Empty is unset.
type Alteration struct {
	Attribute string `json:"attribute"`
	Before    string `json:"before"`
	After     string `json:"after"`
}

// QueueUse is a queue that passes messages to another.
type QueueUse struct {
	Queue string `json:"queue"`
	// Kind is "dead_letter", "route" or "function".
	Kind string `json:"kind"`
}

// Preview tells what a change would do now, and changes nothing. It fails as the change would.
func (c *Client) Preview(ctx context.Context, change Change) (Effect, error) {
	return c.postChange(ctx, "/changes/preview", change, true)
}

// Apply makes a change, and tells what it did. On a busy queue that can differ from an earlier preview.
func (c *Client) Apply(ctx context.Context, change Change) (Effect, error) {
	// A repeat would report that nothing was removed.
	return c.postChange(ctx, "/changes", change, false)
}

func (c *Client) postChange(ctx context.Context, path string, change Change, repeatable bool) (effect Effect, err error) {
	r := adminRequest(http.MethodPost, path)
	r.repeatable, r.wait = repeatable, changeTime
	err = c.doAdmin(ctx, r, change.wire, &effect)
	return effect, err
}
