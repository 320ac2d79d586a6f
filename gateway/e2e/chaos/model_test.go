//go:build unix

package chaos

import (
	"slices"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"
)

// rules are the settings of a queue whose history is checked. A limit of 0 is none.
type rules struct {
	fifo, fair, priorities bool
	groups                 int
	// oneEach is a rate for each group so low that it gets just one delivery.
	oneEach                 bool
	inFlight, groupInFlight int
	// length is where drop-head starts, and receives how many lead to the dead-letter queue.
	length, receives int
}

// operation is one request with its answer. A message is one byte, and a list of them a string.
type operation struct {
	action   string
	most     int
	messages string
	// refused says that the message was not found, and on is what a setting was turned to.
	refused, on bool
	// number is the one that the queue gave a sent message. It spares the search the other orders of concurrent sends.
	number uint64
}

func letterOf(m message) string { return string(rune(' ' + m.n)) }

func (r rules) groupOf(letter byte) byte { return (letter - ' ') % byte(r.groups) }

// queueState is the model of a queue. Only `stored` has an order, that of sending.
type queueState struct {
	rules
	paused               bool
	lastNumber           uint64
	stored, hidden, seen string
	// delivered has a message once for each receive, and spent the groups that have used their rate.
	delivered, spent string
	// passed says, for two groups of a fair queue, that the first was served while the second waited for its turn.
	passed [mostFairGroups][mostFairGroups]bool
}

const mostFairGroups = 4

func with(set, added string) string {
	all := []byte(set + added)
	slices.Sort(all)
	return string(all)
}

func without(list, removed string) string {
	return only(list, func(m byte) bool { return !has(removed, m) })
}

func only(list string, keep func(byte) bool) string {
	return string(slices.DeleteFunc([]byte(list), func(m byte) bool { return !keep(m) }))
}

func has(list string, m byte) bool { return strings.IndexByte(list, m) >= 0 }

func (s queueState) priorityOf(m byte) int {
	if !s.priorities {
		return 0
	}
	return message{n: int(m - ' ')}.priority()
}

// first is the oldest message of the highest priority, or with a sign of -1 of the lowest.
func (s queueState) first(list string, sign int) byte {
	return slices.MaxFunc([]byte(list), func(a, b byte) int { return sign * (s.priorityOf(a) - s.priorityOf(b)) })
}

func (s queueState) inGroup(list string, group byte) string {
	return only(list, func(m byte) bool { return s.groupOf(m) == group })
}

func (s queueState) hasRoom(group byte) bool {
	return !has(s.spent, group) && (s.groupInFlight == 0 || len(s.inGroup(s.hidden, group)) < s.groupInFlight)
}

// front is the message that a group offers now, or 0.
func (s queueState) front(group byte) byte {
	all := s.inGroup(s.stored, group)
	switch ready := without(all, s.hidden); {
	case ready == "" || !s.hasRoom(group) || s.fifo && has(s.hidden, all[0]):
		return 0
	case s.fifo:
		return all[0]
	default:
		return s.first(ready, 1)
	}
}

// choices are the messages that a receive may take next, when it has just taken `last` (0 at its start).
func (s queueState) choices(last byte) string {
	if s.paused || s.inFlight > 0 && len(s.hidden) >= s.inFlight {
		return ""
	}
	if s.fifo && last != 0 && s.hasRoom(s.groupOf(last)) {
		group := s.inGroup(s.stored, s.groupOf(last))
		if rest := group[strings.IndexByte(group, last)+1:]; rest != "" && !has(s.hidden, rest[0]) {
			return rest[:1]
		}
	}
	fronts := only(s.stored, func(m byte) bool { return s.front(s.groupOf(m)) == m })
	if fronts == "" {
		return ""
	}
	best := s.first(fronts, 1)
	if !s.fifo && !s.fair {
		return string(best)
	}
	// The order of FIFO groups within a priority depends on the clock, so any will do.
	return only(fronts, func(m byte) bool {
		return s.priorityOf(m) == s.priorityOf(best) && (!s.takesTurns() || !slices.Contains(s.passed[s.groupOf(m)][:], true))
	})
}

func (s queueState) takesTurns() bool { return s.fair && !s.fifo }

// take delivers a message. Its group must then wait for the others that offer the same priority.
func (s queueState) take(m byte) queueState {
	before, group := s, s.groupOf(m)
	if s.hidden = with(s.hidden, string(m)); s.receives > 0 {
		s.delivered = with(s.delivered, string(m))
	}
	if s.oneEach {
		s.spent = with(s.spent, string(group))
	}
	for other := byte(0); s.takesTurns() && int(other) < s.groups; other++ {
		front := s.front(other)
		s.passed[other][group] = false
		s.passed[group][other] = other != group && front != 0 && s.priorityOf(front) == s.priorityOf(m)
	}
	return s.afterChange(before)
}

// afterChange forgets the turns of the groups that have left their priority.
func (s queueState) afterChange(before queueState) queueState {
	for group := byte(0); s.takesTurns() && int(group) < s.groups; group++ {
		if was, is := before.front(group), s.front(group); was == 0 || is == 0 || before.priorityOf(was) != s.priorityOf(is) {
			for other := range s.passed {
				s.passed[group][other], s.passed[other][group] = false, false
			}
		}
	}
	return s
}

func (s queueState) remove(messages string) queueState {
	s.stored, s.hidden = without(s.stored, messages), without(s.hidden, messages)
	return s
}

func (s queueState) receive(op operation) (bool, queueState) {
	var last byte
	for _, m := range []byte(op.messages) {
		if !has(s.choices(last), m) {
			return false, s
		}
		s, last = s.take(m), m
	}
	return len(op.messages) == op.most || len(op.messages) < op.most && s.choices(last) == "", s
}

func (s queueState) step(op operation) (bool, queueState) {
	legal, before := true, s
	switch op.action {
	case "receive":
		return s.receive(op)
	case "send":
		if !s.fifo || !strings.Contains(s.seen, op.messages) {
			legal, s.lastNumber = op.number > s.lastNumber, op.number
			s.stored, s.seen = s.stored+op.messages, with(s.seen, op.messages)
		}
	case "delete":
		s = s.remove(op.messages)
	case "cancel":
		// A dead letter leaves only when a receive meets it, so until then it can be cancelled.
		legal = op.refused != strings.Contains(s.stored, op.messages) || s.isExhausted(op.messages) && !op.refused
		s = s.remove(op.messages)
	case "release":
		legal = op.refused != strings.Contains(s.hidden, op.messages)
		if s.hidden = without(s.hidden, op.messages); s.isExhausted(op.messages) {
			s = s.remove(op.messages)
		}
	case "purge":
		s.stored, s.hidden, s.seen = "", "", ""
	case "pause":
		s.paused = op.on
	case "prioritize":
		s.priorities, s.passed = op.on, queueState{}.passed
	}
	s = s.afterChange(before)
	if ready := without(s.stored, s.hidden); s.length > 0 && len(ready) > s.length {
		s = s.remove(string(s.first(ready, -1))).afterChange(s)
	}
	return legal, s
}

func (s queueState) isExhausted(m string) bool {
	return s.receives > 0 && strings.Count(s.delivered, m) >= s.receives
}

func isLinearizable(r rules, history []porcupine.Operation) bool {
	return porcupine.CheckOperations(porcupine.Model{
		Init: func() any { return queueState{rules: r} },
		Step: func(state, input, _ any) (bool, any) { return state.(queueState).step(input.(operation)) },
	}, history)
}

// The messages A to E have the priorities 0 1 0 1 2, and go to the groups in turn.
func TestTheModelKnowsEachRule(t *testing.T) {
	for name, test := range map[string]struct {
		rules
		sent, right, wrong string
	}{
		"age":             {rules{groups: 1}, "AB", "AB", "BA"},
		"priority":        {rules{groups: 1, priorities: true}, "ABDE", "EBDA", "EDBA"},
		"turns":           {rules{groups: 2, fair: true}, "ACEB", "ABCE", "ACBE"},
		"FIFO priority":   {rules{groups: 2, fifo: true, priorities: true}, "ABE", "BAE", "AEB"},
		"in flight":       {rules{groups: 1, inFlight: 2}, "ABC", "AB", "ABC"},
		"group in flight": {rules{groups: 2, groupInFlight: 1}, "ACB", "AB", "A"},
		"group rate":      {rules{groups: 2, oneEach: true}, "ACB", "AB", "ACB"},
		"drop-head":       {rules{groups: 1, priorities: true, length: 2}, "BAC", "BC", "AC"},
	} {
		s := queueState{rules: test.rules}
		for _, m := range test.sent {
			_, s = s.step(operation{action: "send", messages: string(m)})
		}
		for messages, want := range map[string]bool{test.right: true, test.wrong: false} {
			if got, _ := s.step(operation{action: "receive", most: 10, messages: messages}); got != want {
				t.Errorf("%s: receiving %s of %s is legal: %t", name, messages, test.sent, got)
			}
		}
	}
}
