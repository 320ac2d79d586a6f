package plugins

import (
	"context"
	"slices"
	"time"
)

// mostIdle bounds the instances that are kept for the sake of their configs.
const mostIdle = 64

// acquire waits for a place in l, and returns an instance that may not be started yet.
func (p *Plugin) acquire(ctx context.Context, l *limiter, request *Request) (*instance, *share, error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, p.fail(err, "")
	}
	if !p.begin() {
		return nil, nil, p.fail(ErrClosed, "")
	}
	place, err := l.enter(ctx, p, request.Metadata.Queue)
	if err != nil {
		p.calls.Done()
		return nil, nil, err
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	i := p.chooseIdle(request.Config)
	if i < 0 {
		return p.newInstance(), place, nil
	}
	in := p.idle[i]
	p.idle = slices.Delete(p.idle, i, i+1)
	return in, place, nil
}

// chooseIdle gives the index of the idle instance that suits a config best, or -1 if a new one is better. Parsing a
// config costs many calls' worth, and an instance holds only configSlots of them. So the choice is one that has parsed
// it, then one with a free slot, then a new one while memory is plentiful. Among equals the most recently used comes
// first, so that it stays in the processor's cache and the others can go idle.
func (p *Plugin) chooseIdle(config string) int {
	withRoom := -1
	for i, in := range slices.Backward(p.idle) {
		if _, parsed := in.slots[config]; parsed {
			return i
		}
		if withRoom < 0 && len(in.slots) < configSlots {
			withRoom = i
		}
	}
	plentiful := p.memory.used.Load() < p.memory.limit/4 && p.host.memory.used.Load() < p.host.memory.limit/2
	if withRoom >= 0 || plentiful && len(p.idle) < mostIdle {
		return withRoom
	}
	return len(p.idle) - 1
}

// begin counts a call, unless the plugin is closed.
func (p *Plugin) begin() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.closed {
		p.calls.Add(1)
	}
	return !p.closed
}

func (p *Plugin) release(in *instance, l *limiter, place *share) {
	if in.broken {
		in.close()
	} else {
		in.request, in.reply, in.deadline, in.stale = Request{}, reply{}, deadline{}, false
		p.mutex.Lock()
		p.idle = append(p.idle, in)
		if p.sweeper == nil {
			p.sweeper = time.AfterFunc(p.host.waits.idle, p.sweep)
		}
		p.mutex.Unlock()
	}
	l.leave(place)
	p.calls.Done()
}

// sweep closes the instances that were idle at the last sweep too. Marking them spares each call a look at the clock.
func (p *Plugin) sweep() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.idle = slices.DeleteFunc(p.idle, func(in *instance) bool {
		if in.stale {
			in.close()
			return true
		}
		in.stale = true
		return false
	})
	if len(p.idle) == 0 {
		p.sweeper = nil
	} else {
		p.sweeper.Reset(p.host.waits.idle)
	}
}

// evictOne closes the instance that has been idle longest, and tells whether there was one.
func (p *Plugin) evictOne() bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if len(p.idle) == 0 {
		return false
	}
	p.idle[0].close()
	p.idle = slices.Delete(p.idle, 0, 1)
	return true
}
