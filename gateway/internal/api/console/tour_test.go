package console_test

import (
	"flag"
	"fmt"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

var screenshots = flag.String("screenshots", "", "save a picture of every page in this folder, after a minute of traffic on a real Redis")

// tour lists every page, each with what to press for it to show more.
var tour = [][]string{
	{"queues"}, {"queues/orders"}, {"queues/reports"}, {"queues/reports/messages", "Pause"}, {"new-queue", "Create queue"}, {"queues/orders/messages", `"order"`}, {"queues/orders/send", "Add attribute", "Send message"},
	{"queues/orders/rewind"}, {"queues/orders-failed/redrive"}, {"queues/intake/hooks"}, {"queues/orders/settings"}, {"queues/emails/rewind", "Delete"},
	{"flow"}, {"policies"}, {"operator-policies"}, {"policies/shop"}, {"plugins"}, {"plugins/route", "Attach to a queue"}, {"plugins/route/try", "Run"},
	{"plugins/stamp"}, {"plugins/stamp/logs"}, {"queues/" + longName}, {"queues/" + longName + "/settings", "Delete"},
}

// longName is as wide as a name can be, with nowhere to break it.
var longName = strings.Repeat("W", 80)

type look struct {
	name, theme   string
	width, height int64
}

func TestEveryPageIsSoundInBothThemesAndOnAPhone(t *testing.T) {
	var options []gatewaytest.Option
	if *screenshots != "" {
		options = append(options, gatewaytest.WithRedis(redistest.Start(t).URL))
	}
	u := newUser(t, options...)
	u.open("queues")
	u.photograph("light-first-start")
	u.haveAShop()
	looks := []look{{"dark", "dark", 1360, 850}, {"phone", "light", 375, 760}}
	if *screenshots != "" {
		u.trade(time.Minute)
		looks = append([]look{{"light", "light", 1360, 850}}, looks...)
	}
	for _, look := range looks {
		if look.name == "phone" {
			u.haveQueue(longName, deadLettersTo("orders-failed"))
			u.api(http.MethodPut, "policies/"+longName[:60], `{"pattern":"`+longName+`","definition":{"max-length":1}}`)
		}
		u.do(chromedp.EmulateViewport(look.width, look.height))
		theme := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: look.theme}}}
		if _, err := chromedp.Call(u.window, emulation.SetEmulatedMedia, theme); err != nil {
			t.Fatal(err)
		}
		for _, stop := range tour {
			if strings.Contains(stop[0], longName) && look.name != "phone" {
				continue
			}
			u.open(stop[0])
			for _, text := range stop[1:] {
				u.click(text)
			}
			u.await(`!document.querySelector("[aria-busy]")`)
			if flaws := eval[[]string](u, "flaws()"); len(flaws) > 0 {
				t.Errorf("%s, %s: %q", stop[0], look.name, flaws)
			}
			u.photograph(look.name + "-" + strings.ReplaceAll(stop[0], "/", "-"))
		}
	}
}

func (u *user) photograph(name string) {
	if *screenshots == "" {
		return
	}
	picture, err := chromedp.Run(u.window, chromedp.CaptureScreenshot())
	if err == nil {
		err = os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o600)
	}
	if err != nil {
		u.Fatal(err)
	}
}

const order = `{"order":{"id":%d,"total":129.90,"currency":"EUR","items":[{"sku":"LAMP-07","quantity":2}]},"gift":false}`

// haveAShop sets up queues, policies and plugins as a team might have them.
func (u *user) haveAShop() {
	u.api(http.MethodPut, "plugins/stamp", string(u.buildStamp()))
	for _, name := range []string{"orders-failed", "media-failed", "archive", "emails", "search-index"} {
		u.haveQueue(name, "")
	}
	u.haveQueue("orders", deadLettersTo("orders-failed")+`,"VisibilityTimeout":"5m","x-retry-backoff":"1,10,60"`)
	u.haveQueue("thumbnails", deadLettersTo("media-failed"))
	u.haveQueue("video-encoding", deadLettersTo("media-failed")+`,"VisibilityTimeout":"10m"`)
	u.haveQueue("payments.fifo", `"x-hooks":[{"plugin":"dedup"}]`)
	u.haveQueue("audit", `"x-hooks":[{"plugin":"stamp"}]`)
	u.haveQueue("intake", `"x-hooks":[{"plugin":"dedup"},{"plugin":"route","config":{"rules":[
		{"field":"kind","equals":"video","to":["video-encoding"]},{"field":"kind","equals":"image","to":["thumbnails"]}],"default":["audit"]}}]`)
	u.api(http.MethodPut, "policies/shop", `{"pattern":"^(orders|payments)","definition":{"max-length":100000,"overflow":"reject-publish","rewind-seconds":"1d"}}`)
	u.api(http.MethodPut, "policies/failures", `{"pattern":"-failed$","priority":10,"definition":{"max-length-bytes":"1GiB"}}`)

	u.haveQueue("reports", `"x-fair":true,"x-max-priority":9,"x-max-in-flight":3`)
	for i, tenant := range []string{"acme", "acme", "globex", "acme", "initech", "acme", strings.Repeat("W", 128)} {
		u.api(http.MethodPost, "queues/reports/messages", fmt.Sprintf(`{"messages":[{"body":"report","group":%q,"attributes":{"priority":"%d"}}]}`, tenant, i%3))
	}
	u.receive("reports")

	u.haveMessages("orders", numbered(order, 30)...)
	u.haveMessages("orders-failed", numbered(order, 7)...)
	u.haveMessages("intake", `{"kind":"video"}`, `{"kind":"image"}`, `{"kind":"sign-in"}`, `{"kind":"sign-out"}`)
}

// trade sends and consumes in waves, so that the charts have something to draw.
func (u *user) trade(length time.Duration) {
	ticker := time.NewTicker(500 * time.Millisecond)
	defer ticker.Stop()
	for start, round := time.Now(), 0; time.Since(start) < length; round++ {
		<-ticker.C
		for i, queue := range []string{"orders", "emails", "search-index", "thumbnails", "video-encoding"} {
			consumers := 5 - i
			wave := 1.1 + 0.7*math.Sin(float64(round)/float64(7+3*i)+float64(i))
			u.haveMessages(queue, numbered(order, int(10*float64(consumers)*wave))...)
			for range consumers {
				u.consume(queue)
			}
			if round%(16+8*i) == 0 {
				u.receive(queue)
			}
		}
		u.api(http.MethodPost, "queues/payments.fifo/messages", fmt.Sprintf(`{"messages":[{"body":"payment %d","group":"shop"}]}`, round))
		u.api(http.MethodPost, "queues/orders/messages", `{"messages":[{"body":"reminder","delay_seconds":900}]}`)
	}
}
