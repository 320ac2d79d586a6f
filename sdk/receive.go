package sdk

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strconv"
	"time"
)

// Delivery is a received message. It stays in its queue, hidden, until it is
// deleted or its visibility timeout runs out.
type Delivery struct {
	ID         string               `json:"id"`
	Body       string               `json:"body"`
	Attributes map[string]Attribute `json:"attributes,omitempty"`
	GroupID    string               `json:"group,omitempty"`
	SentAt     time.Time            `json:"sent_at"`
	// ReceiveCount is 1 on the first delivery.
	ReceiveCount int `json:"receive_count"`
	// System holds every system attribute by name, such as "SequenceNumber" and "traceparent".
	System map[string]string `json:"system"`
	// Receipt stands for this delivery in [Client.Delete] and [Client.ChangeVisibility].
	Receipt string `json:"receipt"`
}

// ReceiveOptions shape one receive. Durations are rounded up to whole seconds.
type ReceiveOptions struct {
	// Max is the most messages to return, from 1 (the default) to 10.
	Max int
	// Wait is how long to wait for the first message. Zero does not wait.
	Wait time.Duration
	// Visibility is how long the messages stay hidden. Zero leaves it to the queue.
	Visibility time.Duration
}

type wireDelivery struct {
	ID                string `json:"MessageId"`
	ReceiptHandle     string
	Body              string
	Attributes        map[string]string
	MessageAttributes map[string]wireAttribute
}

// Receive takes messages from the named queue; there may be none. Most
// consumers want [Client.Work] instead.
func (c *Client) Receive(ctx context.Context, queue string, o ReceiveOptions) ([]Delivery, error) {
	in := map[string]any{
		"QueueUrl":                    queue,
		"WaitTimeSeconds":             seconds(o.Wait),
		"MessageAttributeNames":       []string{"All"},
		"MessageSystemAttributeNames": []string{"All", "traceparent", "tracestate", "x-emitted-from", "x-hops"},
	}
	if o.Max != 0 {
		in["MaxNumberOfMessages"] = o.Max
	}
	if o.Visibility != 0 {
		in["VisibilityTimeout"] = seconds(o.Visibility)
	}
	if isFIFO(queue) {
		// After a lost reply the retry gets the same messages, instead of finding their groups locked.
		in["ReceiveRequestAttemptId"] = rand.Text()
	}
	var out struct{ Messages []wireDelivery }
	if err := c.callSQS(ctx, request{action: "ReceiveMessage", repeatable: true, wait: max(o.Wait, 0)}, in, &out); err != nil {
		return nil, err
	}
	deliveries := make([]Delivery, len(out.Messages))
	for i, m := range out.Messages {
		deliveries[i] = m.delivery()
	}
	return deliveries, nil
}

func (m wireDelivery) delivery() Delivery {
	d := Delivery{ID: m.ID, Body: m.Body, Receipt: m.ReceiptHandle, System: m.Attributes, GroupID: m.Attributes["MessageGroupId"]}
	d.ReceiveCount, _ = strconv.Atoi(m.Attributes["ApproximateReceiveCount"])
	if millis, err := strconv.ParseInt(m.Attributes["SentTimestamp"], 10, 64); err == nil {
		d.SentAt = time.UnixMilli(millis)
	}
	if len(m.MessageAttributes) > 0 {
		d.Attributes = make(map[string]Attribute, len(m.MessageAttributes))
	}
	for name, a := range m.MessageAttributes {
		d.Attributes[name] = Attribute{Type: a.DataType, Value: a.StringValue + string(a.BinaryValue)}
	}
	return d
}

// Delete removes received messages for good. It tries every receipt, and joins the errors.
func (c *Client) Delete(ctx context.Context, queue string, receipts ...string) error {
	return errors.Join(c.actOnReceipts(ctx, queue, nil, receipts)...)
}

// ChangeVisibility hides received messages for the given time from now; zero
// releases them at once. It tries every receipt, and joins the errors.
func (c *Client) ChangeVisibility(ctx context.Context, queue string, timeout time.Duration, receipts ...string) error {
	return errors.Join(c.actOnReceipts(ctx, queue, new(seconds(timeout)), receipts)...)
}

// actOnReceipts gives each receipt a new timeout, or deletes it if there is none, and returns an error for each.
func (c *Client) actOnReceipts(ctx context.Context, queue string, timeout *int64, receipts []string) []error {
	type entry struct {
		Index             int `json:"Id,string"`
		ReceiptHandle     string
		VisibilityTimeout *int64 `json:",omitempty"`
	}
	r := request{action: "ChangeMessageVisibilityBatch", repeatable: true}
	if timeout == nil {
		r.action = "DeleteMessageBatch"
	}
	errs := make([]error, 0, len(receipts))
	for batch := range slices.Chunk(receipts, maxBatchEntries) {
		entries := make([]entry, len(batch))
		for i, receipt := range batch {
			entries[i] = entry{i, receipt, timeout}
		}
		results, _ := callBatch(ctx, c, r, queue, entries)
		for _, result := range results {
			errs = append(errs, result.Err)
		}
	}
	return errs
}
