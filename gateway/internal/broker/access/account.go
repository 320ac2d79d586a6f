package access

import (
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// RootARN gives the ARN that stands for a whole account in an IAM policy.
func (a Account) RootARN(id string) string {
	return "arn:" + a.partition() + ":iam::" + id + ":root"
}

// Account is the AWS account that a gateway poses as. Queues' ARNs, and so refusals, name it.
type Account struct {
	Region, ID string
}

// AccountOf gives the account of a gateway's config.
func AccountOf(cfg config.Config) Account { return Account{Region: cfg.Region, ID: cfg.Account} }

// ARN gives the Amazon Resource Name of a queue.
func (a Account) ARN(queue string) string {
	return "arn:" + a.partition() + ":sqs:" + a.Region + ":" + a.ID + ":" + queue
}

func (a Account) partition() string {
	switch {
	case strings.HasPrefix(a.Region, "cn-"):
		return "aws-cn"
	case strings.HasPrefix(a.Region, "us-gov-"):
		return "aws-us-gov"
	}
	return "aws"
}

// QueueOfARN gives the queue that an SQS ARN names. As with a queue's URL, the region and
// account are not compared: an ARN written for AWS keeps working.
func QueueOfARN(arn string) (name string, ok bool) {
	parts := strings.SplitN(arn, ":", 7)
	if len(parts) != 6 || parts[0] != "arn" || parts[2] != "sqs" || parts[5] == "" {
		return "", false
	}
	return parts[5], true
}
