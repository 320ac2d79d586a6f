package broker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/redisq"
)

const (
	fifoSuffix    = ".fifo"
	maxNameLength = 80
)

// validName covers queue names, batch entry IDs and permission labels.
func validName(s string) bool {
	for _, c := range []byte(s) {
		if (c|0x20 < 'a' || c|0x20 > 'z') && (c < '0' || c > '9') && c != '-' && c != '_' {
			return false
		}
	}
	return s != "" && len(s) <= maxNameLength
}

func validQueueName(name string) bool {
	return len(name) <= maxNameLength && validName(strings.TrimSuffix(name, fifoSuffix))
}

// CreateQueue makes a queue. It also succeeds, changing nothing, if the queue
// exists and already has the given attributes.
func (b *Broker) CreateQueue(ctx context.Context, name string, attributes, tags map[string]string) error {
	if err := b.allow(ctx, "CreateQueue", name); err != nil {
		return err
	}
	fifo := strings.EqualFold(attributes["FifoQueue"], "true")
	if err := checkNewName(name, fifo); err != nil {
		// "Only the attributes in the request are compared" holds for FifoQueue too.
		if _, given := attributes["FifoQueue"]; given || !b.exists(ctx, name) {
			return err
		}
		fifo = true
	}
	changes, err := b.checkChanges(ctx, name, fifo, attributes)
	if err != nil {
		return err
	}
	if err := cmp.Or(b.checkTagCount(name, tags), checkTags(tags)); err != nil {
		return err
	}
	for {
		q, err := b.reload(ctx, name)
		if err == nil {
			return cmp.Or(b.sameAttributes(q, changes), b.sameTags(q, tags))
		}
		if errors.Is(err, redisq.ErrNoQueue) {
			err = b.create(ctx, name, fifo, changes, tags)
		}
		if !errors.Is(err, redisq.ErrQueueExists) {
			return translate(err)
		}
	}
}

func (b *Broker) exists(ctx context.Context, name string) bool {
	_, err := b.reload(ctx, name)
	return err == nil
}

func checkNewName(name string, fifo bool) error {
	switch {
	case name == "":
		return errorf(InvalidParameter, "Queue name cannot be empty.").on("QueueName")
	case fifo && (!validQueueName(name) || !strings.HasSuffix(name, fifoSuffix)):
		return errorf(InvalidParameter, "The name of a FIFO queue can only include alphanumeric characters, hyphens, or underscores, "+
			"must end with .fifo suffix and be 1 to 80 in length.").on("QueueName")
	case !fifo && !validName(name):
		return errorf(InvalidParameter, "Can only include alphanumeric characters, hyphens, or underscores. 1 to 80 in length").on("QueueName")
	}
	return nil
}

func (b *Broker) create(ctx context.Context, name string, fifo bool, changes, tags map[string]string) error {
	attrs := map[string]string{"FifoQueue": strconv.FormatBool(fifo)}
	if err := b.merge(attrs, changes); err != nil {
		return err
	}
	if err := b.checkReferences(ctx, name, fifo, changes); err != nil {
		return err
	}
	policies, err := b.loadPolicies(ctx)
	if err != nil {
		return err
	}
	config, err := b.configFor(policies, name, attrs)
	if err != nil {
		return err
	}
	labels := map[string]string{}
	relabel(labels, attributeLabel, attrs)
	relabel(labels, tagLabel, tags)
	written, err := b.engine.Create(ctx, name, redisq.Definition{Config: config, Labels: labels})
	if err != nil {
		return err
	}
	if attrs["x-hooks"] != "" {
		b.hooksChanged(ctx, name)
	}
	return b.recheckPolicies(ctx, written)
}

func (b *Broker) sameAttributes(q *queue, wanted map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		s, _ := b.Setting(name)
		have, want := b.value(q.attrs, name), wanted[name]
		if want == "" {
			want = s.Default
		}
		if have != want && (s.Type != "json" || !sameJSON(have, want)) {
			return errorf(QueueExists, "A queue already exists with the same name and a different value for attribute %s", name).on(name)
		}
	}
	return nil
}

// sameJSON ignores spacing, key order, whether a maxReceiveCount is quoted, and the labels of a Policy's statements.
func sameJSON(a, b string) bool {
	var documents [2]any
	for i, text := range []string{a, b} {
		if json.Unmarshal([]byte(text), &documents[i]) != nil {
			return false
		}
		if object, ok := documents[i].(map[string]any); ok {
			if count, ok := object["maxReceiveCount"].(string); ok {
				object["maxReceiveCount"], _ = strconv.ParseFloat(count, 64)
			}
			for _, statement := range accessPolicy(object).statements() {
				delete(asObject(statement), "Sid")
			}
		}
	}
	return reflect.DeepEqual(documents[0], documents[1])
}

// FindQueue succeeds if the queue exists.
func (b *Broker) FindQueue(ctx context.Context, name string) error {
	_, err := b.open(ctx, "GetQueueUrl", name)
	return err
}

// DeleteQueue removes a queue with its messages.
func (b *Broker) DeleteQueue(ctx context.Context, name string) error {
	return b.carryOut(ctx, DeleteQueueChange{Queue: name})
}

// PurgeQueue drops a queue's messages, whatever their state.
func (b *Broker) PurgeQueue(ctx context.Context, name string) error {
	return b.carryOut(ctx, PurgeChange{Queue: name})
}
