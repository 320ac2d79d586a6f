package sqs

import "github.com/sluicemq/sluice/gateway/internal/broker/delivery"

// only gives the outcome of a call with one entry.
func only(failures []error, err error) error {
	if err != nil {
		return err
	}
	return failures[0]
}

type deleteRequest struct {
	queueRequest
	ReceiptHandle string
}

func deleteMessage(c *call, queue string, r *deleteRequest) error {
	return only(c.Messages.Delete(c.ctx, queue, r.ReceiptHandle))
}

type deleteEntry struct {
	batchEntry
	ReceiptHandle string
}

type deleteBatchRequest struct {
	queueRequest
	Entries []deleteEntry `query:"DeleteMessageBatchRequestEntry"`
}

func deleteMessageBatch(c *call, queue string, r *deleteBatchRequest) error {
	ids, err := entryIDs(c.action, r.Entries)
	if err != nil {
		return err
	}
	receipts := make([]string, len(ids))
	for i, entry := range r.Entries {
		receipts[i] = entry.ReceiptHandle
	}
	failures, err := c.Messages.Delete(c.ctx, queue, receipts...)
	if err == nil {
		c.writeBatch("DeleteMessageBatchResultEntry", ids, func(i int) error { return failures[i] }, nil)
	}
	return err
}

type visibilityFields struct {
	ReceiptHandle     string
	VisibilityTimeout *integer
}

func (f visibilityFields) change() delivery.VisibilityChange {
	return delivery.VisibilityChange{Receipt: f.ReceiptHandle, Seconds: f.VisibilityTimeout.value()}
}

type visibilityRequest struct {
	queueRequest
	visibilityFields
}

func changeMessageVisibility(c *call, queue string, r *visibilityRequest) error {
	return only(c.Messages.ChangeVisibility(c.ctx, queue, r.change()))
}

type visibilityEntry struct {
	batchEntry
	visibilityFields
}

type visibilityBatchRequest struct {
	queueRequest
	Entries []visibilityEntry `query:"ChangeMessageVisibilityBatchRequestEntry"`
}

func changeMessageVisibilityBatch(c *call, queue string, r *visibilityBatchRequest) error {
	ids, err := entryIDs(c.action, r.Entries)
	if err != nil {
		return err
	}
	changes := make([]delivery.VisibilityChange, len(ids))
	for i, entry := range r.Entries {
		changes[i] = entry.change()
	}
	failures, err := c.Messages.ChangeVisibility(c.ctx, queue, changes...)
	if err == nil {
		c.writeBatch("ChangeMessageVisibilityBatchResultEntry", ids, func(i int) error { return failures[i] }, nil)
	}
	return err
}
