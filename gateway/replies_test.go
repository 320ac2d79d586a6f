package gateway_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/redisq/redistest"
)

// receives ask each front for ten messages of the queue "jobs".
var receives = map[string]func(*rawConn) *rawConn{
	"json": func(c *rawConn) *rawConn {
		return c.call("ReceiveMessage", `{"QueueUrl":"jobs","MaxNumberOfMessages":10}`)
	},
	"query": func(c *rawConn) *rawConn { return c.head("GET /0/jobs?Action=ReceiveMessage&MaxNumberOfMessages=10") },
	"admin": func(c *rawConn) *rawConn {
		return c.head("POST /api/v1/queues/jobs/receive", "Content-Type: application/json", "Content-Length: 10").send(`{"max":10}`)
	},
}

const largeMessage = 1_000_000

// startWithLargeMessages runs a gateway whose queue "jobs" holds count messages full of one character.
func startWithLargeMessages(t *testing.T, budget string, count int, character string) (url string) {
	url = start(t, "http: {write_timeout: 5m, max_buffered: "+budget+"}").URL
	c := dial(t, url)
	c.call("SetQueueAttributes", `{"QueueUrl":"jobs","Attributes":{"MaximumMessageSize":"1048576","VisibilityTimeout":"600"}}`).want("200")
	c.call("CreateQueue", `{"QueueName":"other"}`).want("200")
	for range count {
		c.call("SendMessage", `{"QueueUrl":"jobs","MessageBody":"`+strings.Repeat(character, largeMessage)+`"}`).want("200")
	}
	return url
}

// stall asks, and reads only the head of the reply. A socket swallows up to 4 MiB of the rest.
func stall(t *testing.T, url string, ask func(*rawConn) *rawConn) *http.Response {
	t.Helper()
	c := dial(t, url)
	if err := c.Conn.(*net.TCPConn).SetReadBuffer(64 << 10); err != nil {
		t.Fatal(err)
	}
	response, err := http.ReadResponse(ask(c).replies, nil)
	if err != nil {
		t.Fatal(err)
	}
	response.Body = struct {
		io.Reader
		io.Closer
	}{response.Body, c}
	return response
}

// attempts counts the messages of "jobs" by how often they were received, and receives them all for that.
func attempts(t *testing.T, url string) map[string]int {
	t.Helper()
	counts := map[string]int{}
	for c := dial(t, url); ; {
		reply := c.call("ReceiveMessage", `{"QueueUrl":"jobs","AttributeNames":["ApproximateReceiveCount"]}`).reply()
		var result struct {
			Messages []struct{ Attributes map[string]string }
		}
		if err := json.Unmarshal([]byte(reply[strings.Index(reply, "{"):]), &result); err != nil {
			t.Fatal(err)
		}
		if len(result.Messages) == 0 {
			return counts
		}
		counts[result.Messages[0].Attributes["ApproximateReceiveCount"]]++
	}
}

func TestRepliesThatAreNotReadShareTheBudget(t *testing.T) {
	t.Parallel()
	for front, receive := range receives {
		t.Run(front, func(t *testing.T) {
			const messages = 12
			url := startWithLargeMessages(t, "8MiB", messages, `\"`) // escaped, so that no socket swallows the reply
			slow := stall(t, url, receive)
			defer slow.Body.Close()
			if slow.StatusCode != http.StatusOK {
				t.Fatalf("a lone receive got %s", slow.Status)
			}

			for _, receive := range receives {
				receive(dial(t, url)).want("503", "Retry-After", "http.max_buffered")
			}
			dial(t, url).head("GET /api/v1/queues/jobs/messages").want("503", "Retry-After", "http.max_buffered")

			c := dial(t, url)
			c.call("SendMessage", `{"QueueUrl":"other","MessageBody":"small"}`).want("200")
			_, receipt, _ := strings.Cut(c.call("ReceiveMessage", `{"QueueUrl":"other"}`).reply(), `"ReceiptHandle":"`)
			receipt, _, _ = strings.Cut(receipt, `"`)
			c.call("DeleteMessage", `{"QueueUrl":"other","ReceiptHandle":"`+receipt+`"}`).want("200")
			c.call("SendMessage", `{"QueueUrl":"other","MessageBody":"`+strings.Repeat("x", 200_000)+`"}`).want("200")

			slow.Body.Close()
			redistest.Eventually(t, "the slow reader's messages to return", func() bool {
				return strings.Contains(c.call("GetQueueAttributes", `{"QueueUrl":"jobs","AttributeNames":["All"]}`).reply(),
					`"ApproximateNumberOfMessagesNotVisible":"0"`) &&
					strings.HasPrefix(c.head("GET /api/v1/queues/jobs/messages?limit=1").reply(), "200")
			})
			if got := attempts(t, url); len(got) != 1 || got["1"] != messages {
				t.Errorf("messages by their attempts: %v; want all %d on their first", got, messages)
			}
		})
	}
}

func TestAReceiveReturnsFewerMessagesWhenRoomIsShort(t *testing.T) {
	t.Parallel()
	url := startWithLargeMessages(t, "32MiB", 12, "x")
	peek := stall(t, url, func(c *rawConn) *rawConn { return c.head("GET /api/v1/queues/jobs/messages?limit=8") })
	defer peek.Body.Close()
	c := dial(t, url)
	if reply := receives["json"](c).reply(); strings.Count(reply, `"ReceiptHandle"`) != 2 {
		t.Errorf("want two messages, got %d in %.200s", strings.Count(reply, `"ReceiptHandle"`), reply)
	}
	if got := attempts(t, url); len(got) != 1 || got["1"] != 10 {
		t.Errorf("messages by their attempts: %v; want the other 10 on their first", got)
	}
}

func TestEscapesCountTowardsAReply(t *testing.T) {
	t.Parallel()
	url := startWithLargeMessages(t, "32MiB", 3, "&") // five bytes in XML
	ask := func(n int) func(*rawConn) *rawConn {
		return func(c *rawConn) *rawConn {
			return c.head(fmt.Sprint("GET /0/jobs?Action=ReceiveMessage&MaxNumberOfMessages=", n))
		}
	}
	slow := stall(t, url, ask(2))
	defer slow.Body.Close()
	ask(1)(dial(t, url)).want("503", "http.max_buffered")
	dial(t, url).call("GetQueueAttributes", `{"QueueUrl":"jobs","AttributeNames":["All"]}`).want("200", `"ApproximateNumberOfMessages":"1"`)
}

func TestAWaitingPollHoldsNoBudget(t *testing.T) {
	t.Parallel()
	gw := start(t, "http: {max_request_size: 100KB, max_buffered: 100KB, max_parked_polls: 1}")
	startWaitingPoll(t, gw)
	c := dial(t, gw.URL)
	c.call("CreateQueue", `{"QueueName":"other"}`).want("200")
	c.call("SendMessage", `{"QueueUrl":"other","MessageBody":"`+strings.Repeat("x", 90_000)+`"}`).want("200")
	c.call("ReceiveMessage", `{"QueueUrl":"other"}`).want("200", "ReceiptHandle")
}
