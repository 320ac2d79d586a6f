package config

import (
	"encoding/json"
	"fmt"
	"strings"
)

type kind int

const (
	nullKind kind = iota
	scalarKind
	listKind
	mapKind
)

// node is a value from any source, as text, with the place it came from.
type node struct {
	kind    kind
	where   string // "sluice.yaml:12", "SLUICE_LISTEN"
	text    string
	literal bool // a YAML number or boolean, which JSON leaves unquoted
	items   []*node
	keys    []*node // of a map, one for each item
	size    int     // nodes below this one
}

func (n *node) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %s", n.where, fmt.Sprintf(format, args...))
}

func (n *node) add(key, item *node) {
	if key != nil {
		n.keys = append(n.keys, key)
	}
	n.items = append(n.items, item)
	n.size += item.size + 1
}

// json spells the node as JSON, for attributes such as x-hooks and RedrivePolicy.
func (n *node) json() string {
	switch {
	case n.kind == nullKind:
		return "null"
	case n.kind == scalarKind && n.literal && json.Valid([]byte(strings.ToLower(n.text))):
		return strings.ToLower(n.text)
	case n.kind == scalarKind:
		quoted, _ := json.Marshal(n.text) // a string cannot fail
		return string(quoted)
	}
	parts := make([]string, len(n.items))
	for i, item := range n.items {
		if parts[i] = item.json(); n.kind == mapKind {
			parts[i] = (&node{kind: scalarKind, text: n.keys[i].text}).json() + ":" + parts[i]
		}
	}
	if n.kind == mapKind {
		return "{" + strings.Join(parts, ",") + "}"
	}
	return "[" + strings.Join(parts, ",") + "]"
}
