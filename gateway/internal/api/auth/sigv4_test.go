package auth

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"pgregory.net/rapid"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

var noon = time.Date(2026, 1, 31, 12, 0, 0, 0, time.UTC)

func testKeyring() *Keyring {
	return NewKeyring(config.Config{PublicURL: "https://public.test/sqs", Keys: []config.Key{{ID: "shop", Secret: "s3cret"}}})
}

// signing is a request for the AWS SDK's signer. Zero fields get working values.
type signing struct {
	url, body, id, secret, service, region, note string
	at                                           time.Time
	presign                                      bool
}

// wire returns the signed request as it travels.
func (s signing) wire() string {
	for field, value := range map[*string]string{
		&s.url: "http://queue.test/", &s.id: "shop", &s.secret: "s3cret", &s.service: "sqs", &s.region: "eu-west-1",
	} {
		if *field == "" {
			*field = value
		}
	}
	if s.at.IsZero() {
		s.at = noon
	}
	r := must(http.NewRequest(http.MethodPost, s.url, strings.NewReader(s.body)))
	keys, hash := aws.Credentials{AccessKeyID: s.id, SecretAccessKey: s.secret}, fmt.Sprintf("%x", sha256.Sum256([]byte(s.body)))
	if s.presign {
		url, _, err := v4.NewSigner().PresignHTTP(context.Background(), keys, r, hash, s.service, s.region, s.at)
		r = must(http.NewRequest(r.Method, must(url, err), strings.NewReader(s.body)))
	} else {
		r.Header.Set("X-Amz-Target", "AmazonSQS.SendMessage")
		r.Header["X-Note"] = []string{s.note, "second"}
		must(0, v4.NewSigner().SignHTTP(context.Background(), keys, r, hash, s.service, s.region, s.at))
	}
	var wire bytes.Buffer
	must(0, r.Write(&wire))
	return wire.String()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(wire string) (*http.Request, []byte, error) {
	r, err := http.ReadRequest(bufio.NewReader(strings.NewReader(wire)))
	if err != nil {
		return nil, nil, err
	}
	body, err := io.ReadAll(r.Body)
	return r, body, err
}

func authenticate(ring *Keyring, r *http.Request, body []byte) (*access.Caller, *Refusal) {
	claim, refusal := ring.Claim(r, noon)
	if refusal != nil {
		return nil, refusal
	}
	return ring.Verify(claim, r, body)
}

func verdict(ring *Keyring, wire string) string {
	r, body, err := parse(wire)
	caller, refusal := authenticate(ring, must(r, err), body)
	if refusal != nil {
		return fmt.Sprintf("%d %s: %s", refusal.Status, refusal.Code, refusal.Message)
	}
	return "caller " + caller.ID()
}

func TestSignatures(t *testing.T) {
	const ok, wrong = "caller shop", "403 SignatureDoesNotMatch: The request signature"
	edit := func(s signing, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(s.wire()) }
	presigned := func(age time.Duration, expires string) signing {
		return signing{url: "http://queue.test/1/q?Action=SendMessage&X-Amz-Expires=" + expires, at: noon.Add(-age), presign: true}
	}
	ring := testKeyring()
	for _, tc := range []struct{ name, wire, want string }{
		{"header", signing{body: "{}"}.wire(), ok},
		{"at the edge of the window", signing{at: noon.Add(-maxSkew)}.wire(), ok},
		{"rewritten by a proxy", edit(signing{url: "https://public.test/sqs/1/q"}, "public.test", "inner:1", " /sqs/", " /"), ok},
		{"presigned", presigned(0, "60").wire(), ok},
		{"presigned for longer than the window", presigned(time.Hour, "7200").wire(), ok},
		{"presigned and expired", presigned(61*time.Second, "60").wire(), "400 RequestExpired"},
		{"presigned for too long", presigned(0, "604801").wire(), "400 IncompleteSignature"},
		{"presigned, life extended", edit(presigned(time.Hour, "60"), "Expires=60", "Expires=9000"), wrong},
		{"presigned, parameter added", edit(presigned(0, "60"), "?", "?MessageBody=x&"), wrong},
		{"presigned, undecodable parameter added", edit(presigned(0, "60"), "?", "?a=%zz&"), wrong},
		{"presigned, action added", edit(presigned(0, "60"), "Host:", "X-Amz-Target: AmazonSQS.PurgeQueue\r\nHost:"), "400 IncompleteSignature"},
		{"unsigned", "GET / HTTP/1.1\r\nHost: a\r\n\r\n", "403 MissingAuthenticationToken"},
		{"Basic", "GET / HTTP/1.1\r\nHost: a\r\nAuthorization: Basic c2hvcDpzM2NyZXQ=\r\n\r\n", "400 IncompleteSignature"},
		{"unknown key", signing{id: "other"}.wire(), "403 InvalidClientTokenId"},
		{"wrong secret", signing{secret: "guess"}.wire(), wrong},
		{"other service", signing{service: "s3"}.wire(), "403 SignatureDoesNotMatch: Credential should be scoped"},
		{"old", signing{at: noon.Add(-maxSkew - time.Second)}.wire(), "403 SignatureDoesNotMatch: Signature expired:"},
		{"early", signing{at: noon.Add(maxSkew + time.Second)}.wire(), "403 SignatureDoesNotMatch: Signature not yet current:"},
		{"another day's key", edit(signing{}, "/20260131/", "/20260130/"), "403 SignatureDoesNotMatch: The date"},
		{"body changed", edit(signing{body: "pay 1"}, "pay 1", "pay 9"), wrong},
		{"action changed", edit(signing{}, "SendMessage", "PurgeQueue"), wrong},
		{"host changed", edit(signing{}, "queue.test", "other.test"), wrong},
		{"path changed", edit(signing{}, "POST / ", "POST /1/q "), wrong},
		{"header signed twice", edit(signing{}, "host;", "host;host;"), "400 IncompleteSignature"},
	} {
		if got := verdict(ring, tc.wire); !strings.HasPrefix(got, tc.want) {
			t.Errorf("%s: got %s, want %s", tc.name, got, tc.want)
		}
	}
}

func TestWhateverTheSDKSignsVerifies(t *testing.T) {
	ring := testKeyring()
	rapid.Check(t, func(t *rapid.T) {
		s := signing{
			url:     "http://queue.test:9" + rapid.StringMatching(`(/([a-z.~*:]|%20|%C3%A9){1,4}){0,3}\?([a-c][.0-9]{0,2}=([a-z+*/]|%26|%C3%A9){0,4}&){0,4}`).Draw(t, "url"),
			body:    rapid.String().Draw(t, "body"),
			note:    rapid.StringMatching(`[a, ]{0,8}`).Draw(t, "note"),
			region:  rapid.StringMatching(`[a-z]`).Draw(t, "region"),
			presign: rapid.Bool().Draw(t, "presign"),
		}
		if got := verdict(ring, s.wire()); got != "caller shop" {
			t.Fatal(got)
		}
	})
	if n := len(*ring.keys["shop"].signers.Load()); n > cachedSigners {
		t.Errorf("%d signing keys are cached", n)
	}
}

func TestBasic(t *testing.T) {
	for login, want := range map[[2]string]bool{{"shop", "s3cret"}: true, {"shop", "s3cre"}: false, {"other", "s3cret"}: false, {}: false} {
		r := &http.Request{Header: http.Header{}}
		r.SetBasicAuth(login[0], login[1])
		if caller, ok := testKeyring().Basic(r); ok != want || ok && caller.ID() != "shop" {
			t.Errorf("%q: got %v", login, ok)
		}
	}
}

// FuzzSigV4 holds that no edit of a signed request passes, unless it leaves what was signed alone.
func FuzzSigV4(f *testing.F) {
	f.Add(signing{body: "body"}.wire())
	f.Add(signing{body: "body", presign: true, url: "http://queue.test/?X-Amz-Expires=60"}.wire())
	ring := testKeyring()
	f.Fuzz(func(t *testing.T, wire string) {
		r, body, err := parse(wire)
		if err != nil {
			return
		}
		caller, refusal := authenticate(ring, r, body)
		if refusal != nil {
			return
		}
		target := r.Header.Get("X-Amz-Target")
		if caller.ID() != "shop" || string(body) != "body" || r.Host != "queue.test" || r.Method != http.MethodPost ||
			len(r.URL.Path) > 1 || target != "" && target != "AmazonSQS.SendMessage" {
			t.Errorf("accepted %q", wire)
		}
	})
}

func BenchmarkSigV4(b *testing.B) {
	ring := testKeyring()
	r, body, _ := parse(signing{body: strings.Repeat("x", 1024)}.wire())
	b.ReportAllocs()
	for b.Loop() {
		if _, refusal := authenticate(ring, r, body); refusal != nil {
			b.Fatal(refusal)
		}
	}
}
