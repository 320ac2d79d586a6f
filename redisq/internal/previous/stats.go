package previous

import (
	"context"
	"encoding/json"
	"errors"
	"time"
)

// storedState is a queue's counters by name, with those that lua/stats.lua adds.
type storedState map[string]any

func (s storedState) number(name string) int64 {
	value, _ := s[name].(float64)
	return int64(value)
}

// count hides the negative numbers that a damaged queue can have.
func (s storedState) count(name string) int64 { return max(0, s.number(name)) }

func (q *Queue) state(ctx context.Context) (state storedState, err error) {
	// After a long quiet spell, expiry may take more than one slice to catch up.
	for round := 0; round == 0 || round < maxRounds && state["behind"] == true; round++ {
		r, err := q.ask(ctx, statsScript)
		if errors.Is(err, ErrNeedsRepair) {
			return storedState{"inconsistent": true}, nil
		} else if err != nil {
			return nil, err
		}
		state = nil
		if err := json.Unmarshal([]byte(r.lines[0]), &state); err != nil {
			return nil, err
		}
	}
	return state, nil
}

// Stats counts the queue's messages as of now, whether or not anyone is receiving.
func (q *Queue) Stats(ctx context.Context) (Stats, error) {
	state, err := q.state(ctx)
	if err != nil {
		return Stats{}, err
	}
	if state["inconsistent"] == true {
		q.tracked.reportDamage()
	}
	n := state.count
	return Stats{
		Ready: n("ready"), ReadyBytes: n("ready_bytes"), InFlight: n("in_flight") + n("parked"), Delayed: n("delayed"),
		OldestAge:      time.Duration(n("oldest_age")) * time.Millisecond,
		OldestReadyAge: time.Duration(n("oldest_ready_age")) * time.Millisecond,
		ExtraRoom:      n("extra_room"), Inconsistent: state["inconsistent"] == true,
		Rewindable: n("kept"), RewindFrom: fromMillis(n("rewind_from")), Rewinding: n("rewinding"),
		Sent: n("sent"), Received: n("received"), Deleted: n("deleted"), Deduplicated: n("deduplicated"),
		Rejected: n("rejected"), Dropped: n("dropped"), Expired: n("expired"), DeadLettered: n("dead_lettered"),
		Cancelled: n("cancelled"), Purged: n("purged"),
		Hooks: HookCounts{Routed: n("hook_routed"), Dropped: n("hook_dropped"), Rejected: n("hook_rejected")},
	}, nil
}

// AddHookCounts adds to the totals that [Stats] gives as Hooks. It is one script call, so gather counts first.
func (q *Queue) AddHookCounts(ctx context.Context, counts HookCounts) error {
	_, err := q.ask(ctx, hookCountsScript, counts.Routed, counts.Dropped, counts.Rejected)
	return err
}
