package auth

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const (
	algorithm  = "AWS4-HMAC-SHA256"
	dateLayout = "20060102T150405Z"
	maxSkew    = 15 * time.Minute
	maxExpiry  = 7 * 24 * time.Hour
	// maxSignedHeaders is several times what any SDK signs.
	maxSignedHeaders = 64
)

// Claim is what a request says about its SigV4 signature. All of it that can
// be judged without the body has been, so a stranger's body is never read.
type Claim struct {
	key           *key
	scope         string // day/region/sqs/aws4_request
	date          string
	signedHeaders string
	signature     [32]byte
	presigned     bool
}

// SignedInHeader reports whether the Authorization header holds a SigV4 signature, valid or not.
func SignedInHeader(r *http.Request) bool {
	return strings.HasPrefix(r.Header.Get("Authorization"), "AWS4-")
}

// Claim reads the signature in the request's header or query. Any region is
// accepted, so that a client needs no change but its endpoint.
func (ring *Keyring) Claim(r *http.Request, now time.Time) (Claim, *Refusal) {
	f, refusal := readFields(r)
	if refusal != nil {
		return Claim{}, refusal
	}
	c := Claim{date: f.date, signedHeaders: f.signedHeaders, presigned: f.presigned}
	id, scope, _ := strings.Cut(f.credential, "/")
	signedAt, err := time.Parse(dateLayout, f.date)
	switch {
	case f.algorithm != algorithm:
		return c, incomplete("The signing algorithm must be " + algorithm + ".")
	case f.credential == "" || f.signedHeaders == "" || f.signature == "":
		return c, incomplete("A signature requires the Credential, SignedHeaders and Signature parameters.")
	case strings.Count(scope, "/") != 3:
		return c, incomplete("Credential must have five parts: key/date/region/sqs/aws4_request.")
	case err != nil:
		return c, incomplete("A signed request requires an X-Amz-Date like 20260131T143000Z, or a Date header.")
	}
	if c.key, c.scope = ring.keys[id], scope; c.key == nil {
		return c, &Refusal{http.StatusForbidden, "InvalidClientTokenId", "The security token included in the request is invalid."}
	}
	if refusal := cmp.Or(checkSignedHeaders(r, f.signedHeaders), checkTime(f, signedAt, now)); refusal != nil {
		return c, refusal
	}
	switch {
	case !strings.HasPrefix(scope, f.date[:8]) || scope[8] != '/':
		return c, mismatch("The date in the Credential scope is not the day of X-Amz-Date.")
	case !strings.HasSuffix(scope, "/sqs/aws4_request"):
		return c, mismatch("Credential should be scoped to correct service: 'sqs'.")
	case len(f.signature) != hex.EncodedLen(len(c.signature)):
		return c, wrongSignature
	}
	var digits [64]byte
	copy(digits[:], f.signature)
	if _, err := hex.Decode(c.signature[:], digits[:]); err != nil {
		return c, wrongSignature
	}
	return c, nil
}

// fields are a signature's parts, as the request spells them.
type fields struct {
	algorithm, credential, signedHeaders, signature, date, expires string
	presigned                                                      bool
}

func readFields(r *http.Request) (f fields, _ *Refusal) {
	header := r.Header.Get("Authorization")
	if header == "" {
		if !strings.Contains(r.URL.RawQuery, "X-Amz-Algorithm=") {
			return f, &Refusal{http.StatusForbidden, "MissingAuthenticationToken", "Request is missing Authentication Token"}
		}
		q := r.URL.Query()
		return fields{
			algorithm: q.Get("X-Amz-Algorithm"), credential: q.Get("X-Amz-Credential"),
			signedHeaders: q.Get("X-Amz-SignedHeaders"), signature: q.Get("X-Amz-Signature"),
			date: q.Get("X-Amz-Date"), expires: q.Get("X-Amz-Expires"), presigned: true,
		}, nil
	}
	f.algorithm, header, _ = strings.Cut(header, " ")
	for parameter := range strings.SplitSeq(header, ",") {
		switch name, value, _ := strings.Cut(strings.TrimSpace(parameter), "="); name {
		case "Credential":
			f.credential = value
		case "SignedHeaders":
			f.signedHeaders = value
		case "Signature":
			f.signature = value
		}
	}
	if f.date = r.Header.Get("X-Amz-Date"); f.date == "" {
		f.date = r.Header.Get("Date")
		if t, err := http.ParseTime(f.date); err == nil {
			f.date = t.UTC().Format(dateLayout)
		}
	}
	return f, nil
}

// checkSignedHeaders insists on X-Amz-Target since it names the action: left
// unsigned, a captured receive could be replayed as a purge. It insists on
// order since a repeated name would multiply the text to hash.
func checkSignedHeaders(r *http.Request, list string) *Refusal {
	host, target, previous, count := false, r.Header["X-Amz-Target"] == nil, "", 0
	for name := range strings.SplitSeq(list, ";") {
		if count++; count > maxSignedHeaders || name <= previous || name != strings.ToLower(name) {
			return incomplete(fmt.Sprintf("SignedHeaders must list at most %d names, in lower case and in order.", maxSignedHeaders))
		}
		host, target, previous = host || name == "host", target || name == "x-amz-target", name
	}
	if !host || !target {
		return incomplete("SignedHeaders must include host, and x-amz-target when it is sent.")
	}
	return nil
}

func checkTime(f fields, signedAt, now time.Time) *Refusal {
	stamp := func(t time.Time) string { return t.UTC().Format(dateLayout) }
	if signedAt.After(now.Add(maxSkew)) {
		return mismatch(fmt.Sprintf("Signature not yet current: %s is still later than %s (%s + 15 min.)", f.date, stamp(now.Add(maxSkew)), stamp(now)))
	}
	if f.expires == "" {
		if signedAt.Before(now.Add(-maxSkew)) {
			return mismatch(fmt.Sprintf("Signature expired: %s is now earlier than %s (%s - 15 min.)", f.date, stamp(now.Add(-maxSkew)), stamp(now)))
		}
		return nil
	}
	seconds, err := strconv.ParseUint(f.expires, 10, 32)
	life := time.Duration(seconds) * time.Second
	if err != nil || life > maxExpiry {
		return incomplete("X-Amz-Expires must be a number of seconds, at most 604800.")
	}
	if now.After(signedAt.Add(life)) {
		return &Refusal{http.StatusBadRequest, "RequestExpired", "Request has expired. It was valid until " + stamp(signedAt.Add(life)) + "."}
	}
	return nil
}

var wrongSignature = mismatch("The request signature we calculated does not match the signature you provided. " +
	"Check your AWS Secret Access Key and signing method. Consult the service documentation for details.")

func mismatch(message string) *Refusal {
	return &Refusal{http.StatusForbidden, "SignatureDoesNotMatch", message}
}

func incomplete(message string) *Refusal {
	return &Refusal{http.StatusBadRequest, "IncompleteSignature", message}
}
