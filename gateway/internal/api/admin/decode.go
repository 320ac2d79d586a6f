package admin

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// maxEntries bounds every list and map in a request before it takes memory.
const maxEntries = 256

// decodeStrictly is json.Unmarshal with errors that a form can show: each gives
// the path of the value at fault, and an unknown key the valid ones.
func decodeStrictly(data []byte, into any, path string) error {
	d := decoder{json.NewDecoder(bytes.NewReader(data))}
	if err := d.value(reflect.ValueOf(into).Elem(), path); err != nil {
		return err
	}
	if _, err := d.Token(); !errors.Is(err, io.EOF) {
		return invalid("", "The body must be one JSON object, but more text follows it.")
	}
	return nil
}

type decoder struct{ *json.Decoder }

var rawJSON = reflect.TypeFor[json.RawMessage]()

var typeNames = map[reflect.Kind]string{
	reflect.String: "a string", reflect.Bool: "true or false", reflect.Int: "a whole number", reflect.Int64: "a whole number",
	reflect.Struct: "a JSON object", reflect.Map: "a JSON object", reflect.Slice: "a list",
}

func (d decoder) value(v reflect.Value, path string) error {
	opening := json.Delim('{')
	switch kind := v.Kind(); {
	case kind == reflect.Slice && v.Type() != rawJSON:
		opening = '['
	case kind != reflect.Struct && kind != reflect.Map:
		err := d.Decode(v.Addr().Interface())
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return wrongType(path, mismatch.Type.Kind())
		}
		return d.syntax(err)
	}
	token, err := d.Token()
	if err != nil || token == nil {
		return d.syntax(err)
	}
	if token != opening {
		return wrongType(path, v.Kind())
	}
	for count := 0; d.More(); count++ {
		if count == maxEntries {
			return invalid(path, "%s has too many entries.", cmp.Or(path, "The body"))
		}
		if err := d.entry(v, path); err != nil {
			return err
		}
	}
	_, err = d.Token()
	return d.syntax(err)
}

// entry reads the next item of a list, or the next key and value of an object.
func (d decoder) entry(v reflect.Value, path string) error {
	if v.Kind() == reflect.Slice {
		v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
		return d.value(v.Index(v.Len()-1), join(path, strconv.Itoa(v.Len()-1)))
	}
	token, err := d.Token()
	if err != nil {
		return d.syntax(err)
	}
	key, _ := token.(string)
	path = join(path, fault.Clip(key))
	if v.Kind() == reflect.Map {
		if v.IsNil() {
			v.Set(reflect.MakeMap(v.Type()))
		}
		item := reflect.New(v.Type().Elem()).Elem()
		err := d.value(item, path)
		v.SetMapIndex(reflect.ValueOf(key), item)
		return err
	}
	keys := make([]string, v.NumField())
	for i := range keys {
		keys[i], _, _ = strings.Cut(v.Type().Field(i).Tag.Get("json"), ",")
	}
	i := slices.IndexFunc(keys, func(known string) bool { return strings.EqualFold(known, key) })
	if i < 0 {
		return problemOf(fault.UnknownWord("key", key, keys)).on(path)
	}
	return d.value(v.Field(i), path)
}

func (d decoder) syntax(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return invalid("", "The body is not valid JSON after byte %d: %v.", d.InputOffset(), err)
}

func wrongType(path string, want reflect.Kind) error {
	return invalid(path, "%s must be %s.", cmp.Or(path, "The body"), typeNames[want])
}

func join(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }

// values are settings by name, each a string or the plain JSON that it stands for.
type values map[string]json.RawMessage

// texts gives the values as the broker takes them. Null is the empty string, which unsets.
func (v values) texts() map[string]string {
	texts := make(map[string]string, len(v))
	for name, raw := range v {
		var text string
		if json.Unmarshal(raw, &text) != nil {
			var compact bytes.Buffer
			_ = json.Compact(&compact, raw) // The decoder has checked it.
			text = compact.String()
		}
		texts[name] = text
	}
	return texts
}
