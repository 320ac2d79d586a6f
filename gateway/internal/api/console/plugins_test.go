package console_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
)

func (u *user) pickFile(name string, content []byte) {
	u.Helper()
	path := filepath.Join(u.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		u.Fatal(err)
	}
	u.await(`control("WebAssembly module")`)
	u.do(chromedp.SetUploadFiles(chromedp.CSS("input[type=file]"), []string{path}))
}

func TestAPluginFromUploadToDeletion(t *testing.T) {
	u := newUser(t)
	module := u.buildStamp()
	u.haveQueue("jobs", "")
	u.haveQueue("archive", "")
	u.open("plugins")
	u.click("Upload plugin")
	u.pickFile("stamp.wasm", []byte("junk"))
	u.click("Deploy")
	u.await(`/WebAssembly/.test(visible(".notice, .error")[0]?.innerText)`)
	u.pickFile("stamp.wasm", module)
	u.confirm("Deploy")
	u.see("No queue uses this plugin yet")

	u.click("Try it")
	u.write("Body", "hello")
	u.click("Run")
	u.see("Accepted", "stamp approved", "stamped hello")
	u.write("Body", "forbidden")
	u.click("Run")
	u.see("Rejected", "<b>not</b> that word")
	u.choose("Hook", "process")
	u.click("Run")
	u.see("Emitted to archive")

	u.click("Attach to a queue")
	u.write("Queue", "nowhere")
	u.click("Attach")
	u.seeError("Queue", "not exist")
	u.write("Queue", "jobs")
	u.write("Concurrency", "2")
	u.confirm("Attach")
	u.click("Logs")
	u.haveMessages("jobs", "<i>live</i>")
	u.see("jobs stamped <i>live</i>")
	u.open("flow")
	u.await(`document.querySelector(".link-function title")?.textContent === "Function from jobs to archive"`)

	u.open("plugins/stamp")
	u.click("New version")
	u.pickFile("next.wasm", anotherVersion(module))
	u.confirm("Deploy")
	u.click("Roll back")
	u.confirm("Roll back")
	u.see("Roll forward")
	u.wantStored("plugins/stamp", `"builtin":false,"version":1`)

	u.click("Delete")
	u.click("Delete plugin")
	u.await(`visible(".notice")[0]?.innerText.includes("jobs")`)
	u.confirm("Go back")
	u.click("jobs")
	u.click("Pause function")
	u.see("function paused")
	u.wantStored("queues/jobs", `"function_paused":true`)
	u.click("Resume function")
	u.seeNo("function paused")
	u.click("Detach stamp")
	u.confirm("Detach plugin")
	u.see("No plugins attached")

	u.open("plugins/stamp")
	u.click("Delete")
	u.confirm("Delete plugin")
	u.await(`firstCells() === "dedup route"`)
}

func TestAChainIsBuiltEditedAndReordered(t *testing.T) {
	u := newUser(t)
	u.haveQueue("jobs", "")
	u.haveQueue("big", "")
	u.open("queues/jobs/hooks")
	u.click("Attach plugin")
	u.choose("Plugin", "route")
	u.write("Config", `{"rules":`)
	u.click("Attach")
	u.seeError("Config", "not valid JSON")
	u.write("Config", `{"rulez":[]}`)
	u.click("Attach")
	u.seeError("Config", "rulez")
	u.write("Config", `{"rules":[{"field":"id","equals":12345678901234567891,"to":["big"]}]}`)
	u.confirm("Attach")
	u.see("12345678901234567891")

	u.click("Attach plugin")
	u.choose("Plugin", "dedup")
	u.confirm("Attach")
	u.click("Run dedup earlier")
	u.see("1 dedup", "2 route")
	u.click("Edit route")
	u.choose("When it crashes or overruns", "skip")
	u.confirm("Save")
	u.see("skipped on error")
	u.wantStored("queues/jobs", `\"equals\":12345678901234567891`)

	u.api("PATCH", "queues/jobs", `{"attributes":{"x-hooks":""}}`)
	u.click("Run route earlier")
	u.see("Someone else has changed")
}
