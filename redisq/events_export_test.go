package redisq

import "time"

// FallbackInterval is how often the engine now checks a queue that has parked receives.
func (e *Engine) FallbackInterval() time.Duration { return e.fallbackInterval() }
