package sqs

type tagRequest struct {
	queueRequest
	Tags map[string]string `query:"Tag"`
}

func tagQueue(c *call, queue string, r *tagRequest) error {
	return c.Queues.Tag(c.ctx, queue, r.Tags)
}

type untagRequest struct {
	queueRequest
	TagKeys []string `query:"TagKey"`
}

func untagQueue(c *call, queue string, r *untagRequest) error {
	return c.Queues.Untag(c.ctx, queue, r.TagKeys)
}

func listQueueTags(c *call, queue string, _ *queueRequest) error {
	tags, err := c.Queues.Tags(c.ctx, queue)
	c.textMap(tagMap, tags)
	return err
}
