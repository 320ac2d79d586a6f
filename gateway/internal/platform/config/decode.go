package config

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// decoder lays nodes over a Config, and remembers where each setting came
// from, so that validation can point there.
type decoder struct {
	dir     string            // what relative paths start from
	origins map[string]string // by path, such as "keys[0].secret"
	blank   map[string]bool   // the settings whose last mention was a key with nothing after it
}

func newDecoder() *decoder {
	return &decoder{origins: map[string]string{}, blank: map[string]bool{}}
}

func (d *decoder) decode(n *node, into reflect.Value, path string) error {
	d.origins[path] = n.where
	switch into.Kind() {
	case reflect.Struct:
		return d.section(n, into, path)
	case reflect.Slice:
		return d.list(n, into, path)
	case reflect.Map:
		return decodeValues(n, into, path)
	}
	d.blank[path] = n.kind == nullKind
	switch n.kind {
	case nullKind:
		return nil
	case scalarKind:
		if err := setScalar(into, strings.TrimSpace(n.text)); err != nil {
			return n.errorf("%s: %v", path, err)
		}
		return nil
	}
	return n.errorf("%s takes a single value, not a list or a map", path)
}

func (d *decoder) section(n *node, into reflect.Value, path string) error {
	if n.kind == scalarKind && path == "redis" {
		return d.decode(n, into.FieldByName("URL"), "redis.url")
	}
	names := keysOf(into.Type())
	if n.kind != mapKind && n.kind != nullKind {
		return n.errorf("expected %s as \"key: value\" pairs, such as \"%s: ...\"", describe(path), names[0])
	}
	if source := into.FieldByName("Source"); source.IsValid() {
		source.SetString(n.where)
	}
	seen := map[int]*node{}
	for i, key := range n.keys {
		index := slices.IndexFunc(names, func(name string) bool { return parse.Fold(name) == parse.Fold(key.text) })
		if index < 0 {
			return key.errorf("unknown key %q in %s; %s", key.text, describe(path), suggestKey(key.text, names))
		}
		if first := seen[index]; first != nil {
			return key.errorf("%s is already set at %s; keep one", names[index], first.where)
		}
		seen[index] = key
		field := into.Field(index)
		if err := d.decode(n.items[i], field, join(path, names[index])); err != nil {
			return err
		}
		if n.items[i].kind == scalarKind && into.Type().Field(index).Tag.Get("path") != "" {
			field.SetString(d.resolve(field.String()))
		}
	}
	return nil
}

func (d *decoder) list(n *node, into reflect.Value, path string) error {
	items := n.items
	switch {
	case n.kind == scalarKind && into.Type().Elem().Kind() == reflect.String:
		for word := range strings.SplitSeq(n.text, ",") {
			items = append(items, &node{kind: scalarKind, where: n.where, text: word})
		}
	case n.kind == scalarKind, n.kind == mapKind:
		return n.errorf("%s takes a list; start each entry with \"- \"", path)
	}
	// Never nil, so that validation can tell an empty list from an absent one.
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		if err := d.decode(item, into.Index(i), fmt.Sprintf("%s[%d]", path, i)); err != nil {
			return err
		}
	}
	return nil
}

func decodeValues(n *node, into reflect.Value, path string) error {
	if n.kind != mapKind && n.kind != nullKind {
		return n.errorf("%s takes \"name: value\" pairs", path)
	}
	values := Values{}
	for i, item := range n.items {
		if values[n.keys[i].text] = item.text; item.kind == listKind || item.kind == mapKind {
			values[n.keys[i].text] = item.json()
		}
	}
	into.Set(reflect.ValueOf(values))
	return nil
}

func setScalar(into reflect.Value, text string) (err error) {
	if text == "" && into.Kind() != reflect.String {
		return nil // as from "${WAIT:-}": keep the default
	}
	switch target := into.Addr().Interface().(type) {
	case *string:
		*target = text
	case *bool:
		*target, err = parse.Bool(text)
	case *time.Duration:
		*target, err = parse.Duration(text)
	case *parse.Size:
		*target, err = parse.ByteSize(text)
	case *int:
		var n int64
		n, err = parse.Int(text)
		*target = int(n)
	}
	return err
}

func (d *decoder) resolve(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(d.dir, path)
}

// keysOf lists a section's keys in the order of its fields. Source comes last and has none.
func keysOf(section reflect.Type) (keys []string) {
	for field := range section.Fields() {
		if key := field.Tag.Get("yaml"); key != "-" {
			keys = append(keys, key)
		}
	}
	return keys
}

// settings lists every key outside lists by its dotted path, with its type.
func settings(section reflect.Type, path string) map[string]reflect.Type {
	all := map[string]reflect.Type{}
	for i, key := range keysOf(section) {
		field := section.Field(i).Type
		if field.Kind() != reflect.Struct {
			all[join(path, key)] = field
			continue
		}
		for below, kind := range settings(field, join(path, key)) {
			all[below] = kind
		}
	}
	return all
}

// suggestKey also recognises a right key at the wrong indentation.
func suggestKey(key string, valid []string) string {
	var homes []string
	for path := range settings(reflect.TypeFor[Config](), "") {
		if path == key || strings.HasSuffix(path, "."+key) {
			homes = append(homes, path)
		}
	}
	if len(homes) == 1 {
		return fmt.Sprintf("did you mean %q? Check its indentation", homes[0])
	}
	return parse.Suggest(key, valid)
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }

func describe(path string) string {
	if path == "" {
		return "the settings"
	}
	return path
}
