package sqs

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

const (
	legacy   = "AWS.SimpleQueueService."
	modelled = "com.amazonaws.sqs#"
	generic  = "com.amazon.coral.service#"
)

// wireError is an error as SQS reports it. SDKs pick an exception by its JSON
// type, and show its Query code in both protocols.
type wireError struct {
	status   int
	jsonType string
	code     string
	message  string
}

func (e wireError) Error() string { return e.message }

var wireErrors = map[fault.Kind]wireError{
	fault.Internal:              {status: 500, jsonType: generic + "InternalFailure", code: "InternalFailure"},
	fault.HookFailed:            {status: 500, jsonType: generic + "InternalFailure", code: "InternalFailure"},
	fault.Unavailable:           {status: 503, jsonType: generic + "ServiceUnavailable", code: "ServiceUnavailable"},
	fault.Denied:                {status: 403, jsonType: generic + "AccessDeniedException", code: "AccessDenied"},
	fault.InvalidParameter:      {status: 400, jsonType: generic + "InvalidParameterValueException", code: "InvalidParameterValue"},
	fault.Conflict:              {status: 400, jsonType: generic + "InvalidParameterValueException", code: "InvalidParameterValue"},
	fault.Rejected:              {status: 400, jsonType: generic + "InvalidParameterValueException", code: "InvalidParameterValue"},
	fault.MissingParameter:      {status: 400, jsonType: generic + "MissingRequiredParameterException", code: "MissingParameter"},
	fault.EmptyValue:            {status: 400, jsonType: generic + "EmptyValue", code: "EmptyValue"},
	fault.Throttled:             {status: 403, jsonType: modelled + "RequestThrottled", code: "RequestThrottled"},
	fault.OverLimit:             {status: 403, jsonType: modelled + "OverLimit", code: "OverLimit"},
	fault.NotFound:              {status: 404, jsonType: modelled + "ResourceNotFoundException", code: "ResourceNotFoundException"},
	fault.NoQueue:               {status: 400, jsonType: modelled + "QueueDoesNotExist", code: legacy + "NonExistentQueue"},
	fault.QueueExists:           {status: 400, jsonType: modelled + "QueueNameExists", code: "QueueAlreadyExists"},
	fault.DeletedRecently:       {status: 400, jsonType: modelled + "QueueDeletedRecently", code: legacy + "QueueDeletedRecently"},
	fault.PurgedRecently:        {status: 403, jsonType: modelled + "PurgeQueueInProgress", code: legacy + "PurgeQueueInProgress"},
	fault.InvalidAttributeName:  {status: 400, jsonType: modelled + "InvalidAttributeName", code: "InvalidAttributeName"},
	fault.InvalidAttributeValue: {status: 400, jsonType: modelled + "InvalidAttributeValue", code: "InvalidAttributeValue"},
	fault.InvalidContents:       {status: 400, jsonType: modelled + "InvalidMessageContents", code: "InvalidMessageContents"},
	fault.InvalidReceipt:        {status: 404, jsonType: modelled + "ReceiptHandleIsInvalid", code: "ReceiptHandleIsInvalid"},
	fault.NotInFlight:           {status: 400, jsonType: modelled + "MessageNotInflight", code: legacy + "MessageNotInflight"},
	fault.EmptyBatch:            {status: 400, jsonType: modelled + "EmptyBatchRequest", code: legacy + "EmptyBatchRequest"},
	fault.TooManyEntries:        {status: 400, jsonType: modelled + "TooManyEntriesInBatchRequest", code: legacy + "TooManyEntriesInBatchRequest"},
	fault.InvalidEntryID:        {status: 400, jsonType: modelled + "InvalidBatchEntryId", code: legacy + "InvalidBatchEntryId"},
	fault.DuplicateEntryID:      {status: 400, jsonType: modelled + "BatchEntryIdsNotDistinct", code: legacy + "BatchEntryIdsNotDistinct"},
	fault.BatchTooLong:          {status: 400, jsonType: modelled + "BatchRequestTooLong", code: legacy + "BatchRequestTooLong"},
}

// errUnknownOperation answers a request that is in neither protocol. It has a shape of its own.
var errUnknownOperation = errors.New("no action")

// errNoTarget is all hint: SQS sends it without a text.
var errNoTarget = wireError{
	status: http.StatusBadRequest, jsonType: generic + "UnknownOperationException", code: "UnknownOperationException",
	message: "A JSON request needs the header X-Amz-Target: AmazonSQS.<Action>.",
}

// refusal is an error that the front finds itself, before the broker sees the request.
func refusal(status int, code, format string, args ...any) wireError {
	return wireError{status: status, jsonType: generic + code, code: code, message: fmt.Sprintf(format, args...)}
}

func invalidParameter(format string, args ...any) error {
	return &fault.Error{Kind: fault.InvalidParameter, Message: fmt.Sprintf(format, args...)}
}

// wire gives any error as this call's protocol reports it.
func (c *call) wire(err error) wireError {
	e, ok := errors.AsType[wireError](err)
	if !ok {
		cause := fault.From(err)
		e = cmp.Or(wireErrors[cause.Kind], wireErrors[fault.Internal])
		e.message = cause.Message
		if c.limits.ExactErrors {
			e.message = cause.WithoutHint()
		}
		if cause.Kind == fault.NoQueue && c.format != formatJSON {
			e.message = "The specified queue does not exist for this wsdl version."
		}
	}
	// The text may quote whatever the caller sent.
	e.message = strings.ToValidUTF8(e.message, "\uFFFD")
	return e
}

func (e wireError) senderFault() bool { return e.status < http.StatusInternalServerError }

// fail replaces the reply with an error. A failure to write it has no one left to hear of it.
func (c *call) fail(w http.ResponseWriter, err error) {
	c.buf = c.buf[:0]
	id := newRequestID()
	if errors.Is(err, errUnknownOperation) {
		c.format = formatXML
		c.raw("<UnknownOperationException/>\n")
		_ = c.write(w, http.StatusNotFound, id)
		return
	}
	e := c.wire(err)
	fault := "Receiver"
	if e.senderFault() {
		fault = "Sender"
	}
	if e.status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	if c.format == formatJSON {
		w.Header()["x-amzn-query-error"] = []string{e.code + ";" + fault}
		c.raw("{")
		c.text("__type", e.jsonType)
		if e != errNoTarget || !c.limits.ExactErrors {
			c.text("message", e.message)
		}
		c.raw("}")
		_ = c.write(w, e.status, id)
		return
	}
	c.either("{", xmlDeclaration+"<ErrorResponse"+xmlNamespace+">")
	c.open("Error")
	c.text("Type", fault)
	c.text("Code", e.code)
	c.text("Message", e.message)
	c.either("", "<Detail/>")
	c.close("Error")
	c.text("RequestId", id)
	c.either("}", "</ErrorResponse>")
	_ = c.write(w, e.status, id)
}

// WriteError refuses a request in its own protocol, without reading its body. The
// code is the Query protocol's. It always returns nil, for a handler to pass on.
func WriteError(ec echo.Context, status int, code, message string) error {
	e := refusal(status, code, "%s", message)
	for _, known := range wireErrors {
		if known.code == code {
			e.jsonType = known.jsonType
		}
	}
	c := newCall(nil, ec.Request())
	defer c.release()
	c.fail(ec.Response(), e)
	return nil
}
