package redisq

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

const highestPriority = 255

// Rate is so many Messages in each Per. A burst is at most one second's worth, and at least 1.
type Rate struct {
	Messages int64         `json:"messages"`
	Per      time.Duration `json:"per"`
}

func (r Rate) valid() bool { return r == Rate{} || r.Messages > 0 && r.Per > 0 }

// intervalAndBurst are what lua/lib/rate.lua takes.
func (r Rate) intervalAndBurst() (ms, burst float64) {
	if r == (Rate{}) {
		return 0, 0
	}
	return r.Per.Seconds() * 1000 / float64(r.Messages), max(1, math.Floor(float64(r.Messages)/r.Per.Seconds()))
}

// Priority reads a message's priority: 0 without the attribute, and at most 255. The queue counts one above its
// MaxPriority as that. The error, which wraps [ErrInvalid], is for a value that is not a whole number from 0 up.
func (c *Config) Priority(m *Message) (int, error) {
	name := cmp.Or(c.PriorityAttribute, "priority")
	for _, a := range m.Attributes {
		if a.Name != name {
			continue
		}
		value, err := strconv.ParseFloat(a.Value, 64)
		if err != nil || value < 0 || value != math.Floor(value) || strings.Trim(a.Value, "0123456789+-.eE") != "" ||
			strings.ContainsAny(a.Value, "xX_") || strings.HasPrefix(a.Type, "Binary") {
			return 0, fmt.Errorf("%w: the attribute %q sets the priority on this queue, so it must be a whole number from 0 up, not %.40q", ErrInvalid, name, a.Value)
		}
		return int(min(value, highestPriority)), nil
	}
	return 0, nil
}

// IsPaused reports whether the queue delivers nothing at that time.
func (c *Config) IsPaused(at time.Time) bool {
	return c.Paused && (c.PausedUntil.IsZero() || at.Before(c.PausedUntil))
}

// hasLimits reports whether the rules of lua/lib/limits.lua apply.
func (c *Config) hasLimits() bool { return c.Paused || c.DeliveryRate != Rate{} || c.InFlightLimit > 0 }

func (c *Config) limitsGroups() bool {
	return c.GroupDeliveryRate != Rate{} || c.GroupInFlightLimit > 0
}

// hasLanes reports whether the rules of lua/lib/lanes.lua apply.
func (c *Config) hasLanes() bool { return c.MaxPriority > 0 || c.limitsGroups() || c.Fair }

// LeastFormat is the oldest stored format that can hold these rules.
func (c *Config) LeastFormat() int {
	if c.hasLimits() || c.hasLanes() || c.PriorityAttribute != "" {
		return 2
	}
	return 1
}
