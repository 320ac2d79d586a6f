package attribute

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// PlainAttributes turns attributes as people write them into those that SQS
// takes: names in any letter case, "4d", "1MiB", "yes", a list of back-off steps,
// and a queue's name for the ARN in a RedrivePolicy. It leaves a value that it
// cannot read as it is, for CreateQueue or SetAttributes to refuse.
func (sc *Schema) PlainAttributes(written map[string]string) (map[string]string, error) {
	names := make([]string, len(sc.settings))
	for i, s := range sc.settings {
		names[i] = s.Name
	}
	plain := make(map[string]string, len(written))
	for _, name := range slices.Sorted(maps.Keys(written)) {
		i := slices.IndexFunc(names, func(known string) bool { return parse.Fold(known) == parse.Fold(name) })
		if i < 0 {
			return nil, fault.New(fault.InvalidAttributeName, "Unknown Attribute %s; %s", fault.Clip(name), parse.Suggest(fault.Clip(name), names)).On(fault.Clip(name))
		}
		if _, twice := plain[names[i]]; twice {
			return nil, fault.New(fault.InvalidAttributeName, "The attribute %s is given twice.", names[i]).On(names[i])
		}
		plain[names[i]] = sc.PlainValue(sc.settings[i], strings.TrimSpace(written[name]))
	}
	return plain, nil
}

// PlainValue is [Schema.PlainAttributes] for one value.
func (sc *Schema) PlainValue(s Setting, value string) string {
	switch {
	case value == "":
	case s.Name == "RedrivePolicy":
		return sc.withTargetARN(value)
	case s.Name == "x-retry-backoff":
		steps := strings.SplitN(strings.Trim(value, "[]"), ",", maxBackoffSteps+1)
		for i, step := range steps {
			steps[i] = plainSeconds(strings.Trim(step, `" `))
		}
		return strings.Join(steps, ",")
	case s.Unit == "seconds":
		return plainSeconds(value)
	case s.Unit == "bytes":
		if size, err := parse.ByteSize(value); err == nil {
			return strconv.FormatInt(int64(size), 10)
		}
	case s.Type == "integer":
		if n, err := parse.Int(value); err == nil {
			return strconv.FormatInt(n, 10)
		}
	case s.Type == "boolean":
		if yes, err := parse.Bool(value); err == nil {
			return strconv.FormatBool(yes)
		}
	case s.Type == "choice":
		if i := slices.IndexFunc(s.Choices, func(choice string) bool { return parse.Fold(choice) == parse.Fold(value) }); i >= 0 {
			return s.Choices[i]
		}
	}
	return value
}

func plainSeconds(value string) string {
	if d, err := parse.Duration(value); err == nil && d%time.Second == 0 {
		return strconv.FormatInt(message.WholeSeconds(d), 10)
	}
	return value
}

func (sc *Schema) withTargetARN(policy string) string {
	var fields map[string]json.RawMessage
	var target string
	if json.Unmarshal([]byte(policy), &fields) != nil || json.Unmarshal(fields["deadLetterTargetArn"], &target) != nil || !access.ValidQueueName(target) {
		return policy
	}
	fields["deadLetterTargetArn"], _ = json.Marshal(sc.account.ARN(target))
	text, _ := json.Marshal(fields)
	return string(text)
}
