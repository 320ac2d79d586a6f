package console_test

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

const patience = time.Minute

// finders holds the functions with which tests look at a page as a user does.
//
//go:embed testdata/finders.js
var finders string

// chromium is the one browser of all tests, started by the first that needs it.
var chromium struct {
	once sync.Once
	ctx  context.Context
	err  error
}

func TestMain(m *testing.M) { leaktest.Main(withBrowser{m}) }

// withBrowser closes the browser between the last test and the check for leaks.
type withBrowser struct{ *testing.M }

func (m withBrowser) Run() int {
	code := m.M.Run()
	if chromium.ctx != nil {
		_ = chromedp.Cancel(chromium.ctx)
	}
	return code
}

func browser(t *testing.T) context.Context {
	path := redistest.Need(t, "chromium")
	chromium.once.Do(func() {
		options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.StartTimeout(patience),
			chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
			// The console needs nothing from outside, and Chromium's own services must not look for it.
			chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
		allocator, _ := chromedp.NewExecAllocator(context.Background(), options...)
		chromium.ctx, _ = chromedp.NewContext(allocator)
		chromium.err = chromedp.Do(chromium.ctx)
	})
	if chromium.err != nil {
		t.Fatalf("starting Chromium: %v", chromium.err)
	}
	return chromium.ctx
}

// user is a browser window on a gateway of its own. A script error or a breach of the security policy fails its test.
type user struct {
	*testing.T
	gateway *gatewaytest.Gateway
	clock   *gatewaytest.Clock
	window  context.Context
}

func newUser(t *testing.T, options ...gatewaytest.Option) *user {
	t.Parallel()
	window, closeWindow := chromedp.NewContext(browser(t), chromedp.WithNewWindow(true))
	u := &user{T: t, clock: &gatewaytest.Clock{}, window: window}
	u.gateway = gatewaytest.Start(t, append(options, gatewaytest.WithClock(u.clock))...)
	u.do(chromedp.EmulateViewport(1360, 850))
	// Tests run side by side, and each window must act as the one in front.
	if _, err := chromedp.Call(window, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true}); err != nil {
		t.Fatal(err)
	}

	messages, done := chromedp.Console(window), make(chan struct{})
	go func() {
		defer close(done)
		for m, err := range messages {
			// A refused request is logged too, and tests cause those on purpose.
			if err == nil && m.Source != "network" && (m.IsException() || m.Type == chromedp.ConsoleError) {
				t.Errorf("the page logged %s (%s:%d)", m, m.URL, m.Line+1)
			}
		}
	}()
	t.Cleanup(func() {
		closeWindow()
		<-done
	})
	return u
}

func (u *user) do(steps ...chromedp.Action[chromedp.Void]) {
	u.Helper()
	if err := chromedp.Do(u.window, steps...); err != nil {
		u.Fatal(err)
	}
}

// eval runs an expression in the page, with the finders in scope and each %s replaced by a quoted argument.
func eval[T any](u *user, expression string, args ...any) T {
	u.Helper()
	for i, arg := range args {
		args[i], _ = json.Marshal(arg)
	}
	value, err := chromedp.Run(u.window, chromedp.Evaluate[T]("{"+finders+";"+fmt.Sprintf(expression, args...)+"}", chromedp.EvalAwaitPromise))
	if err != nil {
		u.Fatalf("%s: %v", expression, err)
	}
	return value
}

// await waits until a condition holds in the page.
func (u *user) await(condition string, args ...any) {
	u.Helper()
	if !eval[bool](u, fmt.Sprintf("until(() => %s, %d)", condition, patience.Milliseconds()), args...) {
		u.Fatalf("never true: %s\nThe page reads:\n%s", fmt.Sprintf(condition, args...), eval[string](u, "document.body.innerText"))
	}
}

// open goes to a page of the console, such as "queues/jobs", and waits for it.
func (u *user) open(path string) {
	u.Helper()
	if strings.HasPrefix(eval[string](u, "location.href"), "http") {
		eval[bool](u, "visit(%s)", "#/"+path)
	} else {
		u.do(chromedp.Navigate(u.gateway.URL + "/console#/" + path))
	}
	u.await("settled()")
}

func (u *user) see(texts ...string) {
	u.Helper()
	for _, text := range texts {
		u.await("settled() && reads(document.body, %s)", text)
	}
}

func (u *user) seeNo(text string) {
	u.Helper()
	u.await("settled() && !reads(document.body, %s)", text)
}

// seeError waits for an error beside the labelled field, which must have taken the focus.
func (u *user) seeError(label, text string) {
	u.Helper()
	u.await("control(%[1]s) === document.activeElement && reads(control(%[1]s).nextElementSibling, %[2]s)", label, text)
}

// click presses the mouse on the button, link or message with this text.
func (u *user) click(text string) {
	u.Helper()
	u.await("settled() && (window.target = centre(pressable(%s)))", text)
	point := eval[[2]float64](u, "window.target")
	u.do(chromedp.MouseClickXY(point[0], point[1]))
}

// confirm presses a dialog's button, and waits for the dialog to close.
func (u *user) confirm(text string) {
	u.Helper()
	u.await(`document.querySelector("dialog")`)
	u.click(text)
	u.await(`!document.querySelector("dialog")`)
}

// write replaces the text of the labelled field.
func (u *user) write(label, text string) {
	u.Helper()
	u.await("settled() && selectAll(control(%s))", label)
	if text == "" {
		u.do(chromedp.KeyEvent(kb.Delete))
	} else if _, err := chromedp.Call(u.window, input.InsertText, input.InsertTextParams{Text: text}); err != nil {
		u.Fatal(err)
	}
}

// choose sets a control that has a picker of the browser's own, which a test cannot press.
func (u *user) choose(label, value string) {
	u.Helper()
	u.await("settled() && choose(control(%s), %s)", label, value)
}
