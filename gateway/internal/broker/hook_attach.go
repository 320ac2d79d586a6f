package broker

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/plugins"
)

const (
	hooksAttribute = "x-hooks"
	maxChain       = 16
	onErrorSkip    = "skip"
)

// How many of one queue's messages a function processes at once, on each gateway.
const (
	defaultConcurrency = 4
	maxConcurrency     = 64
)

var (
	hookKeys       = []string{"plugin", "config", "on_error", "concurrency"}
	onErrorChoices = []string{"fail", onErrorSkip}
)

// hookLink is one entry of x-hooks.
type hookLink struct {
	Plugin      string   `json:"plugin"`
	Config      jsonText `json:"config"`
	OnError     string   `json:"on_error"`
	Concurrency *int     `json:"concurrency"`
}

// jsonText is a JSON value kept as it was written, or empty for null.
type jsonText string

func (t *jsonText) UnmarshalJSON(data []byte) error {
	if string(data) != "null" {
		*t = jsonText(data)
	}
	return nil
}

// queueHooks is a queue's parsed x-hooks attribute, kept with each snapshot.
type queueHooks []hookLink

// parseHooks reads a stored x-hooks value, which may be empty.
func parseHooks(text string) (chain queueHooks) {
	if text != "" && json.Unmarshal([]byte(text), &chain) != nil {
		// No plugin has this name, so messages fail instead of passing unchecked.
		return queueHooks{{Plugin: "(unreadable x-hooks)"}}
	}
	return chain
}

func (r *Runner) hasHook(q *queue, hook plugins.Hook) bool {
	for i := range q.hooks {
		if r.plugins.slot(q.hooks[i].Plugin).has(hook) {
			return true
		}
	}
	return false
}

// checkHooks vets a non-empty x-hooks value before it is stored.
func (r *Runner) checkHooks(ctx context.Context, text string) error {
	chain, err := checkHookSyntax(text)
	if err != nil {
		return err
	}
	deploying := r.plugins.deployingPlugins() // read first: each one leaves this list for the catalog
	catalog, err := r.plugins.refresh(ctx)
	if err != nil {
		return err
	}
	if err := checkPluginsKnown(chain, append(pluginNames(catalog), deploying...)); err != nil {
		return err
	}
	return r.checkConfigs(ctx, chain)
}

func checkPluginsKnown(chain queueHooks, known []string) error {
	for i, link := range chain {
		if !slices.Contains(known, link.Plugin) {
			return badHook(i, "no plugin %q is deployed; %s", Clip(link.Plugin), parse.Suggest(link.Plugin, known))
		}
	}
	return nil
}

// checkConfigs asks each plugin, as it is deployed now, whether it accepts its entry.
func (r *Runner) checkConfigs(ctx context.Context, chain queueHooks) error {
	return checkLinks(chain, func(link hookLink) (bool, error) { return r.plugins.checkDeployedConfig(ctx, link) })
}

// checkLinks asks the bundled plugins about their entries, and ask about the others.
func checkLinks(chain queueHooks, ask func(hookLink) (function bool, err error)) error {
	for i, link := range chain {
		var err error
		function := false
		if isBundled(link.Plugin) {
			err = plugins.CheckBundledConfig(link.Plugin, string(link.Config))
		} else {
			function, err = ask(link)
		}
		switch failure, _ := errors.AsType[*plugins.Error](err); {
		case failure != nil && !isTransient(err):
			return badHook(i, "%v", failure)
		case err != nil:
			return hookError(err)
		case link.Concurrency != nil && !function:
			return badHook(i, "concurrency is for functions, and plugin %q has no process hook", link.Plugin)
		}
	}
	return nil
}

func (s *pluginSet) checkDeployedConfig(ctx context.Context, link hookLink) (function bool, err error) {
	for {
		plugin, err := s.slot(link.Plugin).newest(ctx)
		if err != nil {
			return false, err
		}
		if err = plugin.CheckConfig(ctx, string(link.Config)); !errors.Is(err, plugins.ErrClosed) {
			return plugin.Has(plugins.Process), err
		}
	}
}

func checkHookSyntax(text string) (queueHooks, error) {
	var entries []map[string]json.RawMessage
	if json.Unmarshal([]byte(text), &entries) != nil {
		return nil, badValue(hooksAttribute, `Must be a JSON list of objects, such as [{"plugin":"dedup"}].`)
	}
	if len(entries) > maxChain {
		return nil, badValue(hooksAttribute, "A queue can have at most %d hooks.", maxChain)
	}
	for i, entry := range entries {
		for _, key := range slices.Sorted(maps.Keys(entry)) {
			if !slices.Contains(hookKeys, key) {
				return nil, badHook(i, "unknown key %q; %s", Clip(key), parse.Suggest(key, hookKeys))
			}
		}
		var name, onError string
		var concurrency int
		if json.Unmarshal(entry["plugin"], &name) != nil || name == "" {
			return nil, badHook(i, `"plugin" must be a plugin's name`)
		}
		if raw, set := entry["on_error"]; set && (json.Unmarshal(raw, &onError) != nil || !slices.Contains(onErrorChoices, onError)) {
			return nil, badHook(i, `on_error must be "fail" or "skip"`)
		}
		if raw, set := entry["concurrency"]; set && (json.Unmarshal(raw, &concurrency) != nil || concurrency < 1 || concurrency > maxConcurrency) {
			return nil, badHook(i, "concurrency must be a number from 1 to %d", maxConcurrency)
		}
	}
	return parseHooks(text), nil
}

func badHook(index int, reason string, args ...any) error {
	return badValue(hooksAttribute, "Entry %d: "+reason, append([]any{index + 1}, args...)...)
}
