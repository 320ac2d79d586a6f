package sqs

import (
	"math/bits"
	"unicode/utf8"
)

// Bodies are most of every reply and seldom need escaping, so both escapers test
// eight bytes at a time. A test sets the high bit of each byte that matches; a
// borrow may set more, but only above the first true match.
const (
	eachByte = 0x0101010101010101
	highBits = 0x8080808080808080
)

func wordAt(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

func bytesBelow(word, limit uint64) uint64 { return (word - limit*eachByte) &^ word & highBits }

func bytesEqual(word, b uint64) uint64 { return bytesBelow(word^b*eachByte, 1) }

// plainJSON counts the leading bytes of s that a JSON string holds as they are.
func plainJSON(s string) (n int) {
	for ; n+8 <= len(s); n += 8 {
		word := wordAt(s[n:])
		if found := bytesBelow(word, ' ') | bytesEqual(word, '"') | bytesEqual(word, '\\'); found != 0 {
			return n + bits.TrailingZeros64(found)/8
		}
	}
	for n < len(s) && s[n] >= ' ' && s[n] != '"' && s[n] != '\\' {
		n++
	}
	return n
}

// appendJSON appends valid UTF-8 as a JSON string.
func appendJSON(buf []byte, s string) []byte {
	const hexDigits = "0123456789abcdef"
	buf = append(buf, '"')
	for {
		n := plainJSON(s)
		if buf = append(buf, s[:n]...); n == len(s) {
			return append(buf, '"')
		}
		switch c := s[n]; c {
		case '"', '\\':
			buf = append(buf, '\\', c)
		case '\n':
			buf = append(buf, `\n`...)
		case '\r':
			buf = append(buf, `\r`...)
		case '\t':
			buf = append(buf, `\t`...)
		default:
			buf = append(buf, '\\', 'u', '0', '0', hexDigits[c>>4], hexDigits[c&0xf])
		}
		s = s[n+1:]
	}
}

// appendXML appends s as character data, without CDATA, which breaks some SDKs.
func appendXML(buf []byte, s string) []byte {
	for len(s) > 0 {
		n := 0
		for ; n+8 <= len(s); n += 8 {
			word := wordAt(s[n:])
			// The bits set here fold " onto &, and < onto >.
			found := word&highBits | bytesBelow(word, ' ') | bytesEqual(word|4*eachByte, '&') | bytesEqual(word|2*eachByte, '>')
			if found != 0 {
				n += bits.TrailingZeros64(found) / 8
				break
			}
		}
		if buf, s = append(buf, s[:n]...), s[n:]; s == "" {
			break
		}
		r, size := utf8.DecodeRuneInString(s)
		buf, s = appendXMLRune(buf, r), s[size:]
	}
	return buf
}

func appendXMLRune(buf []byte, r rune) []byte {
	switch {
	case r == '&':
		return append(buf, "&amp;"...)
	case r == '<':
		return append(buf, "&lt;"...)
	case r == '>':
		return append(buf, "&gt;"...)
	case r == '"':
		return append(buf, "&quot;"...)
	case r == '\r': // A parser would turn a raw one into LF.
		return append(buf, "&#xD;"...)
	case r < ' ' && r != '\t' && r != '\n', r == 0xFFFE, r == 0xFFFF:
		// XML cannot hold these. No message does either, but an error may quote them.
		r = utf8.RuneError
	}
	return utf8.AppendRune(buf, r)
}
