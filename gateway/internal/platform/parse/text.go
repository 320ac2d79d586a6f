// Package parse reads what people type and save: text files in any common
// encoding, durations, sizes, counts, times, and words with a typo in them.
// Where a spelling is ambiguous, the error says so instead of guessing.
package parse

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ReadFile reads a text file through Text. Its errors name the file.
func ReadFile(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := Text(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// Text is Decode, with CRLF and CR line ends turned into LF.
func Text(data []byte) ([]byte, error) {
	text, err := Decode(data)
	if err != nil || bytes.IndexByte(text, '\r') < 0 {
		return text, err
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(text, []byte("\r"), []byte("\n")), nil
}

// Decode returns a file's text as UTF-8 without a byte-order mark. It detects
// UTF-16 and UTF-32, and refuses a legacy code page, which no file declares.
func Decode(data []byte) ([]byte, error) {
	text, err := toUTF8(data)
	if err != nil {
		return nil, err
	}
	text = bytes.TrimLeft(text, "\ufeff")
	if utf8.Valid(text) {
		return text, nil
	}
	line := 0
	for l := range bytes.Lines(text) {
		if line++; !utf8.Valid(l) {
			break
		}
	}
	return nil, fmt.Errorf("line %d is not UTF-8 or UTF-16 text; save the file as UTF-8", line)
}

var errBrokenUnicode = errors.New("the text is damaged UTF-16 or UTF-32; save the file as UTF-8")

func toUTF8(data []byte) ([]byte, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return decodeStrictly(data, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM))
	case starts("\x00\x00\xfe\xff"):
		return decodeStrictly(data, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM))
	case starts("\xff\xfe"), unmarkedUTF16(data, 1):
		return decodeStrictly(data, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM))
	case starts("\xfe\xff"), unmarkedUTF16(data, 0):
		return decodeStrictly(data, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))
	}
	return data, nil
}

// unmarkedUTF16 spots mostly-Latin UTF-16 by the zero high byte of its units.
func unmarkedUTF16(data []byte, high int) bool {
	head, latin := data[:min(len(data), 512)], 0
	for i := 0; i+1 < len(head); i += 2 {
		if head[i+high] == 0 && head[i+1-high] != 0 {
			latin++
		}
	}
	return len(data)%2 == 0 && latin*4 > len(head)
}

// decodeStrictly refuses damaged text. A decoder puts U+FFFD in its place, which
// a sound file may hold too; only damaged text fails to encode back to the same bytes.
func decodeStrictly(data []byte, e encoding.Encoding) ([]byte, error) {
	text, err := e.NewDecoder().Bytes(data)
	if err != nil {
		return nil, errBrokenUnicode
	}
	if bytes.Contains(text, []byte("\ufffd")) {
		if again, err := e.NewEncoder().Bytes(text); err != nil || !bytes.Equal(again, data) {
			return nil, errBrokenUnicode
		}
	}
	return text, nil
}
