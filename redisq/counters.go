package redisq

import (
	"encoding/binary"
	"encoding/json"
)

// never is the time, in ms, by which scripts say that nothing is due.
const never = 9e12

// counters are the doubles in the field of that name; lua/lib/packed.lua explains each. Lua has no other numbers.
type counters struct {
	NextSeq      float64 `json:"next_seq"`
	LastArrival  float64 `json:"last_arrival"`
	NextDeadline float64 `json:"next_deadline"`
	NextExpiry   float64 `json:"next_expiry"`
	PollsUntil   float64 `json:"polls_until"`
	RewindTo     float64 `json:"rewind_to"`
	Purges       float64
	OpenBlock    float64 `json:"open_block"`
	OpenSize     float64 `json:"open_size"`
	Live         float64
	Ready        float64
	ReadyBytes   float64 `json:"ready_bytes"`
	Returned     float64
	Tombstones   float64
	InFlight     float64 `json:"in_flight"`
	Heads        float64
	History      float64
	HistoryBytes float64 `json:"history_bytes"`

	Sent, Received, Deleted, Deduplicated float64

	// Format 1 ends before these.
	Bodies, Turn float64
	RateAt       float64 `json:"rate_at"`
	ReindexFrom  float64 `json:"reindex_from"`
}

// counts adds what the engine reads of the field "state"; lua/lib/state.lua explains each.
type counts struct {
	counters
	Delayed, Parked float64
	TaskAt          float64 `json:"task_at"`
	ExtraRoom       float64 `json:"extra_room"`
	ExtraBytes      float64 `json:"extra_bytes"`
	HistoryFrom     float64 `json:"history_from"`

	Rejected, Dropped, Expired, Cancelled, Purged float64

	DeadLettered float64 `json:"dead_lettered"`
	HookRouted   float64 `json:"hook_routed"`
	HookDropped  float64 `json:"hook_dropped"`
	HookRejected float64 `json:"hook_rejected"`
}

// storedCounts are those two fields as they are stored.
type storedCounts struct{ counters, state string }

func (s storedCounts) decode() (c counts, readable bool) {
	if json.Unmarshal([]byte(s.state), &c) != nil {
		return c, false
	}
	const format1Bytes = 22 * 8
	padded := make([]byte, binary.Size(&c.counters))
	copy(padded, s.counters)
	_, _ = binary.Decode(padded, binary.LittleEndian, &c.counters)
	return c, len(s.counters) >= format1Bytes
}

// dueAt is a time, in ms, before which the queue has no work for a tick. The tick's reply is more exact.
func (c *counts) dueAt() float64 {
	if c.RewindTo > 0 || c.ReindexFrom > 0 || c.Parked > 0 || c.TaskAt > 0 {
		return 1
	}
	return max(1, min(c.NextDeadline, c.NextExpiry))
}

// whole hides the negative numbers that a damaged queue can have.
func whole(count float64) int64 { return max(0, int64(count)) }
