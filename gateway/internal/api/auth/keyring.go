// Package auth proves who sent a request, by SigV4 or HTTP Basic. What that caller may do is for package access to say.
package auth

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"hash"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// Refusal is why a request was turned away, with AWS's status and code for it.
type Refusal struct {
	Status  int
	Code    string
	Message string
}

// Keyring checks requests against the configured keys.
type Keyring struct {
	keys   map[string]*key
	public *url.URL // nil without a public URL
}

type key struct {
	caller  *access.Caller
	secret  string
	digest  [sha256.Size]byte // of the secret, so that comparing hides its length too
	signers atomic.Pointer[[]*signer]
}

// NewKeyring returns the keys of cfg, or nil when it has none.
func NewKeyring(cfg config.Config) *Keyring {
	if len(cfg.Keys) == 0 {
		return nil
	}
	ring := &Keyring{keys: map[string]*key{}}
	for _, k := range cfg.Keys {
		ring.keys[k.ID] = &key{caller: access.NewCaller(k), secret: k.Secret, digest: sha256.Sum256([]byte(k.Secret))}
	}
	if u, err := url.Parse(cfg.PublicURL); err == nil && u.Host != "" {
		ring.public = u
	}
	return ring
}

// Basic returns the caller whose ID and secret the request carries as HTTP Basic.
func (ring *Keyring) Basic(r *http.Request) (caller *access.Caller, ok bool) {
	id, secret, _ := r.BasicAuth()
	digest := sha256.Sum256([]byte(secret))
	k, known := ring.keys[id]
	if !known {
		k = &key{}
	}
	if subtle.ConstantTimeCompare(digest[:], k.digest[:]) != 1 || !known {
		return nil, false
	}
	return k.caller, true
}

// signer holds the signing key for one scope: a day, a region and the service.
type signer struct {
	scope string
	macs  sync.Pool
}

// cachedSigners bounds a key's cache. Two days meet at midnight, and clients
// that share a key may name different regions.
const cachedSigners = 8

// signer returns the signer for scope, and whether it came from the cache.
func (k *key) signer(scope string) (s *signer, cached bool) {
	if signers := k.signers.Load(); signers != nil {
		for _, s := range *signers {
			if s.scope == scope {
				return s, true
			}
		}
	}
	derived := []byte("AWS4" + k.secret)
	for part := range strings.SplitSeq(scope, "/") {
		mac := hmac.New(sha256.New, derived)
		mac.Write([]byte(part))
		derived = mac.Sum(nil)
	}
	return &signer{scope: strings.Clone(scope), macs: sync.Pool{New: func() any { return hmac.New(sha256.New, derived) }}}, false
}

// remember is only for a signer that verified a request, so that strangers
// cannot push the others out.
func (k *key) remember(s *signer) {
	signers := []*signer{s}
	if old := k.signers.Load(); old != nil {
		signers = append(signers, (*old)[:min(len(*old), cachedSigners-1)]...)
	}
	k.signers.Store(&signers)
}

// appendMAC appends the signature of text to text.
func (s *signer) appendMAC(text []byte) []byte {
	mac := s.macs.Get().(hash.Hash)
	defer s.macs.Put(mac)
	mac.Reset()
	mac.Write(text)
	return mac.Sum(text)
}
