package attribute

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

const (
	maxReceiveCount   = 1000
	maxAllowedSources = 10
)

// ParseRedrivePolicy gives the dead-letter queue's name, and how many deliveries a message gets first.
func ParseRedrivePolicy(policy string) (target string, maxReceives int, err error) {
	refuse := func(reason string, args ...any) (string, int, error) {
		return "", 0, fault.Invalid("RedrivePolicy", policy, reason, args...)
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal([]byte(policy), &fields) != nil {
		return refuse("Redrive policy is not a valid JSON map.")
	}
	for _, key := range []string{"maxReceiveCount", "deadLetterTargetArn"} {
		if fields[key] == nil {
			return refuse("Redrive policy does not contain mandatory attribute: %s.", key)
		}
	}
	if len(fields) > 2 {
		return refuse("Only following attributes are supported: [deadLetterTargetArn, maxReceiveCount].")
	}
	count := strings.Trim(string(fields["maxReceiveCount"]), `"`)
	maxReceives, err = strconv.Atoi(count)
	if err != nil || maxReceives < 1 || maxReceives > maxReceiveCount {
		return refuse("Invalid value for maxReceiveCount: %s, valid values are from 1 to %d both inclusive.", fault.Clip(count), maxReceiveCount)
	}
	var arn string
	_ = json.Unmarshal(fields["deadLetterTargetArn"], &arn) // Anything but a string is no ARN.
	target, ok := access.QueueOfARN(arn)
	if !ok {
		return refuse("Invalid value for deadLetterTargetArn.")
	}
	return target, maxReceives, nil
}

// checkRedrivePolicy checks a policy for source and the caller's right to it, and gives it as it reads back.
func (sc *Schema) checkRedrivePolicy(ctx context.Context, source, policy string) (string, error) {
	target, maxReceives, err := ParseRedrivePolicy(policy)
	if err == nil {
		err = sc.account.AllowFlow(ctx, source, target)
	}
	if err != nil || !sc.limits.RewriteRedrivePolicy {
		return policy, err
	}
	var fields struct{ DeadLetterTargetArn json.RawMessage }
	err = json.Unmarshal([]byte(policy), &fields)
	return fmt.Sprintf(`{"deadLetterTargetArn":%s,"maxReceiveCount":%d}`, fields.DeadLetterTargetArn, maxReceives), err
}

// ParseRedriveAllowPolicy gives the test for a source queue's name.
func ParseRedriveAllowPolicy(policy string) (allowed func(source string) bool, err error) {
	var fields struct {
		RedrivePermission string
		SourceQueueArns   []string
	}
	decoder := json.NewDecoder(strings.NewReader(policy))
	decoder.DisallowUnknownFields()
	unsupported := func(hint string) error {
		return badValueBecause("RedriveAllowPolicy", "Amazon SQS can't create the redrive allow policy, as it’s in an unsupported format.").Hint("%s", hint)
	}
	refuse := func(reason string) error {
		return fault.Invalid("RedriveAllowPolicy", policy, "Amazon SQS can't create the redrive allow policy. %s", reason)
	}
	mode := &fields.RedrivePermission
	switch {
	case !json.Valid([]byte(policy)) || decoder.Decode(&fields) != nil:
		return nil, unsupported("It must be a JSON object with redrivePermission and, for byQueue, the list sourceQueueArns.")
	case !slices.Contains([]string{"allowAll", "denyAll", "byQueue"}, *mode):
		return nil, unsupported("redrivePermission must be one of allowAll, denyAll, byQueue.")
	case *mode != "byQueue" && len(fields.SourceQueueArns) > 0:
		return nil, refuse("To specify one or more source queue ARNs, you must set redrivePermission to byQueue.")
	case *mode == "byQueue" && len(fields.SourceQueueArns) == 0:
		return nil, refuse("When you specify the byQueue permission type, you must also specify one or more sourceQueueArns values.")
	case len(fields.SourceQueueArns) > maxAllowedSources:
		return nil, refuse(fmt.Sprintf("The maximum number of source queue ARNs you can specify is %d.", maxAllowedSources))
	}
	var sources []string
	for _, arn := range fields.SourceQueueArns {
		name, ok := access.QueueOfARN(arn)
		if !ok {
			return nil, unsupported("Each of sourceQueueArns must be a queue's ARN.")
		}
		sources = append(sources, name)
	}
	return func(source string) bool { return *mode == "allowAll" || slices.Contains(sources, source) }, nil
}
