package cli

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/cli/messagefile"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

const redrivePolicy = "RedrivePolicy"

// settingFlag is a flag that stands for a queue attribute. The server parses and checks its value.
type settingFlag struct{ flag, attribute, usage string }

// policyFlags are the settings that a policy can give too, under the attribute's name without "x-".
var policyFlags = []settingFlag{
	{"max-length", "x-max-length", "hold at most this `count` of ready messages"},
	{"max-length-bytes", "x-max-length-bytes", "hold at most this `size` of ready bodies"},
	{"overflow", "x-overflow", "at a length limit, this `mode`: drop-head, reject-publish or reject-publish-dlx"},
	{"max-retained", "x-max-retained", "hold at most this `count` of undeleted messages in any state"},
	{"rewind", "x-rewind-seconds", "keep deleted messages for this `duration`, to replay them"},
	{"retry-backoff", "x-retry-backoff", "wait these `durations` before the 2nd, 3rd, ... delivery, as in 1s,10s,1m"},
	{"max-priority", "x-max-priority", "deliver higher priorities first, up to this `number` (1 to 255)"},
	{"priority-attribute", "x-priority-attribute", "read a message's priority from the attribute with this `name`, in place of priority"},
	{"fair", "x-fair", "let the message groups take turns; --fair=false turns that off"},
	{"delivery-rate", "x-delivery-rate", "deliver at most at this `rate`, as in 50/s, 600/m or 1000/h"},
	{"max-in-flight", "x-max-in-flight", "keep at most this `count` of messages in flight"},
	{"group-delivery-rate", "x-group-delivery-rate", "deliver each group's messages at most at this `rate`"},
	{"group-max-in-flight", "x-group-max-in-flight", "keep at most this `count` of each group's messages in flight"},
	{"paused", "x-paused", "deliver nothing, while sends go on; --paused=false turns that off"},
	{"paused-until", "x-paused-until", "deliver nothing until this `time`, as in 2026-01-31T14:30:00Z"},
}

var queueFlags = append([]settingFlag{
	{"visibility-timeout", "VisibilityTimeout", "hide a received message for this `duration`"},
	{"delay", "DelaySeconds", "hide a new message for this `duration`"},
	{"retention", "MessageRetentionPeriod", "drop a message after this `duration`"},
	{"max-size", "MaximumMessageSize", "refuse a message over this `size`"},
	{"wait", "ReceiveMessageWaitTimeSeconds", "let a receive wait this `duration` unless it says otherwise"},
	{"content-dedup", "ContentBasedDeduplication", "FIFO only: drop a body that was sent in the last five minutes"},
	{"hooks", "x-hooks", "run these plugins: a `JSON` list, or @FILE that holds one"},
}, policyFlags...)

// switchFlags are the settings whose flag needs no value.
var switchFlags = []string{"content-dedup", "fair", "paused"}

func addSettingFlags(cmd *cobra.Command, settings []settingFlag) {
	for _, s := range settings {
		if slices.Contains(switchFlags, s.flag) {
			cmd.Flags().Bool(s.flag, false, s.usage)
		} else {
			cmd.Flags().String(s.flag, "", s.usage)
		}
	}
	completeChoices(cmd, "overflow", "drop-head", "reject-publish", "reject-publish-dlx")
}

func queueSettingFlags(cmd *cobra.Command) *cobra.Command {
	addSettingFlags(cmd, queueFlags)
	cmd.Flags().String("dead-letter-queue", "", "move a message that keeps failing to this `queue`")
	cmd.Flags().Var(new(countValue), "max-receives", "deliver a message this many times before that")
	completeQueueFlag(cmd, "dead-letter-queue")
	return cmd
}

// settingsOf gathers settings from NAME=VALUE arguments, JSON objects and
// flags. A value of @FILE is read from that file.
func settingsOf(cmd *cobra.Command, args []string, flags []settingFlag, trimPrefix string) (map[string]string, error) {
	var pairs [][2]string
	for _, arg := range args {
		more, err := pairsOf(arg)
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, more...)
	}
	for _, s := range flags {
		if f := cmd.Flag(s.flag); f.Changed {
			pairs = append(pairs, [2]string{strings.TrimPrefix(s.attribute, trimPrefix), f.Value.String()})
		}
	}
	settings := map[string]string{}
	for _, pair := range pairs {
		name := strings.TrimSpace(pair[0])
		if _, twice := settings[name]; twice {
			return nil, usageErrorf("%s is given twice; keep one", name)
		}
		value, err := textOrFile(pair[1])
		if err != nil {
			return nil, err
		}
		settings[name] = value
	}
	return settings, nil
}

func pairsOf(arg string) ([][2]string, error) {
	text, err := textOrFile(arg)
	if err != nil {
		return nil, err
	}
	if !strings.HasPrefix(text, "{") {
		name, value, ok := strings.Cut(text, "=")
		if !ok || text != strings.TrimSpace(arg) {
			return nil, usageErrorf("%q is not a setting; write NAME=VALUE, or a JSON object", arg)
		}
		return [][2]string{{name, value}}, nil
	}
	var object map[string]json.RawMessage
	if err := json.Unmarshal([]byte(text), &object); err != nil {
		return nil, usageErrorf("%q is not valid JSON: %w", arg, err)
	}
	var pairs [][2]string
	for name, raw := range object {
		pairs = append(pairs, [2]string{name, messagefile.Text(raw)})
	}
	return pairs, nil
}

func textOrFile(text string) (string, error) {
	if path, ok := strings.CutPrefix(text, "@"); ok {
		content, err := parse.ReadFile(path)
		if err == nil && strings.TrimSpace(string(content)) == "" {
			err = fmt.Errorf("%s is empty", path) // which would otherwise remove the setting
		}
		return strings.TrimSpace(string(content)), err
	}
	return strings.TrimSpace(text), nil
}

type deadLettering struct {
	Target      string      `json:"deadLetterTargetArn"`
	MaxReceives json.Number `json:"maxReceiveCount"`
}

// queueAttributes is settingsOf for a queue. If only one half of the redrive
// policy is given, the other comes from the current one.
func queueAttributes(cmd *cobra.Command, args []string, current func() (string, error)) (map[string]string, error) {
	attributes, err := settingsOf(cmd, args, queueFlags, "")
	target, receives := cmd.Flag("dead-letter-queue"), cmd.Flag("max-receives")
	if err != nil || !target.Changed && !receives.Changed {
		return attributes, err
	}
	if _, twice := attributes[redrivePolicy]; twice {
		return nil, usageErrorf("give either %s or --dead-letter-queue and --max-receives", redrivePolicy)
	}
	if target.Changed && target.Value.String() == "" && !receives.Changed {
		attributes[redrivePolicy] = ""
		return attributes, nil
	}
	stored, err := current()
	if err != nil {
		return nil, err
	}
	var policy deadLettering
	_ = json.Unmarshal([]byte(stored), &policy) // there may be none
	if target.Changed {
		policy.Target = target.Value.String()
	}
	if receives.Changed {
		policy.MaxReceives = json.Number(strconv.Itoa(int(*receives.Value.(*countValue))))
	}
	if policy.Target == "" || policy.MaxReceives == "" {
		return nil, usageErrorf("dead-lettering needs both --dead-letter-queue and --max-receives")
	}
	encoded, err := json.Marshal(policy)
	attributes[redrivePolicy] = string(encoded)
	return attributes, err
}
