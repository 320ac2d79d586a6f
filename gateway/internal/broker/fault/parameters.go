package fault

import (
	"fmt"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// Missing reports a required parameter that was not sent.
func Missing(parameter string) *Error {
	return New(MissingParameter, "The request must contain the parameter %s.", parameter).On(parameter)
}

// Invalid reports a parameter's value in SQS's usual sentence.
func Invalid(parameter string, value any, reason string, args ...any) *Error {
	return New(InvalidParameter, "Value %s for parameter %s is invalid. Reason: %s",
		Clip(fmt.Sprint(value)), parameter, fmt.Sprintf(reason, args...)).On(parameter)
}

// OutOfBounds is the sentence of the move actions, which do not quote the value.
func OutOfBounds(parameter string, most int) *Error {
	return New(InvalidParameter, "Value for parameter %s is invalid. Reason: You must enter a number that's between 1 and %d.", parameter, most).On(parameter)
}

// Clip shortens a caller's text for quoting in an error, so that a huge request does not get a huge reply.
func Clip(s string) string {
	const longest = 2048
	if len(s) <= longest {
		return s
	}
	return fmt.Sprintf("%.*s...", longest, s)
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
	return New(InvalidParameter, "Unknown %s %q.%s %s", what, Clip(word), hint, choices)
}
