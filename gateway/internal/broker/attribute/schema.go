package attribute

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// Setting describes a queue attribute that can be set.
type Setting struct {
	Name string `json:"name"`
	// Type is integer, boolean, choice, json or text.
	Type string `json:"type"`
	// Unit is seconds, bytes or messages. Min and Max bound an integer.
	Unit string `json:"unit,omitempty"`
	Min  *int64 `json:"min,omitempty"`
	Max  *int64 `json:"max,omitempty"`
	// Default is empty when the default is to be unset.
	Default    string   `json:"default,omitempty"`
	Choices    []string `json:"choices,omitempty"`
	Help       string   `json:"help"`
	FIFOOnly   bool     `json:"fifo_only,omitempty"`
	CreateOnly bool     `json:"create_only,omitempty"`
	// StoredOnly settings read back but are not enforced.
	StoredOnly bool `json:"stored_only,omitempty"`
	// PolicyKey is its key in a policy's definition, if a policy can set it.
	PolicyKey string `json:"policy_key,omitempty"`
	// LeastFormat is the oldest stored format that can hold it, or 0 if any can.
	LeastFormat int `json:"least_format,omitempty"`

	// canonical, if set, checks a text that has a syntax of its own.
	canonical func(name, value string) (string, error)
	// limitKey is the key of the profile that sets Max, if one does.
	limitKey string
}

const (
	maxBackoffSteps = 100
	// maxCount is the largest whole number that Lua and JavaScript hold exactly.
	maxCount = 1<<53 - 1
)

// Schema knows every settable attribute under one profile of limits: its range, its default,
// and what it means to the engine.
type Schema struct {
	settings []Setting
	limits   config.Limits
	account  access.Account
}

// NewSchema gives the schema of a gateway's config.
func NewSchema(cfg config.Config) *Schema {
	return &Schema{settings: settingsFor(cfg.Limits), limits: cfg.Limits, account: access.AccountOf(cfg)}
}

func settingsFor(l config.Limits) []Setting {
	integer := func(name, unit string, least, most int64, initial, help string) Setting {
		return Setting{Name: name, Type: "integer", Unit: unit, Min: &least, Max: &most, Default: initial, Help: help}
	}
	text := func(n int64) string { return strconv.FormatInt(n, 10) }
	policy := func(s Setting) Setting {
		s.PolicyKey = strings.TrimPrefix(s.Name, "x-")
		return s
	}
	capped := func(key string, s Setting) Setting {
		s.limitKey = key
		return s
	}
	reuse := integer("KmsDataKeyReusePeriodSeconds", "seconds", 60, 86400, "300", "How long AWS would reuse a data key.")
	reuse.StoredOnly = true
	return slices.Concat([]Setting{
		integer("VisibilityTimeout", "seconds", 0, message.MaxVisibilitySeconds, "30",
			"How long a received message stays hidden before it is delivered again."),
		capped("max_retention", integer("MessageRetentionPeriod", "seconds", 60, message.WholeSeconds(l.MaxRetention), text(min(345600, message.WholeSeconds(l.MaxRetention))),
			"How long after its send an undeleted message is dropped.")),
		capped("max_delay", integer("DelaySeconds", "seconds", 0, message.WholeSeconds(l.MaxDelay), "0",
			"How long a new message waits before it can be received.")),
		capped("max_message_size", integer("MaximumMessageSize", "bytes", 1024, int64(l.MaxMessageSize), text(int64(l.DefaultMessageSize)),
			"The largest message, counting its body and attributes.")),
		capped("max_wait", integer("ReceiveMessageWaitTimeSeconds", "seconds", 0, message.WholeSeconds(l.MaxWait), text(message.WholeSeconds(l.DefaultWait)),
			"How long a receive waits for a message when it does not say.")),
		{Name: "RedrivePolicy", Type: "json", Help: "The dead-letter queue, and how many deliveries a message gets before it moves there."},
		{Name: "RedriveAllowPolicy", Type: "json", Help: "Which queues may use this one as their dead-letter queue."},
		{Name: "FifoQueue", Type: "boolean", Default: "false", FIFOOnly: true, CreateOnly: true,
			Help: "Keep each message group in order. The queue's name must end in .fifo."},
		{Name: "ContentBasedDeduplication", Type: "boolean", Default: "false", FIFOOnly: true,
			Help: "Use the body's SHA-256 when a message has no deduplication ID."},
		{Name: "DeduplicationScope", Type: "choice", Choices: []string{"queue", "messageGroup"}, Default: "queue", FIFOOnly: true,
			Help: "Whether deduplication IDs match across the queue or within a group."},
		{Name: "FifoThroughputLimit", Type: "choice", Choices: []string{"perQueue", "perMessageGroupId"}, Default: "perQueue", FIFOOnly: true,
			Help: "perMessageGroupId lifts the profile's cap on calls a second. It needs the scope messageGroup."},
		policy(integer("x-max-length", "messages", 0, maxCount, "", "The most ready messages.")),
		policy(integer("x-max-length-bytes", "bytes", 0, maxCount, "", "The most body bytes over all ready messages.")),
		policy(Setting{Name: "x-overflow", Type: "choice", Choices: []string{"drop-head", "reject-publish", "reject-publish-dlx"}, Default: "drop-head",
			Help: "At a length limit: drop the oldest message, refuse the new one, or refuse and dead-letter it."}),
		policy(integer("x-max-retained", "messages", 0, maxCount, "", "The most undeleted messages in any state.")),
		policy(capped("max_retention", integer("x-rewind-seconds", "seconds", 0, message.WholeSeconds(l.MaxRetention), "",
			"How long after their send deleted messages can be replayed, up to the retention period. 0 is off."))),
		{Name: "x-retry-backoff", Type: "text", Unit: "seconds", PolicyKey: "retry-backoff", canonical: canonicalBackoff,
			Help: "Extra waits before the 2nd, 3rd, … delivery, such as 1,10,60. The last repeats."},
	}, schedulingSettings, []Setting{
		{Name: "x-hooks", Type: "json", Help: "The plugins that run on this queue's messages, in order."},
		{Name: "Policy", Type: "json", StoredOnly: true, Help: "An IAM policy. Sluice's own keys decide who may do what."},
		{Name: "SqsManagedSseEnabled", Type: "boolean", Default: "true", StoredOnly: true, Help: "AWS's own encryption at rest. Sluice does not encrypt."},
		{Name: "KmsMasterKeyId", Type: "text", StoredOnly: true, Help: "A KMS key for encryption at rest. Sluice does not encrypt."},
		reuse,
	})
}

// Settings lists every settable attribute, with this profile's ranges and defaults. Read-only.
func (sc *Schema) Settings() []Setting { return sc.settings }

// Setting finds an attribute by its exact name.
func (sc *Schema) Setting(name string) (Setting, bool) {
	i := slices.IndexFunc(sc.settings, func(s Setting) bool { return s.Name == name })
	if i < 0 {
		return Setting{}, false
	}
	return sc.settings[i], true
}

// extension reports whether s is one of the attributes that SQS lacks.
func (s Setting) extension() bool { return strings.HasPrefix(s.Name, "x-") }

// removable reports whether an empty value unsets s.
func (s Setting) removable() bool { return s.extension() || s.Default == "" }

// Canonical checks a value on its own, and gives it as it is stored and read back.
func (s Setting) Canonical(value string) (string, error) {
	switch {
	case value == "" && s.removable():
		return "", nil
	case !message.ValidText(value):
		return "", BadValue(s.Name, "It holds a character that XML does not allow.")
	case s.canonical != nil:
		return s.canonical(s.Name, value)
	case s.Name == "RedrivePolicy", s.Name == "RedriveAllowPolicy":
		return value, nil // SQS has other errors for these; their parsers give them.
	case s.Type == "integer":
		n, err := strconv.ParseInt(strings.TrimSpace(value), 10, 64)
		if err == nil && n > *s.Max && s.limitKey != "" {
			return "", s.outOfRange().LiftedBy(s.limitKey)
		}
		if err != nil || n < *s.Min || n > *s.Max {
			return "", s.outOfRange()
		}
		return strconv.FormatInt(n, 10), nil
	case s.Type == "boolean":
		if lower := strings.ToLower(value); lower == "true" || lower == "false" {
			return lower, nil
		}
		return "", BadValue(s.Name, "Must be true or false.")
	case s.Type == "choice" && !slices.Contains(s.Choices, value):
		return "", BadValue(s.Name, "Must be one of %s.", strings.Join(s.Choices, ", "))
	case s.Name == Hooks && !json.Valid([]byte(value)):
		return "", BadValue(s.Name, `It is not valid JSON. Write a list such as [{"plugin":"dedup"}]; a shell needs single quotes around it.`)
	case s.Type == "json" && !json.Valid([]byte(value)):
		return "", BadValue(s.Name, "It is not valid JSON.")
	case s.Type == "text" && len(value) > 2048:
		return "", BadValue(s.Name, "It is longer than 2048 bytes.")
	}
	return value, nil
}

func (s Setting) outOfRange() *fault.Error {
	if *s.Max == maxCount {
		return BadValue(s.Name, "Must be a whole number of %s, %d or more; an empty value removes the limit.", s.Unit, *s.Min)
	}
	if s.Unit == "" {
		return BadValue(s.Name, "Must be a whole number from %d to %d.", *s.Min, *s.Max)
	}
	return BadValue(s.Name, "Must be a whole number of %s from %d to %d.", s.Unit, *s.Min, *s.Max)
}

func canonicalBackoff(name, value string) (string, error) {
	steps := strings.SplitN(value, ",", maxBackoffSteps+1)
	for i, step := range steps {
		n, err := strconv.Atoi(strings.TrimSpace(step))
		if err != nil || n < 0 || n > message.MaxVisibilitySeconds || i == maxBackoffSteps {
			return "", BadValue(name, "Must be up to %d numbers of seconds from 0 to %d, such as 1,10,60.",
				maxBackoffSteps, message.MaxVisibilitySeconds)
		}
		steps[i] = strconv.Itoa(n)
	}
	return strings.Join(steps, ","), nil
}

// BadValue gives the reason as a hint, since SQS seldom gives one. The aws profile leaves hints out,
// which would gain nothing for an attribute that SQS lacks.
func BadValue(name, reason string, args ...any) *fault.Error {
	if (Setting{Name: name}).extension() {
		return badValueBecause(name, fmt.Sprintf(reason, args...))
	}
	return fault.New(fault.InvalidAttributeValue, "Invalid value for the parameter %s.", name).Hint("Reason: "+reason, args...).On(name)
}

// badValueBecause is BadValue with a reason that SQS gives too.
func badValueBecause(name, reason string) *fault.Error {
	return fault.New(fault.InvalidAttributeValue, "Invalid value for the parameter %s. Reason: %s", name, reason).On(name)
}

// UnknownAttribute keeps SQS's bare sentence, but lists the choices for a mistyped extension.
func (sc *Schema) UnknownAttribute(name string) *fault.Error {
	err := fault.New(fault.InvalidAttributeName, "Unknown Attribute %s.", fault.Clip(name)).On(fault.Clip(name))
	if strings.HasPrefix(strings.ToLower(name), "x-") {
		var names []string
		for _, s := range sc.settings {
			if s.extension() {
				names = append(names, s.Name)
			}
		}
		return err.Hint("The x- attributes are %s.", strings.Join(names, ", "))
	}
	return err
}

// value gives an attribute as it was set, or else its default.
func (sc *Schema) value(attrs map[string]string, name string) string {
	if value, set := attrs[name]; set {
		return value
	}
	s, _ := sc.Setting(name)
	return s.Default
}

// Number reads an integer attribute, which was checked before it was stored. Unset is 0.
func (sc *Schema) Number(attrs map[string]string, name string) int64 {
	n, _ := strconv.ParseInt(sc.value(attrs, name), 10, 64)
	return n
}

// Seconds is [Schema.Number] for an attribute that is a duration.
func (sc *Schema) Seconds(attrs map[string]string, name string) time.Duration {
	return time.Duration(sc.Number(attrs, name)) * time.Second
}

// JSON gives a stored value as the JSON that it stands for: a number, a boolean, a list, an object or a string.
func (s Setting) JSON(value string) json.RawMessage {
	switch {
	case s.Name == "x-retry-backoff":
		return json.RawMessage("[" + value + "]")
	case s.Type == "integer", s.Type == "boolean", s.Type == "json":
		return json.RawMessage(value)
	}
	quoted, _ := json.Marshal(value) // A string always encodes.
	return quoted
}
