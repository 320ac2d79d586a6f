// Package messagefile reads messages that people write as JSON, for "sluice send" and as a plugin's samples.
package messagefile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/sluicemq/sluice/sdk"
)

// Reader reads message objects, and lists of them, one after another.
type Reader struct {
	// Place names a line, for errors and for the messages that start there.
	Place func(line int) string
	// Extra are keys besides a message's own. Each is set before its message is yielded.
	Extra []Key

	text    []byte
	decoder *json.Decoder
	counted int // how much of text the line count covers
	breaks  int
}

// Read hands each message of a UTF-8 text to yield, until that returns false.
func (r Reader) Read(text []byte, yield func(m sdk.Message, place string) bool) error {
	var m sdk.Message
	return r.read(text, newKeys(&m, r.Extra), &m, yield)
}

// read takes the next part of the input, which holds whole values. The keys fill in m.
func (r *Reader) read(text []byte, keys keys, m *sdk.Message, yield func(m sdk.Message, place string) bool) error {
	r.text, r.decoder, r.counted = text, json.NewDecoder(bytes.NewReader(text)), 0
	if err := r.checkSyntax(); err != nil {
		return err
	}
	for {
		token, err := r.decoder.Token()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case token == json.Delim('{'):
			*m = sdk.Message{}
			place := r.place()
			if err := r.members(keys); err != nil {
				return err
			}
			if m.Body == "" {
				return fmt.Errorf(`%s: the message has no body; add one, as in {"body": "hello"}`, place)
			}
			if !yield(*m, place) {
				return nil
			}
		case token != json.Delim('[') && token != json.Delim(']'):
			return fmt.Errorf(`%s: a message is an object like {"body": "hello"}`, r.place())
		}
	}
}

// checkSyntax comes first because only whole values are decoded with true offsets in their errors.
func (r *Reader) checkSyntax() error {
	for decoder := json.NewDecoder(bytes.NewReader(r.text)); ; {
		start := decoder.InputOffset()
		err := decoder.Decode(new(json.RawMessage))
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			end := len(r.text)
			if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(r.text[start:], new(json.RawMessage))); ok {
				end = int(start + max(syntax.Offset-1, 0))
			}
			return fmt.Errorf("%s: this is not JSON (%w); JSON has straight double quotes, no comments and no comma before a closing bracket",
				r.placeOf(end), err)
		}
	}
}

// members reads the rest of an object whose opening brace has been read.
func (r *Reader) members(keys keys) error {
	seen := map[string]bool{}
	for r.decoder.More() {
		token, tokenErr := r.decoder.Token()
		spelling, _ := token.(string)
		offset := int(r.decoder.InputOffset())
		var value json.RawMessage
		key, keyErr := keys.named(spelling)
		switch err := cmp.Or(tokenErr, r.decoder.Decode(&value), keyErr); {
		case err != nil:
			return fmt.Errorf("%s: %w", r.placeOf(offset), err)
		case seen[key.Name]:
			return fmt.Errorf("%s: %s is given twice; keep one", r.placeOf(offset), key.Name)
		case key.Set != nil && string(value) != "null":
			if err := key.Set(value); err != nil {
				return fmt.Errorf("%s: %s: %w", r.placeOf(offset), key.Name, err)
			}
		}
		seen[key.Name] = true
	}
	_, err := r.decoder.Token()
	return err
}

func (r *Reader) place() string { return r.placeOf(int(r.decoder.InputOffset())) }

// placeOf names the line of an offset that is not before the last one.
func (r *Reader) placeOf(offset int) string {
	r.breaks += bytes.Count(r.text[r.counted:offset], []byte("\n"))
	r.counted = offset
	return r.Place(r.breaks + 1)
}
