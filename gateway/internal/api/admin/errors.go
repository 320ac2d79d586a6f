package admin

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// problem is the one shape of every failure, of a request or of an entry in it.
type problem struct {
	status  int
	Code    string `json:"code"`
	Message string `json:"message"`
	Field   string `json:"field,omitempty"`
}

func (p *problem) Error() string { return p.Message }

var codeOfStatus = map[int]string{
	http.StatusUnauthorized:          "unauthorized",
	http.StatusForbidden:             "forbidden",
	http.StatusNotFound:              "not_found",
	http.StatusMethodNotAllowed:      "method_not_allowed",
	http.StatusRequestTimeout:        "unavailable",
	http.StatusConflict:              "conflict",
	http.StatusRequestEntityTooLarge: "too_large",
	http.StatusTooManyRequests:       "throttled",
	http.StatusInternalServerError:   "internal",
	http.StatusServiceUnavailable:    "unavailable",
}

// statusOfKind leaves out the many kinds of bad input, which are 400.
var statusOfKind = map[fault.Kind]int{
	fault.Internal:        http.StatusInternalServerError,
	fault.HookFailed:      http.StatusInternalServerError,
	fault.Unavailable:     http.StatusServiceUnavailable,
	fault.Denied:          http.StatusForbidden,
	fault.Throttled:       http.StatusTooManyRequests,
	fault.NotFound:        http.StatusNotFound,
	fault.NoQueue:         http.StatusNotFound,
	fault.OverLimit:       http.StatusConflict,
	fault.Conflict:        http.StatusConflict,
	fault.QueueExists:     http.StatusConflict,
	fault.DeletedRecently: http.StatusConflict,
	fault.PurgedRecently:  http.StatusConflict,
}

// codeOfKind holds the kinds that say more than their status does.
var codeOfKind = map[fault.Kind]string{fault.HookFailed: "plugin_failed", fault.Rejected: "rejected", fault.OverLimit: "over_limit"}

// fieldOfParameter renames what the broker calls by its SQS name.
var fieldOfParameter = map[string]string{
	"QueueName": "name", "SourceArn": "name", "Tags": "tags", "DestinationArn": "to", "MaxNumberOfMessagesPerSecond": "rate",
	"MessageBody": "body", "MessageAttributes": "attributes", "DelaySeconds": "delay_seconds",
	"MessageGroupId": "group", "MessageDeduplicationId": "deduplication_id", "ReceiptHandle": "receipts",
	"MaxNumberOfMessages": "max", "WaitTimeSeconds": "wait_seconds", "VisibilityTimeout": "visibility_seconds",
}

func newProblem(status int, messageJSON string) *problem {
	return &problem{status: status, Code: cmp.Or(codeOfStatus[status], "invalid"), Message: messageJSON}
}

func invalid(field, format string, args ...any) *problem {
	return newProblem(http.StatusBadRequest, fmt.Sprintf(format, args...)).on(field)
}

func (p *problem) on(field string) *problem {
	p.Field = fault.Clip(field)
	return p
}

// problemOf gives nil for nil.
func problemOf(err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok || err == nil {
		return p
	}
	e := fault.From(err)
	p := newProblem(cmp.Or(statusOfKind[e.Kind], http.StatusBadRequest), e.Message)
	p.Code = cmp.Or(codeOfKind[e.Kind], p.Code)
	return p.on(cmp.Or(fieldOfParameter[e.Field], e.Field))
}

func fail(c echo.Context, err error) error {
	p := problemOf(err)
	if p.status == http.StatusServiceUnavailable || p.status == http.StatusTooManyRequests {
		c.Response().Header().Set(echo.HeaderRetryAfter, "1")
	}
	return writeJSON(c, p.status, map[string]*problem{"error": p})
}

// WriteError answers in the API's error shape, for middleware that refuses a request. It takes
// an SQS error code so that it can stand in for the SQS front's, but derives its own from the status.
func WriteError(c echo.Context, status int, _, messageJSON string) error {
	return fail(c, newProblem(status, messageJSON))
}
