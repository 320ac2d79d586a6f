package redisq

import (
	"cmp"
	"encoding/binary"
	"math"
	"time"
)

const noLimit = math.MaxInt64

// rules packs the config as lua/lib/packed.lua reads it. Scripts take it with the definition's
// version, and refuse an outdated one, so they need not decode the stored config.
func (c *Config) rules(format int) string {
	limited, deadLetters := c.MaxLength != nil || c.MaxLengthBytes != nil, c.DeadLetterQueue != ""
	dropsHead := limited && cmp.Or(c.Overflow, DropHead) == DropHead
	values := []float64{
		flag(c.FIFO), millis(c.VisibilityTimeout), millis(c.Delay), millis(c.Retention), millis(c.RewindWindow), millis(c.Cooldown),
		unlessZero(c.MaxRewindBytes), unlessNil(c.MaxLength), unlessNil(c.MaxLengthBytes), unlessNil(c.MaxRetained),
		unlessZero(c.MaxDelayed), unlessZero(c.MaxInFlight), unlessZero(c.MaxReceives * int(flag(deadLetters))), unlessZero(c.CallsPerSecond),
		flag(dropsHead), flag(limited && !dropsHead || c.MaxRetained != nil || c.MaxDelayed > 0),
		flag(deadLetters), flag(deadLetters && c.Overflow == RejectPublishDLX),
		flag(c.AcceptStaleReceipts && !c.FIFO), flag(c.AcceptExpiredReceipts && !c.FIFO),
		float64(format), flag(c.hasLimits()), flag(c.hasLanes()),
	}
	values = append(values, c.schedule()...)
	for _, step := range c.RetryBackoff {
		values = append(values, millis(step))
	}
	packed, _ := binary.Append(nil, binary.LittleEndian, values)
	return string(packed)
}

func (c *Config) schedule() []float64 {
	pausedUntil := never * flag(c.Paused)
	if c.Paused && !c.PausedUntil.IsZero() {
		pausedUntil = float64(c.PausedUntil.UnixMilli())
	}
	interval, burst := c.DeliveryRate.intervalAndBurst()
	groupInterval, groupBurst := c.GroupDeliveryRate.intervalAndBurst()
	return []float64{
		pausedUntil, unlessZero(c.InFlightLimit), interval, burst,
		float64(c.MaxPriority), flag(c.Fair), flag(c.FIFO || c.Fair || c.limitsGroups()), flag(c.limitsGroups()),
		unlessZero(c.GroupInFlightLimit), groupInterval, groupBurst,
	}
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

func millis(d time.Duration) float64 { return float64(d.Milliseconds()) }

func unlessZero[T int | int64](limit T) float64 { return float64(cmp.Or(int64(limit), noLimit)) }

func unlessNil(limit *int64) float64 {
	if limit == nil {
		return noLimit
	}
	return float64(*limit)
}
