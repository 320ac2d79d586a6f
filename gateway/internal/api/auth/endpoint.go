package auth

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
)

var (
	usualPorts = map[string]string{"http": ":80", "https": ":443"}
	slashes    = regexp.MustCompile(`//+`)
)

// endpoint is the host and path that a signature covers.
type endpoint struct{ host, path string }

// otherSpellings lists what a client may have signed for a request that arrived as r. Some SDKs sign the URL as it
// was typed; others first drop the usual port, lower the host's case and merge slashes. A proxy may then put its
// own host in, and may or may not strip the public URL's path.
func (ring *Keyring) otherSpellings(r *http.Request) (spellings []endpoint) {
	arrived := endpoint{r.Host, r.URL.EscapedPath()}
	add := func(path string, hosts ...string) {
		for _, path := range []string{path, slashes.ReplaceAllString(path, "/")} {
			for _, host := range hosts {
				if e := (endpoint{host, path}); e != arrived && !slices.Contains(spellings, e) {
					spellings = append(spellings, e)
				}
			}
		}
	}
	if ring.public != nil {
		typed, usual, prefix := ring.public.Host, usualPorts[ring.public.Scheme], ring.public.EscapedPath()
		bare := strings.ToLower(strings.TrimSuffix(typed, usual))
		hosts := []string{bare, typed, strings.TrimSuffix(typed, usual)}
		if ring.public.Port() == "" {
			hosts = append(hosts, bare+usual)
		}
		add(prefix+arrived.path, hosts...)
		if arrived.path == "/" && prefix != "" {
			add(prefix, hosts...)
		}
		if strings.HasPrefix(arrived.path+"/", prefix+"/") {
			add(arrived.path, hosts...)
		}
	}
	add(arrived.path, r.Host, strings.ToLower(strings.TrimSuffix(strings.TrimSuffix(r.Host, usualPorts["https"]), usualPorts["http"])))
	return spellings
}
