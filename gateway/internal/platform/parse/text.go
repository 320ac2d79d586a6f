// Package parse reads what people type and save: text files in any common
// encoding, durations, sizes, counts, times, and words with a typo in them.
// Where a spelling is ambiguous, the error says so instead of guessing.
package parse

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"unicode/utf16"
	"unicode/utf8"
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
		return fromUTF32(data, binary.LittleEndian)
	case starts("\x00\x00\xfe\xff"):
		return fromUTF32(data, binary.BigEndian)
	case starts("\xff\xfe"), unmarkedUTF16(data, 1):
		return fromUTF16(data, binary.LittleEndian)
	case starts("\xfe\xff"), unmarkedUTF16(data, 0):
		return fromUTF16(data, binary.BigEndian)
	}
	return data, nil
}

// unmarkedUTF16 spots mostly-Latin UTF-16 by the zero high byte of its units.
func unmarkedUTF16(data []byte, high int) bool {
	sample, latin := data[:min(len(data), 512)], 0
	for i := 0; i+1 < len(sample); i += 2 {
		if sample[i+high] == 0 && sample[i+1-high] != 0 {
			latin++
		}
	}
	return len(data)%2 == 0 && latin*4 > len(sample)
}

func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, error) {
	if len(data)%2 != 0 {
		return nil, errBrokenUnicode
	}
	text := make([]byte, 0, len(data)/2)
	for i := 0; i < len(data); i += 2 {
		r := rune(order.Uint16(data[i:]))
		if utf16.IsSurrogate(r) {
			if i += 2; i == len(data) {
				return nil, errBrokenUnicode
			}
			if r = utf16.DecodeRune(r, rune(order.Uint16(data[i:]))); r == utf8.RuneError {
				return nil, errBrokenUnicode
			}
		}
		text = utf8.AppendRune(text, r)
	}
	return text, nil
}

func fromUTF32(data []byte, order binary.ByteOrder) ([]byte, error) {
	if len(data)%4 != 0 {
		return nil, errBrokenUnicode
	}
	text := make([]byte, 0, len(data)/4)
	for i := 0; i < len(data); i += 4 {
		r := rune(order.Uint32(data[i:]))
		if !utf8.ValidRune(r) {
			return nil, errBrokenUnicode
		}
		text = utf8.AppendRune(text, r)
	}
	return text, nil
}
