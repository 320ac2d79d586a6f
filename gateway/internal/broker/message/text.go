package message

import (
	"strings"
	"unicode/utf8"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

const (
	allowedCharacters = "#x9 | #xA | #xD | [#x20-#xD7FF] | [#xE000-#xFFFD] | [#x10000-#x10FFFF]"

	eachByte = 0x0101010101010101
	highBits = 0x8080808080808080
)

// firstForbidden finds the first character that SQS, like XML, does not allow:
// anything but tab, LF, CR, U+20 to U+D7FF, U+E000 to U+FFFD and U+10000 up.
// It gives -1 when there is none, and U+FFFD for bytes that are not UTF-8.
func firstForbidden(s string) rune {
	for len(s) > 0 {
		// Eight bytes at a time while they are all from space to DEL.
		for len(s) >= 8 {
			word := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
				uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
			if (word|(word-' '*eachByte))&highBits != 0 {
				break
			}
			s = s[8:]
		}
		for stop := max(len(s)-8, 0); len(s) > stop; {
			r, size := utf8.DecodeRuneInString(s)
			if r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF || r == utf8.RuneError && size == 1 {
				return r
			}
			s = s[size:]
		}
	}
	return -1
}

// ValidText reports whether s holds only the characters that SQS allows.
func ValidText(s string) bool { return firstForbidden(s) < 0 }

// validToken covers group, deduplication and receive attempt IDs.
func validToken(s string) bool {
	const longest = 128
	for _, c := range []byte(s) {
		if c < '!' || c > '~' {
			return false
		}
	}
	return s != "" && len(s) <= longest
}

// CheckToken checks a group, deduplication or receive attempt ID, which the error calls parameter.
func CheckToken(parameter, value string) error {
	if validToken(value) {
		return nil
	}
	return fault.Invalid(parameter, value, "%s can only include alphanumeric and punctuation characters. 1 to 128 in length.", parameter)
}

// HasPrefixFold is strings.HasPrefix in any letter case.
func HasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}
