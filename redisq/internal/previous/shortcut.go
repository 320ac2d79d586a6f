package previous

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// errDetour is lua/lib/shortcut.lua handing a request on to its own script.
var errDetour = errors.New("not a request for the shortcut")

// detourRun is how many requests skip the shortcut after each one that it handed on,
// so that a queue full of unusual messages seldom pays for two calls.
const detourRun = 8

// shortcutOrder is the order in which the shortcut takes requests.
var shortcutOrder = []*script{deleteScript, sendScript, receiveScript}

// takesShortcut reports whether to offer a request to the shortcut.
func (q *Queue) takesShortcut(r *request) bool {
	switch {
	case r.unusual || q.Config.CallsPerSecond > 0 || !slices.Contains(shortcutOrder, r.script):
		return false
	case r.script == sendScript && (q.Config.Delay > 0 || q.engine.options.WaitReplicas > 0):
		return false
	case q.tracked.detours.Load() > 0:
		q.tracked.detours.Add(-1)
		return false
	}
	return true
}

// shortcutRules is what read_rules in lua/lib/shortcut.lua takes.
func (c *Config) shortcutRules() string {
	rules := fmt.Sprintf("[%d,%d,%d", c.VisibilityTimeout.Milliseconds(), c.Retention.Milliseconds(), cmp.Or(c.MaxInFlight, math.MaxInt32))
	if c.MaxLength == nil && c.MaxLengthBytes == nil && c.MaxRetained == nil && c.RewindWindow == 0 {
		return rules + "]"
	}
	none := int64(math.MaxInt64)
	return rules + fmt.Sprintf(",%d,%d,%d,%d,%d]", *cmp.Or(c.MaxLength, &none), *cmp.Or(c.MaxLengthBytes, &none), *cmp.Or(c.MaxRetained, &none),
		c.RewindWindow.Milliseconds(), cmp.Or(c.MaxRewindBytes, none))
}

// shortcutKeyNames are the queue's keys that its shortcut takes, in that order.
func (c *Config) shortcutKeyNames() []string {
	names := []string{"queue", "payloads", "meta", "in_flight", "blocks", "block_sizes", "aliases"}
	if c.RewindWindow.Milliseconds() > 0 {
		names = append(names, "history", "history_payloads")
	}
	if c.FIFO {
		return append(names, "groups", "heads", "markers")
	}
	return append(names, "fresh")
}

// shortcutCall serves the batches, which are of one type of queue, in one run of a script.
func (e *Engine) shortcutCall(batches []*batch) *call {
	s := standardShortcutScript
	if batches[0].queue.Config.FIFO {
		s = fifoShortcutScript
	}
	keys, room := make([][]any, 0, 2*len(batches)), 0
	for _, b := range batches {
		slices.SortStableFunc(b.requests, func(x, y *request) int {
			return slices.Index(shortcutOrder, x.script) - slices.Index(shortcutOrder, y.script)
		})
		keys, room = append(keys, b.queue.shortcutKeys, b.requestKeys()), room+8+b.args
	}
	c := e.newCall(s, ticket{"", "", ""}, room, keys...)
	for i, b := range batches {
		var counts [3]int
		for _, r := range b.requests {
			counts[slices.Index(shortcutOrder, r.script)]++
		}
		c.args = b.appendArgs(append(c.args, b.version, b.caller, b.number, b.queue.shortcutRules,
			len(keys[2*i])+len(keys[2*i+1]), counts[0], counts[1], b.args))
	}
	c.done = func(reply any, err error) {
		replies, _ := reply.([]any)
		for i, b := range batches {
			if i < len(replies) {
				reply = replies[i]
			}
			b.finish(reply, err)
		}
	}
	if len(batches) > 1 {
		c.split = func() (calls []*call) {
			for i := range batches {
				calls = append(calls, e.shortcutCall(batches[i:i+1]))
			}
			return calls
		}
	}
	return c
}
