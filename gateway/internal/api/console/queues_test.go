package console_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestCreatePurgeAndDeleteAQueue(t *testing.T) {
	u := newUser(t)
	u.open("")
	u.see("No queues yet", "--endpoint-url "+u.gateway.URL, "In-memory store")
	u.haveQueue("failed.fifo", "")
	u.click("New queue")
	u.see("0s to 12h. Default 30s.")
	u.seeNo("Deduplicate by content")

	u.click("Create queue")
	u.seeError("Name", "Give the queue a name")
	u.write("Name", "failed.fifo")
	u.click("Create queue")
	u.seeError("Name", "already a queue")
	u.write("Name", "no spaces")
	u.click("Create queue")
	u.seeError("Name", "alphanumeric")
	u.write("Name", "jobs")
	u.write("Visibility timeout", "13h")
	u.click("Create queue")
	u.seeError("Visibility timeout", "43200")

	u.write("Visibility timeout", "1m 30s")
	u.write("Largest message", "64 KiB")
	u.choose("Deduplicate by content", "true")
	u.write("Dead-letter queue", "failed.fifo")
	u.write("Receives before dead-lettering", "3")
	u.click("Create queue")
	u.see("Created jobs.fifo", "Dead letters go to failed.fifo")
	u.wantStored("queues/jobs.fifo", `"VisibilityTimeout":"90"`, `"MaximumMessageSize":"65536"`, `"ContentBasedDeduplication":"true"`, `maxReceiveCount\":3`)

	u.click("Send")
	u.click("Send message")
	u.seeError("Group", "MessageGroupId")
	u.write("Group", "a")
	u.click("Send message")
	u.see("1 ready")
	u.click("Purge")
	u.see("holds 1 message")
	u.do(chromedp.KeyEvent(kb.Enter)) // The focus starts on the harmless button.
	u.seeNo("holds 1 message")
	u.wantStored("queues/jobs.fifo", `"messages_ready":1`)
	u.click("Purge")
	u.confirm("Purge queue")
	u.see("0 ready")

	u.click("Delete")
	u.click("Delete queue")
	u.seeError("Type jobs.fifo to confirm", "not jobs.fifo")
	u.write("Type jobs.fifo to confirm", "jobs.fifo")
	u.confirm("Delete queue")
	u.await(`firstCells() === "failed.fifo"`)
	u.open("queues/jobs.fifo")
	u.see("Not found")
}

func TestAThousandQueuesAreSearchedSortedAndPaged(t *testing.T) {
	u := newUser(t, gatewaytest.WithRedis(redistest.Start(t).URL))
	for _, name := range numbered("tenant-%d", 1000) {
		u.haveQueue(name, "")
	}
	u.haveMessages("tenant-700", "a", "b")
	u.haveMessages("tenant-31", "a")
	u.open("queues")
	u.see("1,000 queues", "Page 1 of 20")
	u.await(`document.querySelectorAll("tbody tr").length === 50 && firstCells().startsWith("tenant-1 tenant-2 tenant-3")`)
	u.click("Next page")
	u.await(`firstCells().startsWith("tenant-51 ")`)
	u.click("Ready")
	u.await(`firstCells().startsWith("tenant-700 tenant-31 tenant-1 ")`)

	// KeyEvent types its character even when the page takes the key, which a real keyboard does not.
	slash := input.DispatchKeyEventParams{Type: "keyDown", Key: "/", Text: "/"}
	if _, err := chromedp.Call(u.window, input.DispatchKeyEvent, slash); err != nil {
		t.Fatal(err)
	}
	u.do(chromedp.KeyEvent("T-99"))
	u.see("11 of 1,000 queues")
	u.do(chromedp.KeyEvent("9"))
	u.await(`firstCells() === "tenant-999"`)

	// A live update must not take the keyboard's place away.
	eval[bool](u, `pressable("tenant-999").focus(); true`)
	u.haveMessages("tenant-999", strings.Repeat("x", 2048))
	u.await(`reads(document.querySelector("tbody"), "2 KiB")`)
	u.do(chromedp.KeyEvent(kb.Enter))
	u.see("1 ready · 0 in flight")
	eval[bool](u, `history.back(); true`)
	u.await(`firstCells() === "tenant-999"`)
}

func TestChartsFollowTheQueue(t *testing.T) {
	u := newUser(t)
	u.haveQueue("jobs", "")
	u.haveMessages("jobs", "a")
	u.open("queues/jobs")
	u.haveMessages("jobs", numbered("job %d", 30)...)
	u.receive("jobs")
	u.await(`reads(visible(".legend")[0], "Ready 21 In flight 10")`)
	u.await(`visible(".y-axis")[1].firstChild.textContent !== "2" || /Sent [0-9.]*[1-9]/.test(squeeze(visible(".legend")[1].innerText))`)

	leftEdge := eval[[2]float64](u, `const box = visible(".plot")[0].getBoundingClientRect(); [Math.ceil(box.x), box.y + 50]`)
	u.do(chromedp.MouseEvent("mouseMoved", leftEdge[0], leftEdge[1]))
	u.await(`reads(visible(".legend")[0], "Ready 1 In flight 0")`)

	u.click("Copy URL")
	u.see("Copied the URL")
}

func TestSettingsShowWhereEachValueComesFrom(t *testing.T) {
	u := newUser(t)
	u.haveQueue("jobs", `"x-max-length":500,"x-max-retained":900,"VisibilityTimeout":90`)
	u.api(http.MethodPut, "policies/small", `{"pattern":"^jobs","definition":{"max-length":20}}`)
	u.api(http.MethodPut, "operator-policies/cap", `{"pattern":".*","definition":{"max-length-bytes":1048576}}`)
	u.open("queues/jobs/settings")
	u.see("In force: 20, from policy small", "In force: 1 MiB, from operator policy cap", "In force: 1m 30s, set on this queue", "In force: 4d, the default")

	u.write("Retry back-off", "soon")
	u.click("Save changes")
	u.seeError("Retry back-off", "1,10,60")

	u.api(http.MethodPatch, "queues/jobs", `{"attributes":{"DelaySeconds":7}}`)
	u.write("Retry back-off", "1,10")
	u.write("Visibility timeout", "")
	u.write("Retained limit", "")
	u.click("Save changes")
	u.see("In force: 1,10, set on this queue")
	u.seeNo("In force: 900")
	u.wantStored("queues/jobs", `"VisibilityTimeout":"30"`, `"DelaySeconds":"7"`, `"x-max-length":"500"`)

	u.haveMessages("jobs", "a", "b", "c")
	u.write("Length limit", "1")
	u.click("Save changes")
	u.confirm("Go back")
	u.wantStored("queues/jobs", `"x-max-length":"500"`)
	u.click("Save changes")
	u.confirm("Change limits")
	u.see("In force: 1, set on this queue")

	u.click("cap")
	u.await(`control("Byte limit")?.value === "1 MiB"`)
}

func TestFlowJoinsQueuesAndSurvivesCycles(t *testing.T) {
	u := newUser(t)
	u.haveQueue("alone", "")
	u.open("flow")
	u.see("No queues are joined yet")

	routesTo := func(queue string) string {
		return `"x-hooks":[{"plugin":"route","config":{"rules":[{"field":"kind","equals":"x","to":["` + queue + `"]}]}}]`
	}
	u.haveQueue("failed", "")
	u.haveQueue("fast", deadLettersTo("failed"))
	u.haveQueue("entry", deadLettersTo("failed")+","+routesTo("fast"))
	u.api(http.MethodPatch, "queues/fast", `{"attributes":{`+routesTo("entry")+`}}`)
	u.open("flow")
	u.await(`[...document.querySelectorAll(".link title")].map((title) => title.textContent).sort().join("; ") === %s`,
		"Dead letters from entry to failed; Dead letters from fast to failed; Route from entry to fast; Route from fast to entry")
	u.await(`new Set(visible(".node").map((node) => node.getBoundingClientRect().x)).size === 3`)
	u.seeNo("alone")
	u.click("failed")
	u.await(`location.hash === "#/queues/failed"`)
}

func TestAmongManyQueuesATurnAsksOnlyForThoseOnTheScreen(t *testing.T) {
	u := newUser(t, gatewaytest.WithRedis(redistest.Start(t).URL))
	for _, name := range numbered("tenant-%d", 1200) {
		u.haveQueue(name, "")
	}
	u.open("queues")
	u.see("1,200 queues", "Other pages and the totals are read every")
	u.haveMessages("tenant-2", strings.Repeat("x", 2048))
	u.await(`reads(document.querySelector("tbody"), "2 KiB")`)
	u.await(`performance.getEntriesByType("resource").some((r) => new URL(r.name).searchParams.getAll("name").length === 50)`)
}
