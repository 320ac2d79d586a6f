package admin_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/redisq/redistest"
)

// The bits by which a module says which hooks it has.
const sendHook, processHook = 4, 32

// logger assembles a plugin whose hook logs a short line and succeeds. Unlike a Go guest, it compiles in no time.
func logger(hook byte, line string) string {
	sized := func(s string) string { return string([]byte{byte(len(s))}) + s }
	described := "\x25\x08\x00\x00\x00" + string([]byte{hook, 0, 0, 0, 0, 0, 0, 0})
	code := "\x00" +
		"\x20\x00\x45\x04\x40\x41\x00\x41\x0d\x10\x00\x0b" + // if op == 0 { output(0, 13) }
		"\x20\x00\x41\x01\x4b\x04\x40\x41\x01\x41\x0d\x41" + sized(line)[:1] + "\x10\x01\x0b" + // if op > 1 { log(info, 13, len(line)) }
		"\x0b"
	return "\x00asm\x01\x00\x00\x00" +
		"\x01" + sized("\x02\x60\x02\x7f\x7f\x00\x60\x03\x7f\x7f\x7f\x00") + // types
		"\x02" + sized("\x02"+sized("sluice_v1")+sized("output")+"\x00\x00"+sized("sluice_v1")+sized("log")+"\x00\x01") + // imports
		"\x03" + sized("\x01\x01") + // functions
		"\x05" + sized("\x01\x00\x01") + // memory
		"\x07" + sized("\x02"+sized("memory")+"\x02\x00"+sized("sluice_call_v1")+"\x00\x02") + // exports
		"\x0a" + sized("\x01"+sized(code)) +
		"\x0b" + sized("\x01\x00\x41\x00\x0b"+sized(described+line)) // data
}

func TestPluginFromDeployToDeletion(t *testing.T) {
	t.Parallel()
	s := start(t)
	first := logger(sendHook, "one")
	s.ok("PUT", "/plugins/audit", first).want("version", "1").want("hooks", `["send"]`).
		want("versions.0.sha256", fmt.Sprintf(`"%x"`, sha256.Sum256([]byte(first))))
	q := s.create("q", attributes{"x-hooks": `[{"plugin":"audit"}]`})
	q.show().want("arguments.x-hooks", `[{"plugin":"audit"}]`)
	q.send("a")
	cursor := s.get("/plugins/audit/logs").want("lines.*.text", `["one"]`).want("lines.0.queue", `"q"`).text("cursor")

	s.ok("PUT", "/plugins/audit", logger(sendHook, "two")).want("versions.*.version", "[2,1]")
	s.call("PUT", "/plugins/audit", "junk").refused(400, "", "WebAssembly")
	q.send("b")
	s.ok("POST", "/plugins/audit/rollback", "").want("version", "1")
	q.send("c")
	s.get("/plugins/audit/logs?cursor="+cursor).want("lines.*.text", `["two","one"]`)
	s.get("/plugins/audit").want("calls", "3").want("errors", "0").want("queues", `["q"]`)
	s.get("/plugins").want("*.name", `["audit","dedup","route"]`).want("*.builtin", "[false,true,true]")

	s.ok("POST", "/plugins/audit/try", `{"message":{"body":"sample"}}`).want("outcome", `"ok"`).want("logs", `["one"]`).want("message.body", `"sample"`)
	s.call("POST", "/plugins/audit/try", `{"hook":"receive","message":{"body":"a"}}`).refused(400, "hook", "send")
	s.call("POST", "/plugins/audit/rollback", `{"version":9}`).refused(404, "version")
	s.call("DELETE", "/plugins/audit", "").refused(409, "", "attached to q")
	s.check(q.set(attributes{"x-hooks": ""}))
	s.ok("DELETE", "/plugins/audit", "")
	s.call("GET", "/plugins/audit", "").refused(404, "", "audit")
}

func TestPauseAndResumeAFunction(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.ok("PUT", "/plugins/consume", logger(processHook, "done"))
	q := s.create("q", attributes{"x-hooks": `[{"plugin":"consume"}]`})
	s.call("PUT", q.path+"/function", "{}").refused(400, "paused")
	s.ok("PUT", q.path+"/function", `{"paused":true}`).want("function_paused", "true")
	q.send("a")
	s.ok("PUT", q.path+"/function", `{"paused":false}`).want("function_paused", "null")
	redistest.Eventually(t, "the function", func() bool { return q.show().at("counters.deleted") == 1.0 })
}

func TestRoutedMessageStaysInTheQueuesThatTookIt(t *testing.T) {
	t.Parallel()
	s := start(t)
	before, after := s.create("before", nil), s.create("after", nil)
	s.create("full", attributes{"x-max-length": "0", "x-overflow": "reject-publish"})
	const config = `{"rules":[{"attribute":"kind","equals":"video","to":["before"]}],"default":["before","full","after"]}`
	entry := s.create("entry", attributes{"x-hooks": `[{"plugin":"route","config":` + config + `}]`})
	entry.wantFull("queue full is at its max-length")
	before.wantDrained("refused")
	after.wantDrained("refused")

	edges := fmt.Sprint(entry.show().want("edges.*.kind", `["route","route","route"]`).at("edges.*.to"))
	for _, target := range []string{"before", "full", "after"} {
		if !strings.Contains(edges, target) {
			t.Errorf("the edges lead to %s, without %s", edges, target)
		}
	}
	s.ok("POST", "/plugins/route/try", `{"config":`+config+`,"message":{"body":"a","attributes":{"kind":"video"}}}`).want("routes", `["before"]`)
	s.call("POST", "/plugins/route/try", `{"config":{"rulez":[]},"message":{"body":"a"}}`).refused(400, "config", "rulez")
}
