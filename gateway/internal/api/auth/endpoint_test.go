package auth

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

func TestEndpointsAsClientsAndProxiesSpellThem(t *testing.T) {
	for _, tc := range []struct {
		public, signed, host, path string
		verifies                   bool
	}{
		{"https://public.test:443", "https://public.test/", "inner:1", "/", true},
		{"http://public.test:80/sqs", "http://public.test/sqs", "inner:1", "/", true},
		{"https://Public.Test", "https://public.test/", "inner:1", "/", true},
		{"https://public.test", "http://public.test:443/", "inner:1", "/", true}, // as signers that keep the port
		{"https://public.test/sqs", "https://public.test/sqs", "inner:1", "/sqs", true},
		{"https://public.test/sqs", "https://public.test/sqs/1/q", "inner:1", "/sqs/1/q", true},
		{"https://public.test:443/sqs", "https://public.test/sqs/", "inner:1", "/sqs//", true},
		{"https://public.test/sqs", "https://public.test/sqs/", "inner:1", "//", true},
		{"", "http://queue.test/", "queue.test", "//", true},
		{"", "http://queue.test//", "queue.test", "//", true},
		{"", "https://queue.test/", "queue.test:443", "/", true},

		{"https://public.test:8443", "https://public.test/", "inner:1", "/", false},
		{"https://public.test/sqs", "https://public.test/sqs2/1/q", "inner:1", "/sqs2/1/q", false},
		{"https://public.test/sqs", "https://public.test/sqs/1/q", "inner:1", "/sqs/1/other", false},
		{"", "http://queue.test/", "queue.test:9324", "/", false},
	} {
		ring := NewKeyring(config.Config{PublicURL: tc.public, Keys: []config.Key{{ID: "shop", Secret: "s3cret"}}})
		r, body, err := parse(signing{url: tc.signed}.wire())
		must(r, err).Host, r.URL.Path = tc.host, tc.path
		if _, refusal := authenticate(ring, r, body); (refusal == nil) != tc.verifies {
			t.Errorf("%+v: got %v", tc, refusal)
		}
	}
}

func TestAnOriginLeavesOutTheUsualPort(t *testing.T) {
	browsers := NewBrowsers(config.Config{PublicURL: "https://public.test:443", AllowedHosts: []string{"inner", "mine.test"}})
	for pair, own := range map[string]bool{
		"https://public.test inner:1":     true,
		"https://mine.test mine.test:443": true,
		"http://mine.test mine.test:443":  false,
	} {
		origin, host, _ := strings.Cut(pair, " ")
		r := httptest.NewRequest(http.MethodPost, "http://"+host+"/", nil)
		r.Header.Set("Origin", origin)
		if refusal := browsers.Check(r, GetReads); (refusal == nil) != own {
			t.Errorf("%s: got %v", pair, refusal)
		}
	}
}
