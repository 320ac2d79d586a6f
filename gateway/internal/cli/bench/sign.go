package bench

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"net/url"
	"time"
)

const signedHeaders = "host;x-amz-date;x-amz-target"

// signer makes SigV4 signatures for the one shape of request that conn sends.
// AWS's signer needs an http.Request, whose cost would be charged to the server.
type signer struct {
	keyID, secret string
	url           *url.URL

	// These change once a second.
	second                                       int64
	mac                                          hash.Hash
	canonicalHead, signedHead, authorizationHead string

	scratch []byte
}

func (s *signer) renew(now time.Time) {
	stamp := now.UTC().Format("20060102T150405Z")
	day := stamp[:8]
	key := []byte("AWS4" + s.secret)
	for _, step := range []string{day, "us-east-1", "sqs", "aws4_request"} {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(step))
		key = mac.Sum(nil)
	}
	scope := day + "/us-east-1/sqs/aws4_request"
	s.second, s.mac = now.Unix(), hmac.New(sha256.New, key)
	s.canonicalHead = "POST\n" + s.url.EscapedPath() + "\n\nhost:" + s.url.Host + "\nx-amz-date:" + stamp + "\nx-amz-target:AmazonSQS."
	s.signedHead = "AWS4-HMAC-SHA256\n" + stamp + "\n" + scope + "\n"
	s.authorizationHead = "X-Amz-Date: " + stamp + "\r\nAuthorization: AWS4-HMAC-SHA256 Credential=" + s.keyID + "/" + scope +
		", SignedHeaders=" + signedHeaders + ", Signature="
}

func (s *signer) appendHeaders(to []byte, action string, body []byte, now time.Time) []byte {
	if now.Unix() != s.second {
		s.renew(now)
	}
	digest := sha256.Sum256(body)
	s.scratch = append(append(append(s.scratch[:0], s.canonicalHead...), action...), "\n\n"+signedHeaders+"\n"...)
	s.scratch = hex.AppendEncode(s.scratch, digest[:])
	digest = sha256.Sum256(s.scratch)
	s.scratch = hex.AppendEncode(append(s.scratch[:0], s.signedHead...), digest[:])
	s.mac.Reset()
	s.mac.Write(s.scratch)
	return append(hex.AppendEncode(append(to, s.authorizationHead...), s.mac.Sum(s.scratch[:0])), "\r\n"...)
}
