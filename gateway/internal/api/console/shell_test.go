package console_test

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
)

func TestTheThemeIsRememberedAndAStoppedGatewayIsShown(t *testing.T) {
	u := newUser(t)
	u.open("queues")
	u.click("Theme: system")
	light := eval[string](u, "getComputedStyle(document.body).backgroundColor")
	u.click("Theme: light")
	u.do(chromedp.Reload())
	u.await(`settled() && pressable("Theme: dark") && getComputedStyle(document.body).backgroundColor !== %s`, light)

	u.open("no/such/page")
	u.see("no page at this address")
	u.open("queues")
	u.gateway.Stop()
	u.see("What you see may be out of date")
	u.click("Plugins")
	u.see("This page did not load", "Check that it is running")
}

func TestTheBrowserRefusesToTurnTextIntoMarkup(t *testing.T) {
	t.Parallel()
	// Not a user's window, where the logged refusal would fail the test.
	window, closeWindow := chromedp.NewContext(browser(t))
	defer closeWindow()
	if err := chromedp.Do(window, chromedp.Navigate(gatewaytest.Start(t).URL+"/console/")); err != nil {
		t.Fatal(err)
	}
	_, err := chromedp.Run(window, chromedp.Evaluate[string](`document.body.innerHTML = "<b>bold</b>"`))
	if err == nil || !strings.Contains(err.Error(), "TrustedHTML") {
		t.Errorf("setting innerHTML gave %v, want a refusal", err)
	}
}

func TestItWorksWithAnAdminKeyBehindAPathPrefix(t *testing.T) {
	u := newUser(t, gatewaytest.WithConfig("keys: [{id: ops, secret: a-secret-for-this-test, admin: true}]"))
	target, err := url.Parse(u.gateway.URL)
	if err != nil {
		t.Fatal(err)
	}
	proxy := httptest.NewServer(http.StripPrefix("/tools/sluice", httputil.NewSingleHostReverseProxy(target)))
	defer proxy.Close()

	u.do(chromedp.Navigate(strings.Replace(proxy.URL, "//", "//ops:a-secret-for-this-test@", 1) + "/tools/sluice/console"))
	u.click("New queue")
	u.write("Name", "jobs")
	u.click("Create queue")
	u.see(proxy.URL + "/tools/sluice/000000000000/jobs")
}
