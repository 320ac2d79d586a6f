package queues

import (
	"context"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/plugins"
)

// PauseOptions shape [Service.Pause].
type PauseOptions struct {
	// All pauses deliveries even if the queue has a function, which then gets none either.
	All bool
	// For, unless 0, ends the pause after this long. Only a pause of deliveries can end by itself, so it implies All.
	For time.Duration
}

// Pauses names the pauses that a call began or ended.
type Pauses struct{ Function, Deliveries bool }

// Pause pauses a queue's function if it has one, and otherwise its deliveries.
func (s *Service) Pause(ctx context.Context, name string, o PauseOptions) (Pauses, error) {
	q, err := s.reloadAsAdmin(ctx, "Pausing a queue", name)
	if err != nil {
		return Pauses{}, err
	}
	if o == (PauseOptions{}) && s.hooks.Has(q, plugins.Process) {
		return Pauses{Function: true}, s.PauseFunction(ctx, name, true)
	}
	change := map[string]string{attribute.Paused: "true"}
	if o.For > 0 {
		change = map[string]string{attribute.PausedUntil: s.definitions.now().Add(o.For).UTC().Format(time.RFC3339Nano)}
	}
	return Pauses{Deliveries: true}, s.SetAttributes(ctx, name, change)
}

// Resume ends a queue's own pauses, of its function and of its deliveries. One by a policy stays.
func (s *Service) Resume(ctx context.Context, name string) (ended Pauses, err error) {
	q, err := s.reloadAsAdmin(ctx, "Resuming a queue", name)
	if err != nil {
		return ended, err
	}
	paused, until := q.Attributes[attribute.Paused] == "true", q.Attributes[attribute.PausedUntil]
	if paused || until != "" {
		if err := s.SetAttributes(ctx, name, map[string]string{attribute.Paused: "", attribute.PausedUntil: ""}); err != nil {
			return ended, err
		}
		end, _ := time.Parse(time.RFC3339, until)
		ended.Deliveries = paused || end.After(s.definitions.now())
	}
	if ended.Function = FunctionPaused(q.Queue); ended.Function {
		err = s.PauseFunction(ctx, name, false)
	}
	return ended, err
}

func (s *Service) reloadAsAdmin(ctx context.Context, deed, name string) (*Queue, error) {
	if err := access.RequireAdmin(ctx, deed); err != nil {
		return nil, err
	}
	return s.definitions.Reload(ctx, name)
}
