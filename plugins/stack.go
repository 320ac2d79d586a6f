package plugins

import (
	"reflect"

	"github.com/tetratelabs/wazero/api"
)

const (
	// freeStack is not counted, so that an ordinary module still has all of its memory.
	freeStack = 128 << 10
	// leastStack is the limit under a small InstanceMemory.
	leastStack = 1 << 20
)

// callStack is the WebAssembly call stack of an instance, counted against the limits on memory.
//
// wazero keeps it on Go's heap, doubles it up to about 100 MB, and has no setting for that. So the host reads its
// length from wazero's private field, whenever the meter calls. A count of calls could not do this job: frames differ
// in size a thousandfold. The tests fail if a new wazero moves the field.
type callStack struct {
	plugin   *Plugin
	bytes    reflect.Value // invalid under wazero's interpreter, which bounds its depth itself
	reserved int64
}

// watch turns to the stack of a function that is about to be called. Each has its own.
func (s *callStack) watch(function api.Function) {
	s.release()
	if engine := reflect.Indirect(reflect.ValueOf(function)); engine.Kind() == reflect.Struct {
		if field := engine.FieldByName("stack"); field.IsValid() && field.Type() == reflect.TypeFor[[]byte]() {
			s.bytes = field
		}
	}
}

// account reserves memory for what the stack has grown by, or says why the guest must stop.
func (s *callStack) account() *interruption {
	if !s.bytes.IsValid() {
		return nil
	}
	size := int64(s.bytes.Len())
	more := size - freeStack - s.reserved
	if more <= 0 {
		return nil
	}
	if limit := max(s.plugin.host.options.InstanceMemory/4, leastStack); size > limit {
		return &interruption{ErrCrashed, "stack overflow: its calls nest deeper than " + formatSize(limit) +
			" of stack can hold; recurse less, or raise an instance's memory, of which that is a quarter"}
	}
	if !s.plugin.reserve(more) {
		return &interruption{ErrBusy, memoryUsedUp}
	}
	s.reserved += more
	return nil
}

func (s *callStack) release() {
	s.plugin.unreserve(s.reserved)
	s.bytes, s.reserved = reflect.Value{}, 0
}
