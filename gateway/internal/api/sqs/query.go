package sqs

import (
	"cmp"
	"encoding/base64"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// formNode is one step in the dotted names of a Query request, so that
// Attribute.1.Name=x is the value of the node at Attribute, 1, Name.
type formNode struct {
	value    string
	children map[string]*formNode
}

// parseForm reads URL-encoded parameters. A later one replaces an earlier one of the same name.
func parseForm(sources ...string) (*formNode, error) {
	malformed := func(format string, args ...any) (*formNode, error) {
		return nil, refusal(http.StatusBadRequest, "MalformedQueryString", format, args...)
	}
	root, fields := &formNode{}, 0
	for _, source := range sources {
		for field := range strings.FieldsFuncSeq(source, func(r rune) bool { return r == '&' }) {
			if fields++; fields > maxFields {
				return malformed("The request has more than %d parameters.", maxFields)
			}
			rawName, rawValue, _ := strings.Cut(field, "=")
			name, nameErr := url.QueryUnescape(rawName)
			value, valueErr := url.QueryUnescape(rawValue)
			if err := cmp.Or(nameErr, valueErr); err != nil {
				return malformed("The parameter %s has an %v. Write a percent sign as %%25.", fault.Clip(rawName), err)
			}
			if strings.Count(name, ".") >= maxDepth {
				return malformed("The parameter %s nests more than %d levels deep.", fault.Clip(name), maxDepth)
			}
			node := root
			for step := range strings.SplitSeq(name, ".") {
				node = node.child(step)
			}
			node.value = value
		}
	}
	return root, nil
}

func (n *formNode) child(name string) *formNode {
	if n.children == nil {
		n.children = map[string]*formNode{}
	}
	if n.children[name] == nil {
		n.children[name] = &formNode{}
	}
	return n.children[name]
}

// elements gives a list's nodes in the order of their numbers. A lone element may
// go unnumbered, as in AWS's own examples; a name with an empty value is an empty list.
func (n *formNode) elements() []*formNode {
	if wrapper := cmp.Or(n.children["member"], n.children["entry"]); wrapper != nil {
		n = wrapper
	}
	var elements []*formNode
	unnumbered := n.value != ""
	shorterFirst := func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }
	for _, number := range slices.SortedFunc(maps.Keys(n.children), shorterFirst) {
		if strings.Trim(number, "0123456789") == "" {
			elements = append(elements, n.children[number])
		} else {
			unnumbered = true
		}
	}
	if unnumbered {
		elements = append(elements, n)
	}
	return elements
}

// decodeForm fills the struct that the JSON protocol also decodes into. A field's
// parameter is named by its `query` tag, or else as in JSON.
func decodeForm(form *formNode, request any) error {
	return form.decode(reflect.ValueOf(request).Elem(), "")
}

func (n *formNode) decode(into reflect.Value, name string) error {
	switch target := into.Addr().Interface().(type) {
	case *string:
		*target = n.value
		return nil
	case *integer:
		if target.UnmarshalJSON([]byte(n.value)) != nil {
			return invalidParameter("Value %s for parameter %s is invalid. Reason: Must be an integer.", fault.Clip(n.value), name)
		}
		return nil
	case *[]byte:
		var err error
		if *target, err = base64.StdEncoding.DecodeString(n.value); err != nil {
			return invalidParameter("The value for parameter %s is invalid. Reason: Must be base64.", name)
		}
		return nil
	}
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return n.decode(into.Elem(), name)
	case reflect.Slice:
		return n.decodeList(into, name)
	case reflect.Map:
		return n.decodeMap(into, name)
	default:
		return n.decodeStruct(into)
	}
}

func (n *formNode) decodeStruct(into reflect.Value) error {
	for _, field := range reflect.VisibleFields(into.Type()) {
		name := cmp.Or(field.Tag.Get("json"), field.Name)
		child := cmp.Or(n.children[cmp.Or(field.Tag.Get("query"), name)], n.children[name])
		if child == nil || field.Anonymous {
			continue
		}
		if err := child.decode(into.FieldByIndex(field.Index), name); err != nil {
			return err
		}
	}
	return nil
}

func (n *formNode) decodeList(into reflect.Value, name string) error {
	elements := n.elements()
	into.Set(reflect.MakeSlice(into.Type(), len(elements), len(elements)))
	for i, element := range elements {
		if err := element.decode(into.Index(i), name); err != nil {
			return err
		}
	}
	return nil
}

func (n *formNode) decodeMap(into reflect.Value, name string) error {
	into.Set(reflect.MakeMap(into.Type()))
	for _, pair := range n.elements() {
		keyNode := cmp.Or(pair.children["Name"], pair.children["Key"])
		if keyNode == nil {
			return fault.Missing(strings.TrimSuffix(name, "s") + ".Name")
		}
		key, value := reflect.ValueOf(keyNode.value), reflect.New(into.Type().Elem()).Elem()
		if into.MapIndex(key).IsValid() {
			return invalidParameter("The name %s is given twice in %s.", fault.Clip(keyNode.value), name)
		}
		if err := pair.child("Value").decode(value, name); err != nil {
			return err
		}
		into.SetMapIndex(key, value)
	}
	return nil
}
