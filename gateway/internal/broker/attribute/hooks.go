package attribute

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

const (
	// Hooks names the attribute that lists a queue's plugins.
	Hooks    = "x-hooks"
	maxChain = 16
	// OnErrorSkip is the on_error that lets a message go on when its hook fails.
	OnErrorSkip = "skip"
)

// How many of one queue's messages a function processes at once, on each gateway.
const (
	DefaultConcurrency = 4
	MaxConcurrency     = 64
)

var (
	hookKeys       = []string{"plugin", "config", "on_error", "concurrency"}
	onErrorChoices = []string{"fail", OnErrorSkip}
)

// Hook is one entry of x-hooks.
type Hook struct {
	Plugin      string   `json:"plugin"`
	Config      JSONText `json:"config"`
	OnError     string   `json:"on_error"`
	Concurrency *int     `json:"concurrency"`
}

// JSONText is a JSON value kept as it was written, or empty for null.
type JSONText string

// UnmarshalJSON keeps the bytes as they are.
func (t *JSONText) UnmarshalJSON(data []byte) error {
	if string(data) != "null" {
		*t = JSONText(data)
	}
	return nil
}

// Chain is a queue's parsed x-hooks attribute, kept with each snapshot.
type Chain []Hook

// ParseHooks reads a stored x-hooks value, which may be empty.
func ParseHooks(text string) (chain Chain) {
	if text != "" && json.Unmarshal([]byte(text), &chain) != nil {
		// No plugin has this name, so messages fail instead of passing unchecked.
		return Chain{{Plugin: "(unreadable x-hooks)"}}
	}
	return chain
}

// CheckHookSyntax parses an x-hooks value from a caller. It does not ask whether the plugins exist.
func CheckHookSyntax(text string) (Chain, error) {
	var entries []map[string]json.RawMessage
	if json.Unmarshal([]byte(text), &entries) != nil {
		return nil, BadValue(Hooks, `Must be a JSON list of objects, such as [{"plugin":"dedup"}].`)
	}
	if len(entries) > maxChain {
		return nil, BadValue(Hooks, "A queue can have at most %d hooks.", maxChain)
	}
	for i, entry := range entries {
		for _, key := range slices.Sorted(maps.Keys(entry)) {
			if !slices.Contains(hookKeys, key) {
				return nil, BadHook(i, "unknown key %q; %s", fault.Clip(key), parse.Suggest(key, hookKeys))
			}
		}
		var name, onError string
		var concurrency int
		if json.Unmarshal(entry["plugin"], &name) != nil || name == "" {
			return nil, BadHook(i, `"plugin" must be a plugin's name`)
		}
		if raw, set := entry["on_error"]; set && (json.Unmarshal(raw, &onError) != nil || !slices.Contains(onErrorChoices, onError)) {
			return nil, BadHook(i, `on_error must be "fail" or "skip"`)
		}
		if raw, set := entry["concurrency"]; set && (json.Unmarshal(raw, &concurrency) != nil || concurrency < 1 || concurrency > MaxConcurrency) {
			return nil, BadHook(i, "concurrency must be a number from 1 to %d", MaxConcurrency)
		}
	}
	return ParseHooks(text), nil
}

// BadHook refuses the entry of x-hooks at an index, which counts from 0.
func BadHook(index int, reason string, args ...any) error {
	return BadValue(Hooks, "Entry %d: "+reason, append([]any{index + 1}, args...)...)
}

// RouteTargets lists the queues in the config of the bundled plugin route, and none for any other plugin.
func RouteTargets(entry Hook) []string {
	var config struct {
		Rules   []struct{ To queueNames }
		Default queueNames
	}
	if entry.Plugin != "route" || json.Unmarshal([]byte(entry.Config), &config) != nil {
		return nil
	}
	targets := config.Default
	for _, rule := range config.Rules {
		targets = append(targets, rule.To...)
	}
	return targets
}

// queueNames is a list of names, which route's config may also give as one string.
type queueNames []string

// UnmarshalJSON keeps the bytes as they are.
func (n *queueNames) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		data = slices.Concat([]byte("["), data, []byte("]"))
	}
	return json.Unmarshal(data, (*[]string)(n))
}
