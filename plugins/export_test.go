package plugins

import "time"

// NewUnmeteredHost runs modules as they were built, for comparison with metered runs. Give it only guests that end.
func NewUnmeteredHost(options Options) *Host {
	h := NewHost(options)
	h.unmetered = true
	return h
}

// Stats is what a host's instances hold now.
type Stats struct {
	Instances int
	Memory    int64 // bytes of linear memory
}

func (h *Host) Stats() Stats {
	return Stats{Instances: int(h.instances.Load()), Memory: h.memory.used.Load()}
}

// These shorten a new host's waits.

func (h *Host) StartWithin(d time.Duration) { h.waits.start = d }
func (h *Host) WaitAtMost(d time.Duration)  { h.waits.instance = d }
func (h *Host) IdleFor(d time.Duration)     { h.waits.idle = d }

// ParsedConfigs counts the idle instances that hold each config.
func (p *Plugin) ParsedConfigs() map[string]int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	held := map[string]int{}
	for _, in := range p.idle {
		for config := range in.slots {
			held[config]++
		}
	}
	return held
}

// InlineCalls counts the calls other than Process that run and that wait, and the queues that they are for.
func (p *Plugin) InlineCalls() (running, waiting, queues int) {
	p.inline.mutex.Lock()
	defer p.inline.mutex.Unlock()
	for _, s := range p.inline.shares {
		running, waiting = running+s.running, waiting+s.waiting.Len()
	}
	return running, waiting, len(p.inline.shares)
}
