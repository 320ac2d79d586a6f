package plugintest

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/cli/messagefile"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
	"github.com/sluicemq/sluice/sdk"
)

// keys are what a sample has besides a message's own keys. They fill in s.
func (s *Sample) keys() []messagefile.Key {
	return []messagefile.Key{
		{Name: "hook", Set: func(value json.RawMessage) (err error) {
			s.Hook, err = Hook(messagefile.Text(value))
			return err
		}},
		{Name: "config", Set: func(value json.RawMessage) error {
			s.Config = messagefile.Compact(value)
			return nil
		}},
		{Name: "sent_at", Set: func(value json.RawMessage) (err error) {
			s.Metadata.SentAt, err = parse.Time(messagefile.Text(value), time.Now())
			return err
		}},
		{Name: "receive_count", Set: func(value json.RawMessage) error {
			count, err := parse.Int(messagefile.Text(value))
			if s.Metadata.ReceiveCount = int(count); err == nil && count < 0 {
				return errors.New("it cannot be negative")
			}
			return err
		}},
		messagefile.TextKey(&s.Metadata.Queue, "queue"),
		messagefile.TextKey(&s.Metadata.ID, "id"),
		messagefile.TextKey(&s.Metadata.TraceParent, "traceparent"),
		messagefile.TextKey(&s.Metadata.TraceState, "tracestate"),
		messagefile.TextKey(&s.Metadata.SourceQueue, "source_queue", "dead_letter_source"),
		messagefile.TextKey(&s.Metadata.DeadLetterReason, "dead_letter_reason"),
		messagefile.TextKey(&s.Metadata.DeadLetterQueue, "dead_letter_queue"),
	}
}

// forHook returns a message as a hook gets it.
func forHook(m sdk.Message) plugins.Message {
	out := plugins.Message{Body: m.Body, GroupID: m.GroupID, DeduplicationID: m.DeduplicationID}
	if m.Delay != 0 {
		out.Delay = new(max(m.Delay, 0))
	}
	for _, name := range slices.Sorted(maps.Keys(m.Attributes)) {
		out.Attributes = append(out.Attributes, plugins.Attribute{Name: name, Type: m.Attributes[name].Type, Value: m.Attributes[name].Value})
	}
	return out
}

// Hook returns the hook with this name, in any letter case and with - or _.
func Hook(name string) (plugins.Hook, error) {
	var names []string
	for hook := plugins.Send; hook <= plugins.Process; hook++ {
		if parse.Fold(hook.String()) == parse.Fold(name) {
			return hook, nil
		}
		names = append(names, hook.String())
	}
	return 0, fmt.Errorf("unknown hook %q; %s", name, parse.Suggest(name, names))
}
