package broker

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// JSON gives a stored value as the JSON that it stands for: a number, a boolean, a list, an object or a string.
func (s Setting) JSON(value string) json.RawMessage {
	switch {
	case s.Name == "x-retry-backoff":
		return json.RawMessage("[" + value + "]")
	case s.Type == "integer", s.Type == "boolean", s.Type == "json":
		return json.RawMessage(value)
	}
	quoted, _ := json.Marshal(value) // A string always encodes.
	return quoted
}

// UnknownWord refuses a word, naming the nearest valid one and all of them. What is its
// role, such as "key".
func UnknownWord(what, word string, valid []string) *Error {
	hint := ""
	if nearest := parse.Nearest(word, valid); nearest != "" {
		hint = fmt.Sprintf(" Did you mean %q?", nearest)
	}
	choices := "The choices are " + strings.Join(valid, ", ") + "."
	if len(valid) == 0 {
		choices = "There are none here."
	}
	return errorf(InvalidParameter, "Unknown %s %q.%s %s", what, Clip(word), hint, choices)
}
