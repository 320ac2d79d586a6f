package previous

// StopTicks leaves the queue's background work to Tick.
func (q *Queue) StopTicks() {
	q.tracked.mu.Lock()
	defer q.tracked.mu.Unlock()
	q.tracked.ticking = true
}

// Tick does one slice of it.
func (q *Queue) Tick() error { return q.tracked.runTick() }

// Swept reports whether the sweep at start-up is over.
func (e *Engine) Swept() bool { return e.swept.Load() }
