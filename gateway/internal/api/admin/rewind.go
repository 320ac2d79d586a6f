package admin

import (
	"time"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

type rewindStatus struct {
	Enabled       bool          `json:"enabled"`
	WindowSeconds int64         `json:"window_seconds"`
	Earliest      time.Time     `json:"earliest,omitzero"`
	Latest        time.Time     `json:"latest"`
	Rewindable    int64         `json:"messages_rewindable"`
	Remaining     int64         `json:"remaining"`
	OverLimit     *limitReached `json:"over_limit,omitempty"`
}

type rewindResult struct {
	To        time.Time     `json:"to"`
	Messages  int64         `json:"messages"`
	Remaining int64         `json:"remaining"`
	OverLimit *limitReached `json:"over_limit,omitempty"`
}

func (a *api) showRewind(r request) (any, error) {
	report, err := a.Inspector.Report(r.ctx(), r.name())
	if err != nil {
		return nil, err
	}
	window := report.Config.RewindWindow
	return rewindStatus{
		Enabled: window > 0, WindowSeconds: int64(window / time.Second), Earliest: report.Stats.RewindFrom.UTC(), Latest: a.Inspector.Now().UTC(),
		Rewindable: report.Stats.Rewindable, Remaining: report.Stats.Rewinding, OverLimit: overLimitOf(report),
	}, nil
}

func (a *api) rewind(r request) (any, error) {
	var in struct {
		To string `json:"to"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	const longestTime = 100
	if in.To == "" || len(in.To) > longestTime {
		return nil, invalid("to", `Give the time to rewind to, as in {"to":"2026-01-31T14:30:00Z"} or {"to":"10m"}.`)
	}
	to, err := parse.Time(in.To, a.Inspector.Now().UTC())
	if err != nil {
		return nil, invalid("to", "%v.", err)
	}
	messages, remaining, err := a.Inspector.Rewind(r.ctx(), r.name(), to)
	if err != nil {
		return nil, err
	}
	result := rewindResult{To: to.UTC(), Messages: messages, Remaining: remaining}
	if report, err := a.Inspector.Report(r.ctx(), r.name()); err == nil { // The rewind is under way even if this fails.
		result.OverLimit = overLimitOf(report)
	}
	return result, nil
}
