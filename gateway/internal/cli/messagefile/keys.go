package messagefile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/sdk"
)

// Key is one key of a message's object. Any letter case spells it, with or without _ and -.
type Key struct {
	Name    string
	Aliases []string // what the admin API and SQS call it
	// Set takes the key's value, which is not null.
	Set func(value json.RawMessage) error
}

// TextKey is a key whose value goes to into, as [Text] gives it.
func TextKey(into *string, name string, aliases ...string) Key {
	return Key{name, aliases, func(value json.RawMessage) error {
		*into = Text(value)
		return nil
	}}
}

// printed are the keys that peek and receive print besides. They pass unread, so that their output can be piped in.
var printed = []string{
	"id", "state", "sent_at", "visible_at", "receive_count", "sequence_number",
	"dead_letter_source", "dead_letter_reason", "system", "receipt",
}

type keys struct {
	byFold map[string]Key
	names  []string // those worth suggesting
}

// newKeys returns the keys that fill in m, and the extra ones.
func newKeys(m *sdk.Message, extra []Key) keys {
	k := keys{byFold: map[string]Key{}}
	for _, name := range printed {
		k.byFold[parse.Fold(name)] = Key{Name: name}
	}
	for _, key := range append([]Key{
		TextKey(&m.Body, "body", "MessageBody"),
		{Name: "attributes", Set: func(value json.RawMessage) (err error) {
			m.Attributes, err = attributes(value)
			return err
		}},
		TextKey(&m.GroupID, "group", "group_id", "MessageGroupId"),
		TextKey(&m.DeduplicationID, "deduplication_id", "MessageDeduplicationId"),
		{Name: "delay", Aliases: []string{"delay_seconds"}, Set: func(value json.RawMessage) error {
			delay, err := parse.Duration(Text(value))
			m.Delay = cmp.Or(delay, sdk.NoDelay)
			return err
		}},
	}, extra...) {
		k.names = append(k.names, key.Name)
		for _, name := range append([]string{key.Name}, key.Aliases...) {
			k.byFold[parse.Fold(name)] = key
		}
	}
	return k
}

func (k keys) named(spelling string) (Key, error) {
	key, known := k.byFold[parse.Fold(spelling)]
	if !known {
		return key, fmt.Errorf(`unknown key %q (the message's own JSON goes under "body"); %s`, spelling, parse.Suggest(spelling, k.names))
	}
	return key, nil
}

// Text returns a string's content, and any other value as [Compact] does.
func Text(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) == nil {
		return text
	}
	return Compact(value)
}

// Compact returns valid JSON without its spacing, and with every digit kept.
func Compact(value json.RawMessage) string {
	var out bytes.Buffer
	_ = json.Compact(&out, value) // it has been parsed once already
	return out.String()
}
