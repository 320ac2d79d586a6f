package admin

import (
	"time"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

// redrive is what SQS calls a message move task.
type redrive struct {
	ID         string            `json:"id"`
	Status     redisq.MoveStatus `json:"status"`
	To         string            `json:"to,omitempty"`
	Rate       int               `json:"rate,omitempty"`
	Moved      int64             `json:"moved"`
	Total      int64             `json:"total"`
	StartedAt  time.Time         `json:"started_at"`
	Failure    string            `json:"failure,omitempty"`
	WaitingFor *limitReached     `json:"waiting_for,omitempty"`
}

func redriveOf(t redisq.MoveTask) redrive {
	r := redrive{ID: t.ID, Status: t.Status, To: t.Destination, Rate: t.PerSecond, Moved: t.Moved, Total: t.ToMove, StartedAt: t.StartedAt.UTC()}
	if t.Failure != nil {
		r.Failure = t.Failure.Error()
	}
	if full := t.WaitingFor; full != nil {
		r.WaitingFor = &limitReached{full.Queue, full.Limit, full.Value, full.Error()}
	}
	return r
}

// redriveProblem rewords a missing queue, which SQS reports by an ARN parameter that this API lacks.
func redriveProblem(err error, source, destination string) error {
	if err == nil {
		return nil
	}
	p := problemOf(err)
	if missing := map[string]string{"name": source, "to": destination}[p.Field]; p.Code == "not_found" && missing != "" {
		p.Message = "The queue " + fault.Clip(missing) + " does not exist."
	}
	return p
}

func (a *api) listRedrives(r request) (any, error) {
	tasks, err := a.Queues.MoveTasks(r.ctx(), r.name())
	return each(tasks, redriveOf), redriveProblem(err, r.name(), "")
}

func (a *api) startRedrive(r request) (any, error) {
	var in struct {
		To   string `json:"to"`
		Rate *int64 `json:"rate"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	task, err := a.Queues.Redrive(r.ctx(), r.name(), in.To, in.Rate)
	return redriveOf(task), redriveProblem(err, r.name(), in.To)
}

func (a *api) cancelRedrive(r request) (any, error) {
	task, err := a.Queues.CancelMove(r.ctx(), r.name(), r.id())
	return redriveOf(task), redriveProblem(err, r.name(), "")
}
