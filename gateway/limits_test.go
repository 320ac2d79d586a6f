package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/redisq/redistest"
)

// padded is a send of exactly size bytes.
func padded(size int) string {
	const send = `{"QueueUrl":"jobs","MessageBody":"x"}`
	return strings.Repeat(" ", size-len(send)) + send
}

func chunked(body string) string { return fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(body), body) }

func TestSizeLimits(t *testing.T) {
	t.Parallel()
	const limit = 100_000
	url := start(t, "http: {max_request_size: 100KB, max_header_size: 4KiB}\nplugin_limits: {module_size: 200KB}").URL
	dial(t, url).call("SendMessage", padded(limit)).want("200")
	dial(t, url).action("SendMessage", -1).send(chunked(padded(limit))).want("200")
	dial(t, url).call("SendMessage", padded(limit+1)).want("413", "__type", "100000 bytes")
	dial(t, url).action("SendMessage", -1).send(chunked(padded(limit + 1))).want("413")
	dial(t, url).action("SendMessage", -1).send("not a chunk\r\n").want("400")
	dial(t, url).action("SendMessage", 1<<30, "Expect: 100-continue").want("413")
	dial(t, url).head("POST /", "Content-Length: 9999999999").want("413", "<ErrorResponse")
	dial(t, url).head("GET /healthz", "X-Long: "+strings.Repeat("x", 16<<10)).want("431")
	dial(t, url).call("GetQueueAttributes", `{"QueueUrl":"jobs","AttributeNames":["All"]}`).want("200", `"ApproximateNumberOfMessages":"2"`)

	put := func(path string, size int) *rawConn {
		return dial(t, url).head("PUT /api/v1/"+path, "Content-Type: application/wasm", fmt.Sprint("Content-Length: ", size)).send(padded(size))
	}
	put("policies/p", limit+1).want("413", `"too_large"`)
	put("plugins/p", 2*limit).want("400", "WebAssembly")
	put("plugins/p", 2*limit+1).want("400", "plugin_limits.module_size")
}

func TestSlowClientsAreCutOffButLongPollsAreNot(t *testing.T) {
	t.Parallel()
	url := start(t, "http: {read_timeout: 2s, write_timeout: 2s, idle_timeout: 2s}").URL
	poll := dial(t, url).call("ReceiveMessage", `{"QueueUrl":"jobs","WaitTimeSeconds":30}`)
	silent, slowHead, slowBody := dial(t, url), dial(t, url).send("POST / HTTP/1.1\r\n"), dial(t, url).action("SendMessage", 100).send("{")
	idle := dial(t, url).head("GET /healthz")
	idle.want("200")
	slowBody.want("400", "RequestTimeout")
	for _, c := range []*rawConn{silent, slowHead, slowBody, idle} {
		c.want("closed")
	}
	dial(t, url).call("SendMessage", padded(100)).want("200")
	poll.want("200", "ReceiptHandle")
}

func TestAClientThatStopsReadingIsCutOff(t *testing.T) {
	t.Parallel()
	c := dial(t, start(t, "http: {write_timeout: 100ms}").URL)
	requests := []byte(strings.Repeat("GET /console/ HTTP/1.1\r\nHost: localhost\r\n\r\n", 1000))
	var err error
	for err == nil {
		_, err = c.Write(requests)
	}
	if strings.Contains(err.Error(), "timeout") {
		t.Error("the gateway kept the connection:", err)
	}
}

func TestLargeBodiesShareABudget(t *testing.T) {
	t.Parallel()
	const size = 100_000
	url := start(t, "http: {max_request_size: 100KB, max_buffered: 150KB}").URL
	// Each stalls before its last byte, so one of them must be shed.
	replies := make(chan string, 2)
	var stalled []*rawConn
	for range 2 {
		c := dial(t, url).action("SendMessage", size).send(padded(size)[:size-1])
		stalled = append(stalled, c)
		go func() { replies <- c.reply() }()
	}
	if reply := <-replies; !strings.HasPrefix(reply, "503") || !strings.Contains(reply, "Retry-After") {
		t.Errorf("got %s", reply)
	}
	dial(t, url).call("SendMessage", padded(1000)).want("200")
	for _, c := range stalled {
		c.send("}")
	}
	<-replies
	redistest.Eventually(t, "the budget to be free again", func() bool {
		return strings.HasPrefix(dial(t, url).call("SendMessage", padded(size)).reply(), "200")
	})
}

func TestRequestsInProgressAreShedButWaitingPollsDoNotCount(t *testing.T) {
	t.Parallel()
	gw := start(t, "http: {max_requests: 2, max_parked_polls: 1}\npprof: true")
	startWaitingPoll(t, gw)
	const slow = "GET /debug/pprof/heap?seconds=60"
	replies := make(chan string, 3)
	var running []*rawConn
	for range 3 {
		c := dial(t, gw.URL).head(slow)
		running = append(running, c)
		go func() { replies <- c.reply() }()
	}
	if reply := <-replies; !strings.HasPrefix(reply, "503") || !strings.Contains(reply, `"unavailable"`) {
		t.Errorf("got %s", reply)
	}
	dial(t, gw.URL).call("ListQueues", "{}").want("503", "ServiceUnavailable")
	dial(t, gw.URL).head("GET /healthz").want("200")
	if len(replies) > 0 {
		t.Errorf("a request within the limit got %s", <-replies)
	}
	for _, c := range running {
		c.Close()
	}
	redistest.Eventually(t, "room again", func() bool { return strings.HasPrefix(dial(t, gw.URL).call("ListQueues", "{}").reply(), "200") })
}

func TestConnectionLimit(t *testing.T) {
	t.Parallel()
	url := start(t, "http: {max_connections: 1}").URL
	first := dial(t, url)
	first.head("GET /healthz").want("200")
	dial(t, url).head("GET /healthz").want("closed")
	first.Close()
	redistest.Eventually(t, "room again", func() bool { return strings.HasPrefix(dial(t, url).head("GET /healthz").reply(), "200") })
}
