package previous

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/google/uuid"
)

// storedTask is a task as lua/lib/tasks.lua keeps it. Lua's numbers are floats.
type storedTask struct {
	ID, Destination, Failure string
	Sources                  string // Names, between spaces.
	Status                   MoveStatus
	Rate, Started, Moved     float64
	ToMove                   float64 `json:"to_move"`
	FailedAt                 string  `json:"failed_at"`
	// WaitingFor is a refusal, and WaitingAt the queue that gave it.
	WaitingFor string `json:"waiting_for"`
	WaitingAt  string `json:"waiting_at"`
}

func (s storedTask) task() MoveTask {
	task := MoveTask{
		MoveOptions: MoveOptions{Destination: s.Destination, PerSecond: int(s.Rate)},
		ID:          s.ID, Status: s.Status, StartedAt: fromMillis(int64(s.Started)), Moved: int64(s.Moved), ToMove: int64(s.ToMove),
	}
	if s.Sources != "" {
		task.Sources = strings.Fields(s.Sources)
	}
	if s.Status == MoveFailed {
		task.Failure = statusError(s.FailedAt, s.Failure)
	}
	if s.Status == MoveRunning && s.WaitingFor != "" {
		task.WaitingFor, _ = errors.AsType[*LimitError](statusError(s.WaitingAt, s.WaitingFor))
	}
	return task
}

// StartMove starts moving as many messages as are ready now, oldest first. Any engine carries it on.
// It never pushes a message out of its target, and is never refused there: it waits for room.
func (q *Queue) StartMove(ctx context.Context, o MoveOptions) (MoveTask, error) {
	if o.PerSecond < 0 {
		return MoveTask{}, fmt.Errorf("%w: the rate is negative", ErrInvalid)
	}
	if o.Destination != "" {
		target, err := q.engine.Reload(ctx, o.Destination)
		if err != nil {
			return MoveTask{}, err
		}
		if target.Config.FIFO != q.Config.FIFO {
			return MoveTask{}, ErrTypeMismatch
		}
	}
	return q.askForTask(ctx, taskStartScript, uuid.NewString(), o.Destination, o.PerSecond, strings.Join(o.Sources, " "))
}

// CancelMove stops a running task. Messages already on their way still arrive.
func (q *Queue) CancelMove(ctx context.Context, id string) (MoveTask, error) {
	return q.askForTask(ctx, taskCancelScript, id)
}

// MoveTasks returns the queue's last ten tasks, newest first.
func (q *Queue) MoveTasks(ctx context.Context) ([]MoveTask, error) {
	var fields []any
	if err := q.engine.retry(ctx, func(ctx context.Context) (err error) {
		fields, err = q.engine.client.HMGet(ctx, q.engine.keys.definition(q.Name), "version", "tasks").Result()
		return err
	}); err != nil {
		return nil, err
	}
	if fields[0] == nil {
		return nil, ErrNoQueue
	}
	text, _ := fields[1].(string)
	var stored []storedTask
	if err := json.Unmarshal([]byte(cmp.Or(text, "[]")), &stored); err != nil {
		return nil, err
	}
	tasks := make([]MoveTask, len(stored))
	for i, s := range stored {
		tasks[i] = s.task()
	}
	return tasks, nil
}

func (q *Queue) askForTask(ctx context.Context, s *script, args ...any) (MoveTask, error) {
	r, err := q.ask(ctx, s, args...)
	if err == nil {
		err = statusError(q.Name, r.lines[0])
	}
	var stored storedTask
	if err == nil {
		err = json.Unmarshal([]byte(r.lines[1]), &stored)
	}
	return stored.task(), err
}
