package attribute

import (
	"cmp"
	"maps"
	"strconv"
	"strings"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/redisq"
)

const cooldown = time.Minute

// EngineConfig gives the rules that the engine enforces for attributes that have passed CheckStored,
// in a store of the given format.
func (sc *Schema) EngineConfig(attrs map[string]string, format int) (redisq.Config, error) {
	limit := func(attribute string) *int64 {
		if _, set := attrs[attribute]; !set {
			return nil
		}
		return new(sc.Number(attrs, attribute))
	}
	c := redisq.Config{
		FIFO:                 attrs["FifoQueue"] == "true",
		VisibilityTimeout:    sc.Seconds(attrs, "VisibilityTimeout"),
		Delay:                sc.Seconds(attrs, "DelaySeconds"),
		Retention:            sc.Seconds(attrs, "MessageRetentionPeriod"),
		ContentDeduplication: attrs["ContentBasedDeduplication"] == "true",
		DeduplicatePerGroup:  attrs["DeduplicationScope"] == "messageGroup",
		MaxLength:            limit("x-max-length"),
		MaxLengthBytes:       limit("x-max-length-bytes"),
		Overflow:             redisq.Overflow(attrs["x-overflow"]),
		MaxRetained:          limit("x-max-retained"),
		RewindWindow:         sc.Seconds(attrs, "x-rewind-seconds"),
	}
	for step := range strings.SplitSeq(attrs["x-retry-backoff"], ",") {
		if n, err := strconv.Atoi(step); err == nil {
			c.RetryBackoff = append(c.RetryBackoff, time.Duration(n)*time.Second)
		}
	}
	if policy, set := attrs["RedrivePolicy"]; set {
		var err error
		if c.DeadLetterQueue, c.MaxReceives, err = ParseRedrivePolicy(policy); err != nil {
			return c, err
		}
	}
	c.RewindWindow = min(c.RewindWindow, c.Retention)
	sc.applyScheduling(attrs, format, &c)
	sc.applyProfile(attrs, &c)
	return c, nil
}

func (sc *Schema) applyProfile(attrs map[string]string, c *redisq.Config) {
	l := sc.limits
	c.MaxDelayed, c.MaxRewindBytes = int64(l.MaxDelayed), int64(l.MaxRewindBytes)
	if c.MaxRetained == nil && l.DefaultMaxRetained > 0 {
		c.MaxRetained = new(int64(l.DefaultMaxRetained))
	}
	if l.Cooldowns {
		c.Cooldown = cooldown
	}
	if !c.FIFO {
		c.MaxInFlight = int64(l.MaxInFlight)
		c.AcceptExpiredReceipts, c.AcceptStaleReceipts = l.LateVisibilityChange, l.StaleHandles
		return
	}
	c.MaxInFlight = int64(l.MaxInFlightFIFO)
	c.RestartRetention = l.RestartFIFORetention
	if attrs["FifoThroughputLimit"] != "perMessageGroupId" {
		c.CallsPerSecond = l.FIFORate
	}
}

// CheckStored refuses attributes that no longer parse. Read as 0, a damaged limit would drop every message.
func (sc *Schema) CheckStored(attrs map[string]string) error {
	for _, s := range sc.settings {
		if value, set := attrs[s.Name]; set && s.checkStored(value) != nil {
			return fault.New(fault.Conflict, "The stored value of %s, %q, cannot be read. Set that attribute again.", s.Name, fault.Clip(value)).On(s.Name)
		}
	}
	return nil
}

// checkStored applies no profile's range, since the value may have been set under another.
func (s Setting) checkStored(value string) (err error) {
	switch {
	case s.Type == "integer" && s.LeastFormat == 0:
		_, err = strconv.ParseUint(value, 10, 63)
	case s.Name == "RedrivePolicy":
		_, _, err = ParseRedrivePolicy(value)
	case s.PolicyKey != "":
		_, err = s.Canonical(value)
	}
	return err
}

// Retention names the attribute that says how long a message is kept.
const Retention = "MessageRetentionPeriod"

// Enforced reads out of a Config the attributes that a policy can set. An empty value is unset.
func Enforced(c redisq.Config) map[string]string {
	limit := func(n *int64) string {
		if n == nil {
			return ""
		}
		return strconv.FormatInt(*n, 10)
	}
	steps := make([]string, len(c.RetryBackoff))
	for i, step := range c.RetryBackoff {
		steps[i] = limit(new(message.WholeSeconds(step)))
	}
	values := map[string]string{
		"x-max-length":       limit(c.MaxLength),
		"x-max-length-bytes": limit(c.MaxLengthBytes),
		"x-overflow":         string(cmp.Or(c.Overflow, redisq.DropHead)),
		"x-max-retained":     limit(c.MaxRetained),
		"x-rewind-seconds":   limit(new(message.WholeSeconds(c.RewindWindow))),
		"x-retry-backoff":    strings.Join(steps, ","),
	}
	maps.Copy(values, enforcedScheduling(c))
	return values
}
