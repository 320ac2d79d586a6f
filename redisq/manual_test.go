package redisq

// StopTicks leaves the queue's background work to Tick.
func (q *Queue) StopTicks() {
	q.tracked.mu.Lock()
	defer q.tracked.mu.Unlock()
	q.tracked.ticking = true
}

// Tick does one slice of it.
func (q *Queue) Tick() error { return q.tracked.runTick() }
