package sqs

import (
	"net/http"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// findJSONAction reads a JSON request's action from its headers.
func (c *call) findJSONAction() error {
	target := c.request.Header.Get("X-Amz-Target")
	switch {
	case target == "":
		return errNoTarget
	case c.limits.StrictContentType && !strings.HasPrefix(c.request.Header.Get("Content-Type"), "application/x-amz-json-1.0"):
		return errUnknownOperation
	}
	var ours bool
	if c.action, ours = strings.CutPrefix(target, "AmazonSQS."); !ours {
		return refusal(http.StatusBadRequest, "InvalidAction", "The X-Amz-Target %s does not start with AmazonSQS.", fault.Clip(target))
	}
	return nil
}
