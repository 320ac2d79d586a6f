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

	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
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
func (s *QueueService) CreateQueue(ctx context.Context, name string, attributes, tags map[string]string) error {
	if err := s.account.allow(ctx, sqsaction.CreateQueue, name); err != nil {
		return err
	}
	fifo := strings.EqualFold(attributes["FifoQueue"], "true")
	if err := checkNewName(name, fifo); err != nil {
		// "Only the attributes in the request are compared" holds for FifoQueue too.
		if _, given := attributes["FifoQueue"]; given || !s.definitions.exists(ctx, name) {
			return err
		}
		fifo = true
	}
	changes, err := s.schema.checkChanges(ctx, name, fifo, attributes)
	if err != nil {
		return err
	}
	if err := cmp.Or(s.schema.checkTagCount(name, tags), checkTags(tags)); err != nil {
		return err
	}
	for {
		q, err := s.definitions.reload(ctx, name)
		if err == nil {
			return cmp.Or(s.schema.sameAttributes(q.attrs, changes), s.schema.sameTags(q.Labels, tags))
		}
		if errors.Is(err, redisq.ErrNoQueue) {
			err = s.create(ctx, name, fifo, changes, tags)
		}
		if !errors.Is(err, redisq.ErrQueueExists) {
			return translate(err)
		}
	}
}

func (ds *definitions) exists(ctx context.Context, name string) bool {
	_, err := ds.reload(ctx, name)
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

func (s *QueueService) create(ctx context.Context, name string, fifo bool, changes, tags map[string]string) error {
	attrs := map[string]string{"FifoQueue": strconv.FormatBool(fifo)}
	if err := s.schema.merge(attrs, changes); err != nil {
		return err
	}
	if err := s.checkReferences(ctx, name, fifo, changes); err != nil {
		return err
	}
	labels := map[string]string{}
	relabel(labels, attributeLabel, attrs)
	relabel(labels, tagLabel, tags)
	return s.definitions.insert(ctx, name, labels, func() {
		if attrs[hooksAttribute] != "" {
			s.hooks.hooksChanged(ctx, name)
		}
	})
}

// insert stores a new queue with checked labels, under today's policies. It calls created as soon as the queue exists.
func (ds *definitions) insert(ctx context.Context, name string, labels map[string]string, created func()) error {
	policies, err := ds.policies.loadPolicies(ctx)
	if err != nil {
		return err
	}
	config, err := ds.configFor(policies, name, labelled(labels, attributeLabel))
	if err != nil {
		return err
	}
	written, err := ds.engine.Create(ctx, name, redisq.Definition{Config: config, Labels: labels})
	if err != nil {
		return err
	}
	created()
	return ds.recheckPolicies(ctx, written)
}

func (sc *Schema) sameAttributes(attrs, wanted map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		s, _ := sc.Setting(name)
		have, want := sc.value(attrs, name), wanted[name]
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
func (s *QueueService) FindQueue(ctx context.Context, name string) error {
	_, err := s.definitions.open(ctx, sqsaction.GetQueueURL, name)
	return err
}

// DeleteQueue removes a queue with its messages.
func (s *QueueService) DeleteQueue(ctx context.Context, name string) error {
	return s.carryOut(ctx, DeleteQueueChange{Queue: name})
}

// PurgeQueue drops a queue's messages, whatever their state.
func (s *QueueService) PurgeQueue(ctx context.Context, name string) error {
	return s.carryOut(ctx, PurgeChange{Queue: name})
}
