package attribute

import (
	"context"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// ReadBack gives the settable attributes as a client reads them: those that
// were set, and the defaults that SQS always shows.
func (sc *Schema) ReadBack(attrs map[string]string, fifo bool) map[string]string {
	values := maps.Clone(attrs)
	for _, s := range sc.settings {
		switch {
		case s.FIFOOnly && !fifo:
			delete(values, s.Name)
		case s.removable(), s.Name == "KmsDataKeyReusePeriodSeconds" && attrs["KmsMasterKeyId"] == "":
		default:
			values[s.Name] = sc.value(attrs, s.Name)
		}
	}
	return values
}

// CheckChanges checks each attribute on its own, and gives them in their stored form.
func (sc *Schema) CheckChanges(ctx context.Context, queue string, fifo bool, changes map[string]string) (map[string]string, error) {
	checked := make(map[string]string, len(changes))
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		s, known := sc.Setting(name)
		switch {
		case !known, s.FIFOOnly && !fifo && s.Type == "boolean":
			return nil, sc.UnknownAttribute(name)
		case s.FIFOOnly && !fifo:
			return nil, fault.New(fault.InvalidAttributeName, "You can specify the %s only when FifoQueue is set to true.", name).On(name)
		}
		value, err := s.Canonical(changes[name])
		switch {
		case err != nil:
		case name == "x-hooks":
			err = access.RequireAdmin(ctx, "Setting x-hooks")
		case name == "FifoQueue" && value != "true":
			err = badValueBecause(name, "Modifying queue type is not supported.")
		case value == "":
		case name == "Policy":
			value, err = sc.checkAccessPolicy(value)
		case name == "RedriveAllowPolicy":
			_, err = ParseRedriveAllowPolicy(value)
		case name == "RedrivePolicy":
			value, err = sc.checkRedrivePolicy(ctx, queue, value)
		}
		if err != nil {
			return nil, err
		}
		checked[name] = value
	}
	if paused, given := checked[Paused]; given {
		var err error
		if checked[Paused], err = SettlePause(paused, checked[PausedUntil]); err != nil {
			return nil, err
		}
	}
	if checked["KmsMasterKeyId"] != "" && checked["SqsManagedSseEnabled"] == "true" {
		return nil, fault.New(fault.InvalidAttributeName, "You can use one type of server-side encryption (SSE) at one time. "+
			"You can either enable KMS SSE or SQS SSE.").On("SqsManagedSseEnabled")
	}
	return checked, nil
}

// Merge applies checked changes to attrs, with the rules that tie attributes together.
func (sc *Schema) Merge(attrs, changes map[string]string) error {
	hadKey := attrs["KmsMasterKeyId"] != ""
	maps.Copy(attrs, changes)
	maps.DeleteFunc(attrs, func(_, value string) bool { return value == "" })
	replacePause(attrs, changes)
	// Each kind of encryption switches the other off.
	if changes["KmsMasterKeyId"] != "" {
		attrs["SqsManagedSseEnabled"] = "false"
	} else if changes["SqsManagedSseEnabled"] == "true" {
		delete(attrs, "KmsMasterKeyId")
	}
	if hadKey && attrs["KmsMasterKeyId"] == "" {
		delete(attrs, "KmsDataKeyReusePeriodSeconds")
	}

	if attrs["FifoThroughputLimit"] == "perMessageGroupId" && attrs["DeduplicationScope"] != "messageGroup" {
		return badValueBecause("FifoThroughputLimit", "To set FifoThroughputLimit to perMessageGroupId, the DeduplicationScope must be messageGroup.")
	}
	if retention := sc.Number(attrs, "MessageRetentionPeriod"); sc.Number(attrs, "x-rewind-seconds") > retention {
		return BadValue("x-rewind-seconds", "Must be at most the queue's MessageRetentionPeriod, %d.", retention)
	}
	return nil
}

// CheckNewQueue checks what needs no I/O, and gives the attributes in their stored form.
func (sc *Schema) CheckNewQueue(ctx context.Context, name string, fifo bool, attributes, tags map[string]string) (map[string]string, error) {
	if err := access.CheckQueueName(name, fifo); err != nil {
		return nil, err
	}
	changes, err := sc.CheckChanges(ctx, name, fifo, attributes)
	if err != nil {
		return nil, err
	}
	return changes, CheckTags(tags)
}

// MergeLabels applies checked attribute changes to a queue's labels.
func (sc *Schema) MergeLabels(labels, changes map[string]string) error {
	attrs := FromLabels(labels, LabelPrefix)
	if err := sc.Merge(attrs, changes); err != nil {
		return err
	}
	SetLabels(labels, LabelPrefix, attrs)
	return nil
}

// CheckSame refuses a repeated CreateQueue that wants other values than the queue has.
func (sc *Schema) CheckSame(attrs, wanted map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		s, _ := sc.Setting(name)
		have, want := sc.value(attrs, name), wanted[name]
		if want == "" {
			want = s.Default
		}
		if have != want && (s.Type != "json" || !SameJSON(have, want)) {
			return fault.New(fault.QueueExists, "A queue already exists with the same name and a different value for attribute %s", name).On(name)
		}
	}
	return nil
}

// SameJSON ignores spacing, key order, whether a maxReceiveCount is quoted, and the labels of a Policy's statements.
func SameJSON(a, b string) bool {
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
