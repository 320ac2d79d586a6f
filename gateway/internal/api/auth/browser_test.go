package auth

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

func TestBrowsers(t *testing.T) {
	const browser = "User-Agent=Mozilla/5.0 Accept-Language=en "
	cfg := config.Config{Listen: ":9324", PublicURL: "http://public.test", AllowedHosts: []string{"mine.test"}}
	for _, tc := range []struct {
		name, method, host, headers string
		effect                      GetEffect
		keys, want                  bool
	}{
		{"SDK under any name", "POST", "sluice:9324", "User-Agent=Boto3", GetWrites, false, true},
		{"curl GET under any name", "GET", "sluice:9324", "User-Agent=curl", GetWrites, false, true},
		{"PowerShell POST", "POST", "sluice:9324", "User-Agent=Mozilla/5.0", GetWrites, false, true},
		{"Node's fetch", "GET", "sluice:9324", "Accept-Language=* Sec-Fetch-Mode=cors", GetWrites, false, true},
		{"typed into the address bar", "GET", "localhost:9324", browser + "Sec-Fetch-Site=none", GetWrites, false, true},
		{"console's POST", "POST", "[::1]:9324", "Sec-Fetch-Site=same-origin Origin=null", GetReads, false, true},
		{"console's POST over plain HTTP", "POST", "10.0.0.1:9324", "Origin=http://10.0.0.1:9324", GetReads, false, true},
		{"console's GET over plain HTTP", "GET", "Mine.test:9324", browser, GetReads, false, true},
		{"console behind a proxy", "POST", "127.0.0.1:9324", "Origin=http://public.test", GetReads, false, true},
		{"link to the console", "GET", "localhost", "Sec-Fetch-Site=cross-site", GetIsPublic, false, true},
		{"console with keys under any name", "GET", "any.test", browser, GetReads, true, true},

		{"form of another site", "POST", "localhost", "Origin=https://other.test", GetWrites, false, false},
		{"form in a sandbox", "POST", "10.0.0.1", "Origin=null", GetReads, false, false},
		{"page on another port", "POST", "localhost:9324", "Sec-Fetch-Site=same-site", GetReads, false, false},
		{"image of another site", "GET", "localhost", "Sec-Fetch-Site=cross-site", GetWrites, false, false},
		{"image over plain HTTP", "GET", "10.0.0.1", browser, GetWrites, false, false},
		{"read with a foreign referrer", "GET", "10.0.0.1", "Referer=http://other.test/", GetReads, false, false},
		{"remembered password", "POST", "any.test", "Origin=https://other.test", GetReads, true, false},
		{"rebound POST", "POST", "other.test:9324", "Origin=http://other.test:9324", GetWrites, false, false},
		{"rebound GET in disguise", "GET", "other.test:9324", "User-Agent=Boto3 Accept-Language=", GetReads, false, false},
		{"rebound lookalike", "GET", "localhost.other.test", browser, GetIsPublic, false, false},
	} {
		r := httptest.NewRequest(tc.method, "http://"+tc.host+"/", http.NoBody)
		for header := range strings.FieldsSeq(tc.headers) {
			name, value, _ := strings.Cut(header, "=")
			r.Header.Set(name, value)
		}
		if cfg.Keys = nil; tc.keys {
			cfg.Keys = []config.Key{{ID: "a"}}
		}
		if refusal := NewBrowsers(cfg).Check(r, tc.effect); (refusal == nil) != tc.want {
			t.Errorf("%s: got %v", tc.name, refusal)
		}
	}
}
