package broker

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

const cooldown = time.Minute

// configFor derives the rules that the engine enforces from a queue's
// attributes, the policies that match it and the profile, in that order.
func (ds *definitions) configFor(policies policySet, name string, attrs map[string]string) (redisq.Config, error) {
	if err := ds.schema.checkStored(attrs); err != nil {
		return redisq.Config{}, err
	}
	return ds.schema.engineConfig(policies.apply(name, attrs))
}

// engineConfig gives the rules that the engine enforces for attributes that have passed checkStored.
func (sc *Schema) engineConfig(attrs map[string]string) (redisq.Config, error) {
	limit := func(attribute string) *int64 {
		if _, set := attrs[attribute]; !set {
			return nil
		}
		return new(sc.number(attrs, attribute))
	}
	c := redisq.Config{
		FIFO:                 attrs["FifoQueue"] == "true",
		VisibilityTimeout:    sc.seconds(attrs, "VisibilityTimeout"),
		Delay:                sc.seconds(attrs, "DelaySeconds"),
		Retention:            sc.seconds(attrs, "MessageRetentionPeriod"),
		ContentDeduplication: attrs["ContentBasedDeduplication"] == "true",
		DeduplicatePerGroup:  attrs["DeduplicationScope"] == "messageGroup",
		MaxLength:            limit("x-max-length"),
		MaxLengthBytes:       limit("x-max-length-bytes"),
		Overflow:             redisq.Overflow(attrs["x-overflow"]),
		MaxRetained:          limit("x-max-retained"),
		RewindWindow:         sc.seconds(attrs, "x-rewind-seconds"),
	}
	for step := range strings.SplitSeq(attrs["x-retry-backoff"], ",") {
		if n, err := strconv.Atoi(step); err == nil {
			c.RetryBackoff = append(c.RetryBackoff, time.Duration(n)*time.Second)
		}
	}
	if policy, set := attrs["RedrivePolicy"]; set {
		var err error
		if c.DeadLetterQueue, c.MaxReceives, err = parseRedrivePolicy(policy); err != nil {
			return c, err
		}
	}
	c.RewindWindow = min(c.RewindWindow, c.Retention)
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

// checkStored refuses attributes that no longer parse. Read as 0, a damaged limit would drop every message.
func (sc *Schema) checkStored(attrs map[string]string) error {
	for _, s := range sc.settings {
		value, set := attrs[s.Name]
		if !set {
			continue
		}
		var err error
		switch {
		case s.Type == "integer":
			_, err = strconv.ParseUint(value, 10, 63)
		case s.Name == "RedrivePolicy":
			_, _, err = parseRedrivePolicy(value)
		case s.PolicyKey != "":
			_, err = s.canonical(value)
		}
		if err != nil {
			return errorf(Conflict, "The stored value of %s, %q, cannot be read. Set that attribute again.", s.Name, Clip(value)).on(s.Name)
		}
	}
	return nil
}

// isUnreadable tells the error for a queue whose definition is damaged or of a newer format.
func isUnreadable(err error) bool {
	_, unreadable := errors.AsType[*redisq.UnreadableError](err)
	return unreadable
}

// reconfigureAll brings in line the queues that do not follow this gateway's profile and the policies. It
// skips those that a program made with the engine alone, which have no attributes to derive from.
func (ds *definitions) reconfigureAll(ctx context.Context) error {
	policies, err := ds.policies.loadPolicies(ctx)
	if err != nil {
		return err
	}
	var done Preview
	err = ds.reviseQueues(ctx, exactRead, &done, func(q *redisq.Queue) (revision, error) {
		attrs := labelled(q.Labels, attributeLabel)
		if want, err := ds.configFor(policies, q.Name, attrs); len(attrs) == 0 || err != nil || reflect.DeepEqual(want, q.Config) {
			return revision{}, err
		}
		return ds.rewrite(ctx, q.Name, edit{})
	})
	for _, effect := range done.Queues {
		ds.log.InfoContext(ctx, "a queue now follows this gateway's limits and the policies", "queue", effect.Queue, "altered", fmt.Sprint(effect.Altered))
	}
	ds.logWarnings(ctx, done.Warnings)
	return err
}

func (ds *definitions) logWarnings(ctx context.Context, warnings []string) {
	for _, warning := range warnings {
		ds.log.WarnContext(ctx, "a queue needs attention", "reason", warning)
	}
}
