package redisq

import (
	"cmp"
	"encoding/binary"
	"math"
)

const noLimit = math.MaxInt64

// rules packs the config as lua/lib/packed.lua reads it. Scripts take it with the definition's
// version, and refuse an outdated one, so they need not decode the stored config.
func (c *Config) rules() string {
	limit := func(value *int64) int64 { return *cmp.Or(value, new(int64(noLimit))) }
	flag := func(set bool) int64 {
		if set {
			return 1
		}
		return 0
	}
	limited, deadLetters := c.MaxLength != nil || c.MaxLengthBytes != nil, c.DeadLetterQueue != ""
	dropsHead := limited && cmp.Or(c.Overflow, DropHead) == DropHead
	values := []int64{
		flag(c.FIFO), c.VisibilityTimeout.Milliseconds(), c.Delay.Milliseconds(), c.Retention.Milliseconds(),
		c.RewindWindow.Milliseconds(), c.Cooldown.Milliseconds(), cmp.Or(c.MaxRewindBytes, noLimit),
		limit(c.MaxLength), limit(c.MaxLengthBytes), limit(c.MaxRetained), cmp.Or(c.MaxDelayed, noLimit), cmp.Or(c.MaxInFlight, noLimit),
		cmp.Or(int64(c.MaxReceives)*flag(deadLetters), noLimit), cmp.Or(int64(c.CallsPerSecond), noLimit),
		flag(dropsHead), flag(limited && !dropsHead || c.MaxRetained != nil || c.MaxDelayed > 0),
		flag(deadLetters), flag(deadLetters && c.Overflow == RejectPublishDLX),
		flag(c.AcceptStaleReceipts && !c.FIFO), flag(c.AcceptExpiredReceipts && !c.FIFO),
	}
	for _, step := range c.RetryBackoff {
		values = append(values, step.Milliseconds())
	}
	var packed []byte
	for _, value := range values {
		packed = binary.LittleEndian.AppendUint64(packed, math.Float64bits(float64(value)))
	}
	return string(packed)
}
