package plugintest

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
)

// Change is one difference between two messages. Before or After is empty where there was nothing.
type Change struct {
	Field  string `json:"field"`
	Before string `json:"before,omitempty"`
	After  string `json:"after,omitempty"`
}

// changesBetween lists what differs, by field name. Where both bodies are JSON, it names the members that differ.
func changesBetween(before, after plugins.Message) []Change {
	changes := bodyChanges(before.Body, after.Body)
	was, is := describe(before), describe(after)
	for _, name := range keysOfBoth(was, is) {
		if was[name] != is[name] {
			changes = append(changes, Change{name, was[name], is[name]})
		}
	}
	return changes
}

// describe spells out everything but the body.
func describe(m plugins.Message) map[string]string {
	parts := map[string]string{"group": quote(m.GroupID), "deduplication_id": quote(m.DeduplicationID)}
	if m.Delay != nil {
		parts["delay"] = parse.FormatDuration(*m.Delay)
	}
	for _, a := range m.Attributes {
		value := strconv.Quote(a.Value)
		if a.Type != "String" {
			value += " (" + a.Type + ")"
		}
		parts["attribute "+a.Name] = value
	}
	return parts
}

func bodyChanges(before, after string) []Change {
	if before == after {
		return nil
	}
	if was, is := parseObject(before), parseObject(after); was != nil && is != nil {
		if changes := memberChanges("body", was, is); len(changes) > 0 {
			return changes
		}
	}
	// Of a long body, show from a little before the first difference.
	const context = 40
	was, is := []rune(before), []rune(after)
	same := 0
	for same < min(len(was), len(is)) && was[same] == is[same] {
		same++
	}
	if same > 2*context {
		before, after = "…"+string(was[same-context:]), "…"+string(is[same-context:])
	}
	return []Change{{"body", quote(before), quote(after)}}
}

func memberChanges(path string, before, after map[string]any) (changes []Change) {
	for _, key := range keysOfBoth(before, after) {
		was, wasObject := before[key].(map[string]any)
		is, isObject := after[key].(map[string]any)
		if wasObject && isObject {
			changes = append(changes, memberChanges(path+"."+key, was, is)...)
		} else if was, is := member(before, key), member(after, key); was != is {
			changes = append(changes, Change{path + "." + key, was, is})
		}
	}
	return changes
}

// parseObject returns nil for anything but a JSON object.
func parseObject(text string) (object map[string]any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if !json.Valid([]byte(text)) || decoder.Decode(&object) != nil {
		return nil
	}
	return object
}

func member(object map[string]any, key string) string {
	value, ok := object[key]
	if !ok {
		return ""
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // it came from JSON
	return strings.TrimSuffix(text.String(), "\n")
}

// quote uses backquotes where they spare escapes, as they do for JSON.
func quote(text string) string {
	switch {
	case text == "":
		return ""
	case strings.Contains(text, `"`):
		return fmt.Sprintf("%#q", text)
	}
	return strconv.Quote(text)
}

func keysOfBoth[V any](a, b map[string]V) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}
