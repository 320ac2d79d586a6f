package sqs

import (
	"encoding/binary"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

const (
	xmlDeclaration = `<?xml version="1.0"?>`
	xmlNamespace   = ` xmlns="http://queue.amazonaws.com/doc/2012-11-05/"`
)

// contentTypes are shared by all replies; net/http only reads them.
var contentTypes = [...][]string{
	formatXML:       {"text/xml"},
	formatJSON:      {"application/x-amz-json-1.0"},
	formatQueryJSON: {"application/json"},
}

// withoutResult are the actions whose Query reply has no result element at all.
var withoutResult = []string{
	sqsaction.AddPermission, sqsaction.ChangeMessageVisibility, sqsaction.DeleteMessage, sqsaction.DeleteQueue, sqsaction.PurgeQueue,
	sqsaction.RemovePermission, sqsaction.SetQueueAttributes, sqsaction.TagQueue, sqsaction.UntagQueue,
}

func formatOf(r *http.Request) format {
	switch {
	case len(r.Header["X-Amz-Target"]) > 0, strings.HasPrefix(r.Header.Get("Content-Type"), "application/x-amz-json"):
		return formatJSON
	case strings.HasPrefix(r.Header.Get("Accept"), "application/json"):
		return formatQueryJSON
	}
	return formatXML
}

// succeed wraps the fields that the action wrote in the protocol's envelope, and sends them.
func (c *call) succeed(w http.ResponseWriter) error {
	id := newRequestID()
	if c.format == formatJSON {
		c.raw("}")
		return c.write(w, http.StatusOK, id)
	}
	// The fields may be megabytes, so they stay in their buffer, and the opening is put before them.
	head, response, result := reply{c.format, c.scratch[:0]}, c.action+"Response", c.action+"Result"
	head.either(`{"`+response+`":{`, xmlDeclaration+"<"+response+xmlNamespace+">")
	hasFields := len(c.buf) > 0
	if hasFields {
		head.open(result)
	}
	c.buf, c.scratch = slices.Insert(c.buf, 0, head.buf...), head.buf
	switch {
	case hasFields:
		c.close(result)
	case !slices.Contains(withoutResult, c.action):
		c.either(`"`+result+`":{}`, "<"+result+"/>")
	}
	c.open("ResponseMetadata")
	c.text("RequestId", id)
	c.close("ResponseMetadata")
	c.either("}}", "</"+response+">")
	return c.write(w, http.StatusOK, id)
}

func (r *reply) write(w http.ResponseWriter, status int, requestID string) error {
	values := []string{strconv.Itoa(len(r.buf)), requestID}
	header := w.Header()
	header["Content-Type"] = contentTypes[r.format]
	header["Content-Length"] = values[0:1:1]
	header["x-amzn-RequestId"] = values[1:2] // In AWS's spelling, which some clients match exactly.
	w.WriteHeader(status)
	_, err := w.Write(r.buf)
	if cap(r.buf) > largestKept {
		r.buf = nil // the flush may yet wait long for a slow reader
	}
	return err
}

// newRequestID makes a version 4 UUID. It is no secret, so it spares the system's random source.
func newRequestID() string {
	var id uuid.UUID
	binary.BigEndian.PutUint64(id[:8], rand.Uint64()&^0xf000|0x4000)
	binary.BigEndian.PutUint64(id[8:], rand.Uint64()>>2|1<<63)
	return id.String()
}
