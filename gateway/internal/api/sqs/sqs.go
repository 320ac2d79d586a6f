// Package sqs speaks Amazon SQS on the wire, in its JSON and its Query/XML
// protocol. An action decodes into one request type and writes one reply,
// whichever protocol carries it; the rules are the broker's.
package sqs

import (
	"context"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/budget"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
	"github.com/sluicemq/sluice/redisq"
)

var actions = map[string]func(*call) error{
	sqsaction.CreateQueue:                  action(createQueue),
	sqsaction.GetQueueURL:                  action(getQueueURL),
	sqsaction.ListQueues:                   action(listQueues),
	sqsaction.DeleteQueue:                  queueAction(deleteQueue),
	sqsaction.PurgeQueue:                   queueAction(purgeQueue),
	sqsaction.GetQueueAttributes:           queueAction(getQueueAttributes),
	sqsaction.SetQueueAttributes:           queueAction(setQueueAttributes),
	sqsaction.TagQueue:                     queueAction(tagQueue),
	sqsaction.UntagQueue:                   queueAction(untagQueue),
	sqsaction.ListQueueTags:                queueAction(listQueueTags),
	sqsaction.AddPermission:                queueAction(addPermission),
	sqsaction.RemovePermission:             queueAction(removePermission),
	sqsaction.SendMessage:                  queueAction(sendMessage),
	sqsaction.SendMessageBatch:             queueAction(sendMessageBatch),
	sqsaction.ReceiveMessage:               queueAction(receiveMessage),
	sqsaction.DeleteMessage:                queueAction(deleteMessage),
	sqsaction.DeleteMessageBatch:           queueAction(deleteMessageBatch),
	sqsaction.ChangeMessageVisibility:      queueAction(changeMessageVisibility),
	sqsaction.ChangeMessageVisibilityBatch: queueAction(changeMessageVisibilityBatch),
	sqsaction.ListDeadLetterSourceQueues:   queueAction(listDeadLetterSourceQueues),
	sqsaction.StartMessageMoveTask:         action(startMessageMoveTask),
	sqsaction.ListMessageMoveTasks:         action(listMessageMoveTasks),
	sqsaction.CancelMessageMoveTask:        action(cancelMessageMoveTask),
}

// Services are the parts of the broker that SQS's actions use.
type Services struct {
	Queues    *queues.Service
	Messages  *delivery.Service
	Telemetry *telemetry.Telemetry
}

// Register serves SQS at every path that no other route claims.
func Register(e *echo.Echo, services Services, cfg config.Config) {
	s := &server{Services: services, publicURL: cfg.PublicURL, account: access.AccountOf(cfg), limits: cfg.Limits}
	for _, path := range []string{"/", "/*"} {
		e.Match([]string{http.MethodGet, http.MethodPost}, path, s.serve)
	}
}

type server struct {
	Services
	publicURL string
	account   access.Account
	limits    config.Limits
}

// call is one request and its reply. It is pooled, so nothing may keep it or its buffers.
type call struct {
	*server
	reply
	ctx     context.Context
	request *http.Request
	action  string
	// body is the request's bytes, until they are decoded.
	body []byte
	// form holds a Query request's parameters.
	form *formNode
	// received goes back to the queue receivedFrom if the reply cannot be written.
	received     []redisq.Delivery
	receivedFrom string
	// scratch is space for what is put together before it is hashed or written.
	scratch []byte
}

var calls = sync.Pool{New: func() any { return new(call) }}

func newCall(s *server, r *http.Request) *call {
	c := calls.Get().(*call)
	c.server, c.ctx, c.request, c.format = s, r.Context(), r, formatOf(r)
	return c
}

// largestKept is the largest buffer that is worth keeping for the next call.
const largestKept = 256 << 10

func (c *call) release() {
	if cap(c.scratch) > largestKept || cap(c.buf) > largestKept {
		return
	}
	*c = call{scratch: c.scratch, reply: reply{buf: c.buf[:0]}}
	calls.Put(c)
}

func (s *server) serve(ec echo.Context) error {
	c := newCall(s, ec.Request())
	defer c.release()
	defer c.observe(ec.Response(), time.Now())
	if err := c.run(); err != nil {
		c.fail(ec.Response(), err)
		return nil
	}
	share, size := budget.From(c.ctx), int64(len(c.buf))
	if cap(c.buf) > largestKept {
		size = int64(cap(c.buf))
	}
	if len(c.received) == 0 {
		share.ForceReply(size)
		_ = c.succeed(ec.Response()) // The caller is gone, and nothing hangs on its knowing.
		return nil
	}
	delivery.KeepReceipts(c.received) // a slow reader is to hold only the encoded reply
	err := c.ctx.Err()
	if err == nil && !share.HoldReply(size) { // escapes or a hook may have made it larger than the broker planned
		err = delivery.NoRoomForReply()
	}
	if err != nil {
		c.buf = nil
		s.Messages.GiveBack(c.ctx, c.receivedFrom, c.received)
		c.fail(ec.Response(), err)
	} else if c.succeed(ec.Response()) != nil || flush(ec.Response()) != nil {
		s.Messages.GiveBack(c.ctx, c.receivedFrom, c.received)
	}
	return nil
}

// carry notes the deliveries that the reply is about to hold, and makes room for them at once.
func (c *call) carry(queue string, deliveries []redisq.Delivery) {
	c.received, c.receivedFrom = deliveries, queue
	size := 0
	for i := range deliveries {
		size += delivery.ReplySize(&deliveries[i])
	}
	c.buf = slices.Grow(c.buf, size)
}

func (c *call) observe(w *echo.Response, since time.Time) {
	operation := c.action
	if actions[operation] == nil {
		operation = "(unknown)"
	}
	c.Telemetry.ObserveRequest(c.ctx, "sqs", operation, w.Status, since)
}

// flush learns whether the reply reached the socket; echo's own Flush hides the error.
func flush(w *echo.Response) error {
	return http.NewResponseController(w.Writer).Flush()
}

// bodyOf borrows the bytes that the gateway has already read, within its limits
// on size and time. They are valid until the request's body is closed.
func bodyOf(r *http.Request) ([]byte, error) {
	if read, ok := r.Body.(interface{ Bytes() []byte }); ok {
		return read.Bytes(), nil
	}
	return io.ReadAll(r.Body)
}

func (c *call) run() (err error) {
	if c.body, err = bodyOf(c.request); err != nil {
		return err
	}
	if err := c.findAction(); err != nil {
		return err
	}
	serve := actions[c.action]
	if serve == nil || c.form != nil && c.atQueueURL() && (c.action == sqsaction.CreateQueue || c.action == sqsaction.ListQueues) {
		return refusal(http.StatusBadRequest, "InvalidAction", "The action %s is not valid for this endpoint.", fault.Clip(c.action))
	}
	if c.format == formatJSON {
		c.raw("{") // closed by succeed
	}
	return serve(c)
}

func (c *call) findAction() (err error) {
	if c.format == formatJSON {
		return c.findJSONAction()
	}
	if c.form, err = parseForm(c.request.URL.RawQuery, string(c.body)); err != nil {
		return err
	}
	if node := c.form.children["Action"]; node != nil && node.value != "" {
		c.action = node.value
		return nil
	}
	if c.request.Method == http.MethodGet {
		return errUnknownOperation
	}
	return refusal(http.StatusBadRequest, "MissingAction", "The request must contain the parameter Action.")
}

// action adapts a function of a decoded request.
func action[Request any](serve func(*call, *Request) error) func(*call) error {
	return func(c *call) (err error) {
		request := new(Request)
		if c.format == formatJSON {
			err = decodeJSON(c.body, request)
		} else {
			err = decodeForm(c.form, request)
		}
		c.body = nil
		c.request.Body.Close() // now, so that a long poll holds no buffer while it waits
		if err != nil {
			return err
		}
		return serve(c, request)
	}
}

// queueRequest is embedded in the request of every action that takes a QueueUrl.
type queueRequest struct {
	QueueURL string `json:"QueueUrl"`
}

func (r queueRequest) queueURL() string { return r.QueueURL }

// queueAction adapts a function of a queue's name and a decoded request.
func queueAction[Request interface{ queueURL() string }](serve func(*call, string, *Request) error) func(*call) error {
	return action(func(c *call, r *Request) error {
		url := (*r).queueURL()
		if url == "" {
			if url = c.request.URL.Path; !c.atQueueURL() {
				return fault.Missing("QueueUrl")
			}
		}
		return serve(c, queueOfURL(url), r)
	})
}
