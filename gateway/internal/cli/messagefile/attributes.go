package messagefile

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/sdk"
)

// attributes reads values that are strings, numbers, true or false, or {"type","value"} objects.
func attributes(object json.RawMessage) (all map[string]sdk.Attribute, err error) {
	var values map[string]json.RawMessage
	if json.Unmarshal(object, &values) != nil {
		return nil, errors.New(`write an object, as in {"tenant": "acme"}`)
	}
	const forms = `write "text", 3 or {"type": "Binary", "value": "AAEC"}`
	all = map[string]sdk.Attribute{}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		var typed struct {
			Type  string
			Value json.RawMessage
		}
		switch value := values[name]; {
		case value[0] == '-' || '0' <= value[0] && value[0] <= '9':
			typed.Type, typed.Value = "Number", value
		case value[0] != '{' && value[0] != '[':
			typed.Value = value
		case json.Unmarshal(value, &typed) != nil || typed.Type == "":
			return nil, fmt.Errorf("%q is neither text nor a number; %s", name, forms)
		}
		if Text(typed.Value) == "" {
			return nil, fmt.Errorf("%q has no value; %s", name, forms)
		}
		if all[name], err = Attribute(name, typed.Type, Text(typed.Value)); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Attribute takes a type in any letter case, or none for String, and a Binary value as base64.
func Attribute(name, kind, value string) (sdk.Attribute, error) {
	types := []string{"String", "Number", "Binary"}
	base, label, labelled := strings.Cut(strings.TrimSpace(kind), ".")
	i := slices.IndexFunc(types, func(t string) bool { return strings.EqualFold(t, cmp.Or(base, "String")) })
	if i < 0 {
		return sdk.Attribute{}, fmt.Errorf("%q cannot have the type %q; %s", name, kind, parse.Suggest(base, types))
	}
	a := sdk.Attribute{Type: types[i], Value: value}
	if a.Type == "Binary" {
		raw, err := base64.StdEncoding.DecodeString(strings.TrimSpace(value))
		if err != nil {
			return a, fmt.Errorf("%q is Binary, so its value must be base64", name)
		}
		a.Value = string(raw)
	}
	if labelled {
		a.Type += "." + label
	}
	return a, nil
}
