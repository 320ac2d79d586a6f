package broker

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

var (
	countAttributes = []string{"ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible", "ApproximateNumberOfMessagesDelayed"}
	fixedAttributes = []string{"QueueArn", "CreatedTimestamp", "LastModifiedTimestamp"}
)

// Attributes returns those of the named attributes that have a value; "All" names every one.
func (s *QueueService) Attributes(ctx context.Context, name string, names []string) (map[string]string, error) {
	q, err := s.definitions.open(ctx, sqsaction.GetQueueAttributes, name)
	if err != nil {
		return nil, err
	}
	all := slices.Contains(names, "All")
	counts := all
	for _, n := range names {
		_, settable := s.schema.Setting(n)
		switch {
		case slices.Contains(countAttributes, n):
			counts = true
		case n == "All", slices.Contains(fixedAttributes, n):
		case !settable:
			return nil, s.schema.unknownAttribute(n)
		}
	}
	values := s.schema.readBack(q.attrs, q.Config.FIFO)
	values["QueueArn"] = s.account.ARN(name)
	values["CreatedTimestamp"] = strconv.FormatInt(q.Created.Unix(), 10)
	values["LastModifiedTimestamp"] = strconv.FormatInt(q.Modified.Unix(), 10)
	if counts {
		stats, err := q.Stats(ctx)
		if err != nil {
			return nil, translate(err)
		}
		for i, n := range []int64{stats.Ready, stats.InFlight, stats.Delayed} {
			values[countAttributes[i]] = strconv.FormatInt(n, 10)
		}
	}
	maps.DeleteFunc(values, func(n, _ string) bool { return !all && !slices.Contains(names, n) })
	return values, nil
}

// readBack gives the settable attributes as a client reads them: those that
// were set, and the defaults that SQS always shows.
func (sc *Schema) readBack(attrs map[string]string, fifo bool) map[string]string {
	values := maps.Clone(attrs)
	for _, s := range sc.settings {
		switch {
		case s.FIFOOnly && !fifo:
			delete(values, s.Name)
		case s.removable(), s.Name == "KmsDataKeyReusePeriodSeconds" && attrs["KmsMasterKeyId"] == "":
		default:
			values[s.Name] = sc.value(attrs, s.Name)
		}
	}
	return values
}

// SetAttributes merges changes into a queue's attributes. If one is refused, none is made.
func (s *QueueService) SetAttributes(ctx context.Context, name string, changes map[string]string) error {
	return s.carryOut(ctx, SetAttributesChange{Queue: name, Attributes: changes})
}

// checkChanges checks each attribute on its own, and gives them in their stored form.
func (sc *Schema) checkChanges(ctx context.Context, queue string, fifo bool, changes map[string]string) (map[string]string, error) {
	checked := make(map[string]string, len(changes))
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		s, known := sc.Setting(name)
		switch {
		case !known, s.FIFOOnly && !fifo && s.Type == "boolean":
			return nil, sc.unknownAttribute(name)
		case s.FIFOOnly && !fifo:
			return nil, errorf(InvalidAttributeName, "You can specify the %s only when FifoQueue is set to true.", name).on(name)
		}
		value, err := s.canonical(changes[name])
		switch {
		case err != nil:
		case name == "x-hooks":
			err = requireAdmin(ctx, "Setting x-hooks")
		case name == "FifoQueue" && value != "true":
			err = badValueBecause(name, "Modifying queue type is not supported.")
		case value == "":
		case name == "Policy":
			value, err = sc.checkAccessPolicy(value)
		case name == "RedriveAllowPolicy":
			_, err = parseRedriveAllowPolicy(value)
		case name == "RedrivePolicy":
			value, err = sc.checkRedrivePolicy(ctx, queue, value)
		}
		if err != nil {
			return nil, err
		}
		checked[name] = value
	}
	if checked["KmsMasterKeyId"] != "" && checked["SqsManagedSseEnabled"] == "true" {
		return nil, errorf(InvalidAttributeName, "You can use one type of server-side encryption (SSE) at one time. "+
			"You can either enable KMS SSE or SQS SSE.").on("SqsManagedSseEnabled")
	}
	return checked, nil
}

// checkReferences checks the queues and plugins that checked changes name.
func (s *QueueService) checkReferences(ctx context.Context, queue string, fifo bool, changes map[string]string) error {
	if policy := changes["RedrivePolicy"]; policy != "" {
		if err := s.definitions.checkDeadLetterTarget(ctx, queue, fifo, policy); err != nil {
			return err
		}
	}
	if hooks := changes["x-hooks"]; hooks != "" {
		return translate(s.hooks.checkHooks(ctx, hooks))
	}
	return nil
}

// merge applies checked changes to attrs, with the rules that tie attributes together.
func (sc *Schema) merge(attrs, changes map[string]string) error {
	hadKey := attrs["KmsMasterKeyId"] != ""
	maps.Copy(attrs, changes)
	maps.DeleteFunc(attrs, func(_, value string) bool { return value == "" })
	// Each kind of encryption switches the other off.
	if changes["KmsMasterKeyId"] != "" {
		attrs["SqsManagedSseEnabled"] = "false"
	} else if changes["SqsManagedSseEnabled"] == "true" {
		delete(attrs, "KmsMasterKeyId")
	}
	if hadKey && attrs["KmsMasterKeyId"] == "" {
		delete(attrs, "KmsDataKeyReusePeriodSeconds")
	}

	if attrs["FifoThroughputLimit"] == "perMessageGroupId" && attrs["DeduplicationScope"] != "messageGroup" {
		return badValueBecause("FifoThroughputLimit", "To set FifoThroughputLimit to perMessageGroupId, the DeduplicationScope must be messageGroup.")
	}
	if retention := sc.number(attrs, "MessageRetentionPeriod"); sc.number(attrs, "x-rewind-seconds") > retention {
		return badValue("x-rewind-seconds", "Must be at most the queue's MessageRetentionPeriod, %d.", retention)
	}
	return nil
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
