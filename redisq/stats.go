package redisq

import (
	"context"
	"encoding/json"
	"errors"
	"time"
)

// measurement is the line of lua/operations/stats.lua.
type measurement struct {
	counts
	Now                  float64
	Inconsistent, Behind bool
	OldestAge            float64 `json:"oldest_age"`
	OldestReadyAge       float64 `json:"oldest_ready_age"`
	Aged, Rewinding      float64
	HeldBy               Hold    `json:"held_by"`
	HeldUntil            float64 `json:"held_until"`

	// keys is how many of the queue's keys there were just before, if [Engine.StatsOf] counted them.
	keys int64
	// version is that of the definition that applied.
	version string
}

func (q *Queue) measure(ctx context.Context) (m measurement, err error) {
	// After a long quiet spell, expiry may take more than one slice to catch up.
	for round := 0; round == 0 || round < maxRounds && m.Behind; round++ {
		r, err := q.ask(ctx, statsOperation)
		if errors.Is(err, ErrNeedsRepair) {
			q.tracked.reportDamage()
			return measurement{Inconsistent: true}, nil
		} else if err != nil {
			return m, err
		}
		m = measurement{version: r.queue.Version}
		if err := json.Unmarshal([]byte(r.lines[0]), &m); err != nil {
			return m, err
		}
	}
	return m, nil
}

// Stats counts the queue's messages as of now, whether or not anyone is receiving.
func (q *Queue) Stats(ctx context.Context) (Stats, error) {
	m, err := q.measure(ctx)
	if latest := q.tracked.latest.Load(); latest != nil {
		q = latest
	}
	return m.stats(&q.Config), err
}

func (m *measurement) stats(c *Config) Stats {
	s := Stats{
		Ready: whole(m.Ready), ReadyBytes: whole(m.ReadyBytes), InFlight: whole(m.InFlight) + whole(m.Parked), Delayed: whole(m.Delayed),
		OldestAge:      time.Duration(whole(m.OldestAge)) * time.Millisecond,
		OldestReadyAge: time.Duration(whole(m.OldestReadyAge)) * time.Millisecond,
		ExtraRoom:      whole(m.ExtraRoom), Inconsistent: m.Inconsistent, Rewindable: whole(m.History), Rewinding: whole(m.Rewinding),
		Sent: whole(m.Sent), Received: whole(m.Received), Deleted: whole(m.Deleted), Deduplicated: whole(m.Deduplicated),
		Rejected: whole(m.Rejected), Dropped: whole(m.Dropped), Expired: whole(m.Expired), DeadLettered: whole(m.DeadLettered),
		Cancelled: whole(m.Cancelled), Purged: whole(m.Purged),
		Hooks: HookCounts{Routed: whole(m.HookRouted), Dropped: whole(m.HookDropped), Rejected: whole(m.HookRejected)},
	}
	if s.HeldBy, s.HeldUntil = m.HeldBy, fromMillis(int64(m.HeldUntil)); c.IsPaused(fromMillis(int64(m.Now))) {
		s.HeldBy, s.HeldUntil = HeldByPause, c.PausedUntil
	}
	if c.RewindWindow == 0 {
		// What is left of a history is on its way out.
		s.Rewindable = 0
	}
	if window := c.RewindWindow.Milliseconds(); window > 0 && m.Now > 0 {
		s.RewindFrom = fromMillis(max(int64(m.Now)-window, int64(m.HistoryFrom)))
	}
	return s
}

// AddHookCounts adds to the totals that [Stats] gives as Hooks. It is one script call, so gather counts first.
func (q *Queue) AddHookCounts(ctx context.Context, counts HookCounts) error {
	_, err := q.ask(ctx, hookCountsOperation, counts.Routed, counts.Dropped, counts.Rejected)
	return err
}
