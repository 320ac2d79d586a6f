package admin

import (
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
)

// pauseResult tells what a call paused or resumed, and how it left the queue.
type pauseResult struct {
	Function   bool `json:"function"`
	Deliveries bool `json:"deliveries"`
	Queue      any  `json:"queue"`
}

func (a *api) pauseQueue(r request) (any, error) {
	var in struct {
		All bool    `json:"all"`
		For *string `json:"for"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	options := queues.PauseOptions{All: in.All}
	if in.For != nil {
		const longestDuration = 100
		if len(*in.For) > longestDuration {
			return nil, invalid("for", `Give a duration, as in {"for":"30m"}.`)
		}
		length, err := parse.Duration(*in.For)
		if err != nil {
			return nil, invalid("for", "%v.", err)
		}
		if options.For = length; length < time.Second {
			return nil, invalid("for", "A pause lasts at least 1s. Give no duration to pause until the queue is resumed.")
		}
	}
	paused, err := a.Queues.Pause(r.ctx(), r.name(), options)
	if err != nil {
		return nil, err
	}
	return a.showPause(r, paused)
}

func (a *api) resumeQueue(r request) (any, error) {
	if err := r.decodeNothing("Resuming takes no options, so send no body."); err != nil {
		return nil, err
	}
	resumed, err := a.Queues.Resume(r.ctx(), r.name())
	if err != nil {
		return nil, err
	}
	return a.showPause(r, resumed)
}

func (a *api) showPause(r request, changed queues.Pauses) (any, error) {
	q, err := a.showQueue(r)
	return pauseResult{changed.Function, changed.Deliveries, q}, err
}

func (a *api) pauseFunction(r request) (any, error) {
	var in struct {
		Paused *bool `json:"paused"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	if in.Paused == nil {
		return nil, invalid("paused", "Give paused as true or false.")
	}
	if err := a.Queues.PauseFunction(r.ctx(), r.name(), *in.Paused); err != nil {
		return nil, err
	}
	return a.showQueue(r)
}
