package auth

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
)

// scratch holds buffers for the canonical request, so that verifying allocates nothing.
var scratch = sync.Pool{New: func() any { return new([2048]byte) }}

// Verify checks the claim against the whole request. The body is always part
// of the signature: as in SQS, there is no UNSIGNED-PAYLOAD.
func (ring *Keyring) Verify(c Claim, r *http.Request, body []byte) (*access.Caller, *Refusal) {
	s, cached := c.key.signer(c.scope)
	payload := sha256.Sum256(body)
	ok := c.signs(s, r, r.Host, r.URL.EscapedPath(), payload) ||
		slices.ContainsFunc(ring.otherSpellings(r), func(e endpoint) bool { return c.signs(s, r, e.host, e.path, payload) })
	if !ok {
		return nil, wrongSignature
	}
	if !cached {
		c.key.remember(s)
	}
	return c.key.caller, nil
}

func (c *Claim) signs(s *signer, r *http.Request, host, path string, payload [sha256.Size]byte) bool {
	buffer := scratch.Get().(*[2048]byte)
	defer scratch.Put(buffer)

	b := append(append(buffer[:0], r.Method...), '\n')
	b = append(appendEscaped(b, cmp.Or(path, "/"), true), '\n')
	b, ok := appendQuery(b, r.URL.RawQuery, c.presigned)
	b = append(b, '\n')
	for name := range strings.SplitSeq(c.signedHeaders, ";") {
		b = append(appendHeader(append(append(b, name...), ':'), r, name, host), '\n')
	}
	b = append(append(append(b, '\n'), c.signedHeaders...), '\n')
	request := sha256.Sum256(hex.AppendEncode(b, payload[:]))

	b = append(buffer[:0], algorithm+"\n"...)
	b = append(append(b, c.date...), '\n')
	b = append(append(b, c.scope...), '\n')
	b = hex.AppendEncode(b, request[:])
	return hmac.Equal(s.appendMAC(b)[len(b):], c.signature[:]) && ok
}

// appendQuery fails on a query that does not decode, so that no part of a
// request can be acted on without having been signed.
func appendQuery(b []byte, raw string, presigned bool) (_ []byte, ok bool) {
	if raw == "" {
		return b, true
	}
	var pairs [][2]string
	for pair := range strings.SplitSeq(raw, "&") {
		name, value, _ := strings.Cut(pair, "=")
		name, nameErr := url.QueryUnescape(name)
		value, valueErr := url.QueryUnescape(value)
		if nameErr != nil || valueErr != nil {
			return b, false
		}
		if pair != "" && (!presigned || name != "X-Amz-Signature") {
			pairs = append(pairs, [2]string{string(appendEscaped(nil, name, false)), string(appendEscaped(nil, value, false))})
		}
	}
	slices.SortFunc(pairs, func(x, y [2]string) int { return slices.Compare(x[:], y[:]) })
	for i, pair := range pairs {
		if i > 0 {
			b = append(b, '&')
		}
		b = append(append(append(b, pair[0]...), '='), pair[1]...)
	}
	return b, true
}

func appendEscaped(b []byte, s string, keepSlash bool) []byte {
	const digits = "0123456789ABCDEF"
	for _, c := range []byte(s) {
		if 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || c == '-' || c == '_' || c == '.' || c == '~' || keepSlash && c == '/' {
			b = append(b, c)
		} else {
			b = append(b, '%', digits[c>>4], digits[c&15])
		}
	}
	return b
}

// appendHeader appends a header's values, with each run of spaces as one.
func appendHeader(b []byte, r *http.Request, name, host string) []byte {
	values := headerValues(r.Header, name)
	switch { // net/http keeps these outside the header map
	case name == "host":
		return append(b, host...)
	case name == "transfer-encoding":
		values = r.TransferEncoding
	case name == "content-length" && values == nil:
		return strconv.AppendInt(b, r.ContentLength, 10)
	}
	for i, value := range values {
		if i > 0 {
			b = append(b, ',')
		}
		for more := true; more; {
			var word string
			word, value, more = strings.Cut(value, " ")
			if b = append(b, word...); more {
				b, value = append(b, ' '), strings.TrimLeft(value, " ")
			}
		}
	}
	return b
}

// headerValues is Header.Values for a lower-case name, without its allocation.
func headerValues(header http.Header, name string) []string {
	var room [64]byte
	canonical := append(room[:0], name...)
	for i, c := range canonical {
		if (i == 0 || name[i-1] == '-') && 'a' <= c && c <= 'z' {
			canonical[i] -= 'a' - 'A'
		}
	}
	return header[string(canonical)]
}
