// Package sqsaction is the one list of SQS's actions. The SQS front serves them, keys are granted
// them, and a queue's Policy attribute names them.
package sqsaction

import "slices"

// The actions, as SQS spells them.
var (
	AddPermission                = define("AddPermission", ownerOnly)
	CancelMessageMoveTask        = define("CancelMessageMoveTask", ordinary)
	ChangeMessageVisibility      = define("ChangeMessageVisibility", ordinary)
	ChangeMessageVisibilityBatch = define("ChangeMessageVisibilityBatch", batch)
	CreateQueue                  = define("CreateQueue", ownerOnly)
	DeleteMessage                = define("DeleteMessage", ordinary)
	DeleteMessageBatch           = define("DeleteMessageBatch", batch)
	DeleteQueue                  = define("DeleteQueue", ownerOnly)
	GetQueueAttributes           = define("GetQueueAttributes", ordinary)
	GetQueueURL                  = define("GetQueueUrl", ordinary)
	ListDeadLetterSourceQueues   = define("ListDeadLetterSourceQueues", ordinary)
	ListMessageMoveTasks         = define("ListMessageMoveTasks", ordinary)
	ListQueueTags                = define("ListQueueTags", ordinary)
	ListQueues                   = define("ListQueues", ownerOnly)
	PurgeQueue                   = define("PurgeQueue", ordinary)
	ReceiveMessage               = define("ReceiveMessage", ordinary)
	RemovePermission             = define("RemovePermission", ownerOnly)
	SendMessage                  = define("SendMessage", ordinary)
	SendMessageBatch             = define("SendMessageBatch", batch)
	SetQueueAttributes           = define("SetQueueAttributes", ownerOnly)
	StartMessageMoveTask         = define("StartMessageMoveTask", ordinary)
	TagQueue                     = define("TagQueue", ordinary)
	UntagQueue                   = define("UntagQueue", ordinary)
)

type kind int

const (
	ordinary kind = iota
	ownerOnly
	batch
)

var (
	all   []string
	kinds = map[string]kind{}
)

func define(name string, k kind) string {
	all, kinds[name] = append(all, name), k
	return name
}

// All lists every action by name.
func All() []string { return slices.Sorted(slices.Values(all)) }

// Grantable lists by name the actions that a right can name: all but the batches.
func Grantable() []string { return slices.DeleteFunc(All(), IsBatch) }

// IsBatch reports whether an action takes a batch. As in IAM, it needs the right to its single form.
func IsBatch(name string) bool { return kinds[name] == batch }

// IsOwnerOnly reports whether AddPermission on SQS refuses to grant an action.
func IsOwnerOnly(name string) bool { return kinds[name] == ownerOnly }
