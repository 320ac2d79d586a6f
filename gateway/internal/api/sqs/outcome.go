package sqs

import "github.com/sluicemq/sluice/gateway/internal/broker/delivery"

// outcomeRequest is how Sluice's own client asks what became of each message that it
// sends. No SQS client has the parameter, so their replies hold only what SQS's do.
type outcomeRequest struct {
	Report string `json:"SluiceReport"`
}

var outcomeQueues = list{"SluiceQueues", "SluiceQueue", "SluiceQueues"}

func (c *call) writeOutcome(r outcomeRequest, sent delivery.Sent) {
	if r.Report == "Outcome" {
		c.text("SluiceOutcome", string(sent.Outcome))
		c.texts(outcomeQueues, "", sent.Queues)
	}
}
