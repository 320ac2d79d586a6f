package auth

import (
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// Browsers keeps other sites' pages from using a visitor's browser against the
// gateway. It goes by headers that browsers add and pages cannot remove, and
// leaves every other client alone, whatever host name that uses.
type Browsers struct {
	anyHost    bool     // with keys, a rebound name gains nothing: the browser has no password for it
	hosts      []string // besides localhost and IP addresses
	publicHost string   // with its port, unless that is the usual one
}

// NewBrowsers returns the check for cfg.
func NewBrowsers(cfg config.Config) Browsers {
	b := Browsers{anyHost: len(cfg.Keys) > 0, publicHost: hostOf(cfg.PublicURL)}
	b.hosts = append([]string{hostname(cfg.Listen), hostname(b.publicHost)}, cfg.AllowedHosts...)
	return b
}

// GetEffect is what a GET can do at a path.
type GetEffect int

// What a GET can do, from most to least.
const (
	GetWrites   GetEffect = iota // SQS's Query protocol
	GetReads                     // the admin API
	GetIsPublic                  // static pages
)

// Check refuses a request that another site's page may have caused.
func (b Browsers) Check(r *http.Request, effect GetEffect) *Refusal {
	site, origin := r.Header.Get("Sec-Fetch-Site"), r.Header.Get("Origin")
	get := r.Method == http.MethodGet || r.Method == http.MethodHead
	// Browsers name the origin of everything but a GET.
	if site == "" && origin == "" && (!get || !looksLikeBrowser(r)) {
		return nil
	}
	if host := hostname(r.Host); !b.trusts(host) {
		return &Refusal{http.StatusForbidden, "AccessDenied", fmt.Sprintf(
			"A browser may not reach a gateway without keys under the name %q. If the name is yours, add it to allowed_hosts.", host)}
	}
	var ok bool
	switch referer := r.Referer(); {
	case get && effect == GetIsPublic:
		ok = true
	case site != "":
		ok = site == "same-origin" || site == "none"
	case origin != "":
		ok = b.isOwn(origin, r)
	case referer != "":
		ok = b.isOwn(referer, r)
	default:
		// Over plain HTTP, a page can send a GET that says nothing of its
		// source. It cannot read the reply, so only writes must be stopped.
		ok = effect != GetWrites
	}
	if !ok {
		return crossSite
	}
	return nil
}

var crossSite = &Refusal{http.StatusForbidden, "AccessDenied", "A page of another site may not call this gateway. Call it from a server, or use its console."}

func looksLikeBrowser(r *http.Request) bool {
	if r.Header["Sec-Fetch-Mode"] != nil {
		return false // without Sec-Fetch-Site, this is Node's fetch, which copies the other marks
	}
	return r.Header["Accept-Language"] != nil || r.Header["Referer"] != nil || strings.HasPrefix(r.UserAgent(), "Mozilla/")
}

// trusts reports whether no stranger's DNS can point host at this gateway.
func (b Browsers) trusts(host string) bool {
	if b.anyHost || host == "localhost" || strings.HasSuffix(host, ".localhost") || slices.Contains(b.hosts, host) {
		return true
	}
	_, err := netip.ParseAddr(host)
	return err == nil
}

func (b Browsers) isOwn(page string, r *http.Request) bool {
	host := hostOf(page)
	scheme, _, _ := strings.Cut(page, ":")
	return host != "" && (strings.EqualFold(host, hostOf(scheme+"://"+r.Host)) || strings.EqualFold(host, b.publicHost))
}

func hostOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return strings.TrimSuffix(u.Host, usualPorts[u.Scheme])
}

func hostname(hostPort string) string {
	return strings.ToLower(strings.TrimSuffix((&url.URL{Host: hostPort}).Hostname(), "."))
}
