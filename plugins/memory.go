package plugins

import (
	"sync/atomic"

	"github.com/tetratelabs/wazero/experimental"
)

const pageSize = 64 << 10

const memoryUsedUp = "the memory for all instances is used up; try again, or raise the total"

// budget is a count of bytes that cannot pass its limit.
type budget struct {
	used  atomic.Int64
	limit int64
}

func (b *budget) take(n int64) bool {
	for {
		used := b.used.Load()
		if used+n > b.limit {
			return false
		}
		if b.used.CompareAndSwap(used, used+n) {
			return true
		}
	}
}

// reserve takes n bytes from the plugin's share and from the host's total, closing idle instances if it must.
func (p *Plugin) reserve(n int64) bool {
	for !p.memory.take(n) {
		if !p.evictOne() {
			return false
		}
	}
	for !p.host.memory.take(n) {
		if !p.host.evictOne() {
			p.memory.used.Add(-n)
			return false
		}
	}
	return true
}

func (p *Plugin) unreserve(n int64) {
	p.memory.used.Add(-n)
	p.host.memory.used.Add(-n)
}

// linearMemory is one instance's memory, counted against the limits as it grows.
type linearMemory struct {
	plugin   *Plugin
	region   region
	reserved int64
	refused  error // ErrMemory or ErrBusy, once a growth was refused in this call
}

// Allocate implements experimental.MemoryAllocator.
func (m *linearMemory) Allocate(_, _ uint64) experimental.LinearMemory { return m }

// Reallocate implements experimental.LinearMemory. Returning nil makes the guest's memory.grow fail.
func (m *linearMemory) Reallocate(size uint64) []byte {
	limit := m.plugin.host.options.InstanceMemory
	if size > uint64(limit) {
		m.refused = ErrMemory
		return nil
	}
	if more := int64(size) - m.reserved; more > 0 {
		if !m.plugin.reserve(more) {
			m.refused = ErrBusy
			return nil
		}
		m.reserved += more
	}
	buffer := m.region.grow(int(size), int(limit))
	if buffer == nil {
		m.refused = ErrBusy
	}
	return buffer
}

// Free implements experimental.LinearMemory. It does nothing, because wazero calls it in the middle of a call when a
// guest exits, and not at all when instantiation fails early. The instance calls release.
func (m *linearMemory) Free() {}

func (m *linearMemory) release() {
	m.region.free()
	m.plugin.unreserve(m.reserved)
	m.reserved = 0
}
