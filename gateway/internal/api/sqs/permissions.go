package sqs

type permissionRequest struct {
	queueRequest
	Label    string
	Accounts []string `json:"AWSAccountIds" query:"AWSAccountId"`
	Actions  []string `query:"ActionName"`
}

func addPermission(c *call, queue string, r *permissionRequest) error {
	return c.Queues.AddPermission(c.ctx, queue, r.Label, r.Accounts, r.Actions)
}

func removePermission(c *call, queue string, r *permissionRequest) error {
	return c.Queues.RemovePermission(c.ctx, queue, r.Label)
}
