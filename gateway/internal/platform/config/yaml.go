package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

const (
	maxNodes = 1 << 20 // with aliases expanded
	maxDepth = 64
)

// treeBuilder turns YAML into nodes. It expands ${VAR} after parsing, so a
// variable's value can never change the file's structure.
type treeBuilder struct {
	name    string
	env     map[string]string
	anchors map[string]*node
}

func parseYAML(name, text string, env map[string]string) (*node, error) {
	b := treeBuilder{name: name, env: env, anchors: map[string]*node{}}
	tokens := lexer.Tokenize(text)
	if err := b.checkNesting(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		return nil, b.syntaxError(err, text)
	}
	root := &node{where: name}
	for _, doc := range file.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if root.kind != nullKind {
			return nil, fmt.Errorf("%s: a second YAML document starts here; remove the --- above it", b.where(doc.Body.GetToken()))
		}
		if root, err = b.build(doc.Body); err != nil {
			return nil, err
		}
	}
	return root, nil
}

func (b treeBuilder) where(t *token.Token) string {
	return fmt.Sprintf("%s:%d", b.name, t.Position.Line)
}

// checkNesting runs before the parser, whose cost grows with the square of the depth.
func (b treeBuilder) checkNesting(tokens token.Tokens) error {
	depth, dashes := 0, 0
	for _, t := range tokens {
		if t.Prev != nil && t.Prev.Position.Line != t.Position.Line {
			dashes = 0
		}
		switch t.Type {
		case token.SequenceEntryType:
			dashes++
		case token.SequenceStartType, token.MappingStartType:
			depth++
		case token.SequenceEndType, token.MappingEndType:
			depth--
		}
		if depth+dashes > maxDepth {
			return fmt.Errorf("%s: values nest more than %d deep", b.where(t), maxDepth)
		}
	}
	return nil
}

// syntaxError leaves out the parser's excerpt of the file, which may hold a secret.
func (b treeBuilder) syntaxError(err error, text string) error {
	syntax, ok := errors.AsType[yaml.Error](err)
	if !ok || syntax.GetToken() == nil {
		return fmt.Errorf("%s: this is not valid YAML", b.name)
	}
	hint := ""
	lines := strings.Split(text, "\n")
	switch line := lines[max(0, min(syntax.GetToken().Position.Line, len(lines))-1)]; {
	case strings.Contains(line, "\t"):
		hint = "; indent with spaces, not tabs"
	case strings.Contains(line, "${"):
		hint = `; inside { } or [ ], put quotes around "${VAR}"`
	case strings.Contains(line, "*"):
		hint = `; put quotes around a value that starts with *`
	}
	return fmt.Errorf("%s: this is not valid YAML: %s%s", b.where(syntax.GetToken()), syntax.GetMessage(), hint)
}

func (b treeBuilder) build(source ast.Node) (n *node, err error) {
	n = &node{where: b.where(source.GetToken())}
	switch source := source.(type) {
	case *ast.NullNode:
	case *ast.TagNode:
		if source.Start.Value != "!!str" || source.Value == nil {
			return nil, n.errorf("YAML tags are not supported; put quotes around a value that starts with !")
		}
		if n, err = b.build(source.Value); err == nil {
			n.literal = false
		}
	case *ast.AnchorNode:
		n, err = b.build(source.Value)
		b.anchors[source.Name.GetToken().Value] = n
	case *ast.AliasNode:
		if anchored := b.anchors[source.Value.GetToken().Value]; anchored != nil {
			return anchored, nil
		}
		err = n.errorf("this alias has no anchor; put quotes around a value that starts with *")
	case *ast.LiteralNode:
		err = b.scalar(n, source.Value.Value)
	case *ast.StringNode:
		err = b.scalar(n, source.Value)
	case *ast.SequenceNode:
		err = b.list(n, source)
	case *ast.MappingNode:
		err = b.mapping(n, source.Values)
	case *ast.MappingValueNode:
		err = b.mapping(n, []*ast.MappingValueNode{source})
	default:
		// The digits as written: an account of 000000000012 is not octal.
		n.kind, n.text, n.literal = scalarKind, source.GetToken().Value, true
	}
	if err == nil && n.size > maxNodes {
		err = n.errorf("this expands to more than %d values", maxNodes)
	}
	return n, err
}

func (b treeBuilder) list(n *node, source *ast.SequenceNode) error {
	n.kind = listKind
	for _, value := range source.Values {
		item, err := b.build(value)
		if err != nil {
			return err
		}
		n.add(nil, item)
	}
	return nil
}

func (b treeBuilder) mapping(n *node, pairs []*ast.MappingValueNode) error {
	n.kind = mapKind
	var merged []*node
	for _, pair := range pairs {
		item, err := b.build(pair.Value)
		switch {
		case err != nil:
			return err
		case !pair.Key.IsMergeKey():
			key := pair.Key.GetToken()
			n.add(&node{kind: scalarKind, where: b.where(key), text: strings.TrimSpace(key.Value)}, item)
		case item.kind == listKind:
			merged = append(merged, item.items...)
		default:
			merged = append(merged, item)
		}
	}
	for _, base := range merged {
		if base.kind != mapKind {
			return base.errorf("<< can only merge a map")
		}
		for i, key := range base.keys {
			if !slices.ContainsFunc(n.keys, func(own *node) bool { return own.text == key.text }) {
				n.add(key, base.items[i])
			}
		}
	}
	return nil
}

var variable = regexp.MustCompile(`\$\$\{|\$\{([A-Za-z_]\w*)(:-[^}]*)?\}`)

// scalar fills in ${VAR} and ${VAR:-default}; $${ stands for ${ itself.
func (b treeBuilder) scalar(n *node, text string) (err error) {
	n.kind = scalarKind
	n.text = variable.ReplaceAllStringFunc(text, func(use string) string {
		if use == "$${" {
			return "${"
		}
		name, fallback, optional := strings.Cut(use[2:len(use)-1], ":-")
		if value := b.env[name]; value != "" {
			return value
		}
		if !optional {
			err = n.errorf("the variable %s is not set; set it, or give a default as in ${%[1]s:-value}", name)
		}
		return fallback
	})
	return err
}
