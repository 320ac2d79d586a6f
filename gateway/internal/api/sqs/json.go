package sqs

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/goccy/go-json"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// Limits on a request's structure, in both protocols. The fullest valid request,
// a batch with every attribute, nests 5 deep and has about 400 fields.
const (
	maxDepth  = 32
	maxFields = 2000
)

// integer is a numeric parameter. It takes 5, "5" and 5.0, which loosely typed clients all send.
type integer int64

func (n *integer) UnmarshalJSON(text []byte) error {
	text = bytes.Trim(text, `"`)
	f, err := strconv.ParseFloat(string(text), 64)
	if err != nil || f != math.Trunc(f) || math.Abs(f) > 1<<53 {
		return fmt.Errorf("%.40s is not a whole number in range", string(text))
	}
	*n = integer(f)
	return nil
}

func (n *integer) value() *int64 { return (*int64)(n) }

// decodeJSON fills request from body, which it may change. The result shares no memory with body.
//
// encoding/json/v2 would be no simpler: it sets no such limits on structure, and it fails a whole batch for
// one entry's broken text, so both passes would stay. It is also slower, and in Go 1.26 needs GOEXPERIMENT.
func decodeJSON(body []byte, request any) error {
	if len(body) == 0 {
		return nil
	}
	err := checkStructure(body)
	if err == nil {
		err = json.Unmarshal(markBrokenText(body), request)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Err == nil { // its own text names Go's types
		err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(wrong.Field, "it"), wrong.Value)
	}
	if err != nil {
		return refusal(http.StatusBadRequest, "SerializationException", "The request's JSON cannot be used: %s.", fault.Clip(err.Error()))
	}
	return nil
}

// checkStructure refuses JSON that would cost far more memory than its length.
func checkStructure(body []byte) error {
	count := func(c byte) int { return bytes.Count(body, []byte{c}) }
	if count('{')+count('[') <= maxDepth && count(',') < maxFields {
		return nil
	}
	depth, fields := 0, 1
	for i := 0; i < len(body); i++ {
		switch body[i] {
		case '"':
			i = endOfString(body, i)
		case '{', '[':
			if depth++; depth > maxDepth {
				return fmt.Errorf("it nests more than %d levels deep", maxDepth)
			}
		case '}', ']':
			depth--
		case ',':
			if fields++; fields > maxFields {
				return fmt.Errorf("it has more than %d values", maxFields)
			}
		}
	}
	return nil
}

// endOfString finds the quote that closes the one at start, or gives len(body).
func endOfString(body []byte, start int) int {
	for i := start + 1; i < len(body); i++ {
		switch body[i] {
		case '"':
			return i
		case '\\':
			i++
		}
	}
	return len(body)
}

// markBrokenText turns invalid UTF-8 and lone surrogates into U+FFFF, which SQS
// forbids. The decoder would make them U+FFFD, which it allows, and so store a
// message other than the one sent. This way just the field at fault is refused.
func markBrokenText(body []byte) []byte {
	if !utf8.Valid(body) {
		body = bytes.ToValidUTF8(body, []byte("\uFFFF"))
	}
	for rest := body; ; {
		i := bytes.Index(rest, []byte(`\u`))
		if i < 0 {
			return body
		}
		escaped := (i-len(bytes.TrimRight(rest[:i], `\`)))%2 == 1
		r := escapedRune(rest[i:])
		switch {
		case escaped || !utf16.IsSurrogate(r):
			rest = rest[i+2:]
		case utf16.DecodeRune(r, escapedRune(rest[i+6:])) != unicode.ReplacementChar:
			rest = rest[i+12:]
		default:
			rest = rest[i+copy(rest[i:], `\uFFFF`):]
		}
	}
}

// escapedRune reads the \uXXXX that text starts with, or gives 0.
func escapedRune(text []byte) rune {
	if len(text) < 6 || text[0] != '\\' || text[1] != 'u' {
		return 0
	}
	n, _ := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(n)
}
