package sqs

import (
	"cmp"
	"net"
	"net/http"
	"regexp"
	"strings"
)

// queueOfURL gives a URL's last path segment. The host and account are ignored,
// so a URL works from wherever its holder stands, and a bare name works too.
func queueOfURL(url string) string {
	url, _, _ = strings.Cut(url, "?")
	url = strings.TrimSuffix(url, "/")
	return url[strings.LastIndexByte(url, '/')+1:]
}

// atQueueURL reports whether the request went to /<account>/<queue>.
func (c *call) atQueueURL() bool {
	return strings.Contains(strings.Trim(c.request.URL.Path, "/"), "/")
}

// queueURLBase is what precedes a queue's name in its URL.
func (c *call) queueURLBase() string {
	if c.publicURL != "" {
		return c.publicURL + "/" + c.account.ID + "/"
	}
	return originOf(c.request) + "/" + c.account.ID + "/"
}

var (
	hostPattern   = regexp.MustCompile(`^([\w.-]+|\[[0-9A-Fa-f:.]+\])(:\d{1,5})?$`)
	portPattern   = regexp.MustCompile(`^\d{1,5}$`)
	prefixPattern = regexp.MustCompile(`^(/[\w.~-]+)+$`)
)

// originOf gives the address that the client used, as far as proxies reveal it.
// Their headers need no trust: they shape only the reply to whoever sent them.
func originOf(r *http.Request) string {
	scheme := strings.ToLower(forwarded(r, "Proto"))
	if scheme != "http" && scheme != "https" {
		if scheme = "http"; r.TLS != nil {
			scheme = "https"
		}
	}
	host := forwarded(r, "Host")
	if !hostPattern.MatchString(host) {
		host = r.Host
	}
	if local, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr); ok && host == "" {
		host = local.String()
	}
	_, _, lacksPort := net.SplitHostPort(host)
	port := forwarded(r, "Port")
	if lacksPort != nil && portPattern.MatchString(port) && scheme+port != "http80" && scheme+port != "https443" {
		host += ":" + port
	}
	return scheme + "://" + host + prefixPattern.FindString(strings.TrimSuffix(forwarded(r, "Prefix"), "/"))
}

// forwarded reads what the first proxy recorded in X-Forwarded-<key> or in Forwarded.
func forwarded(r *http.Request, key string) string {
	value, _, _ := strings.Cut(r.Header.Get("X-Forwarded-"+key), ",")
	first, _, _ := strings.Cut(r.Header.Get("Forwarded"), ",")
	for pair := range strings.SplitSeq(first, ";") {
		if name, standard, _ := strings.Cut(strings.TrimSpace(pair), "="); strings.EqualFold(name, key) {
			value = cmp.Or(value, standard)
		}
	}
	return strings.Trim(value, `" `)
}
