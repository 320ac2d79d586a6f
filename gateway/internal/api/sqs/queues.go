package sqs

import (
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
)

type createQueueRequest struct {
	QueueName  *string
	Attributes map[string]string `query:"Attribute"`
	Tags       map[string]string `json:"tags" query:"Tag"`
}

func createQueue(c *call, r *createQueueRequest) error {
	if r.QueueName == nil {
		return fault.Missing("QueueName")
	}
	c.text("QueueUrl", c.queueURLBase()+*r.QueueName)
	return c.Queues.CreateQueue(c.ctx, *r.QueueName, r.Attributes, r.Tags)
}

// getQueueURL ignores QueueOwnerAWSAccountId, as a queue's URL does its account.
func getQueueURL(c *call, r *struct{ QueueName string }) error {
	if r.QueueName == "" {
		return fault.Missing("QueueName")
	}
	c.text("QueueUrl", c.queueURLBase()+r.QueueName)
	return c.Queues.FindQueue(c.ctx, r.QueueName)
}

type pageRequest struct {
	MaxResults *integer
	NextToken  string
}

func (r pageRequest) page() queues.Page {
	return queues.Page{Size: r.MaxResults.value(), Token: r.NextToken}
}

type listQueuesRequest struct {
	pageRequest
	QueueNamePrefix string
}

func listQueues(c *call, r *listQueuesRequest) error {
	names, token, err := c.Queues.ListQueues(c.ctx, r.QueueNamePrefix, r.page())
	c.texts(queueURLList, c.queueURLBase(), names)
	c.optional("NextToken", token)
	return err
}

type listSourcesRequest struct {
	queueRequest
	pageRequest
}

func listDeadLetterSourceQueues(c *call, queue string, r *listSourcesRequest) error {
	names, token, err := c.Queues.DeadLetterSources(c.ctx, queue, r.page())
	c.texts(sourceURLList, c.queueURLBase(), names)
	c.optional("NextToken", token)
	return err
}

func deleteQueue(c *call, queue string, _ *queueRequest) error {
	return c.Queues.DeleteQueue(c.ctx, queue)
}

func purgeQueue(c *call, queue string, _ *queueRequest) error {
	return c.Queues.PurgeQueue(c.ctx, queue)
}

type getAttributesRequest struct {
	queueRequest
	AttributeNames []string `query:"AttributeName"`
}

func getQueueAttributes(c *call, queue string, r *getAttributesRequest) error {
	attributes, err := c.Queues.Attributes(c.ctx, queue, r.AttributeNames)
	c.textMap(attributeMap, attributes)
	return err
}

type setAttributesRequest struct {
	queueRequest
	Attributes map[string]string `query:"Attribute"`
}

func setQueueAttributes(c *call, queue string, r *setAttributesRequest) error {
	return c.Queues.SetAttributes(c.ctx, queue, r.Attributes)
}
