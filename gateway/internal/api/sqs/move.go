package sqs

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/redisq"
)

const maxTasksListed = 10

// taskHandle is what a TaskHandle holds, as base64 of its JSON.
type taskHandle struct {
	TaskID    string `json:"taskId"`
	SourceARN string `json:"sourceArn"`
}

func (c *call) writeTaskHandle(source string, task redisq.MoveTask) {
	text, _ := json.Marshal(taskHandle{task.ID, c.account.ARN(source)})
	c.encoded("TaskHandle", text, base64.StdEncoding.AppendEncode)
}

func queueOfARN(parameter, arn string) (string, error) {
	if arn == "" {
		return "", fault.Missing(parameter)
	}
	name, ok := access.QueueOfARN(arn)
	if !ok {
		return "", invalidParameter("Value %s for parameter %s is invalid. Reason: Must be a queue's ARN.", fault.Clip(arn), parameter)
	}
	return name, nil
}

type startMoveRequest struct {
	SourceArn, DestinationArn    string
	MaxNumberOfMessagesPerSecond *integer
}

func startMessageMoveTask(c *call, r *startMoveRequest) error {
	var destination string
	source, err := queueOfARN("SourceArn", r.SourceArn)
	if err == nil && r.DestinationArn != "" {
		destination, err = queueOfARN("DestinationArn", r.DestinationArn)
	}
	if err != nil {
		return err
	}
	task, err := c.Queues.StartMove(c.ctx, source, destination, r.MaxNumberOfMessagesPerSecond.value())
	c.writeTaskHandle(source, task)
	return err
}

type listMovesRequest struct {
	SourceArn  string
	MaxResults *integer
}

func listMessageMoveTasks(c *call, r *listMovesRequest) error {
	source, err := queueOfARN("SourceArn", r.SourceArn)
	if err != nil {
		return err
	}
	most := integer(1)
	if r.MaxResults != nil {
		most = *r.MaxResults
	}
	if most < 1 || most > maxTasksListed {
		return fault.OutOfBounds("MaxResults", maxTasksListed)
	}
	tasks, err := c.Queues.MoveTasks(c.ctx, source)
	c.items(moveTaskList, func() {
		for _, task := range tasks[:min(len(tasks), int(most))] {
			c.item(moveTaskList, func() { c.writeTask(source, task) })
		}
	})
	return err
}

func (c *call) writeTask(source string, task redisq.MoveTask) {
	if task.Status == redisq.MoveRunning {
		c.writeTaskHandle(source, task)
	}
	c.text("Status", strings.ToUpper(string(task.Status)))
	c.text("SourceArn", c.account.ARN(source))
	if task.Destination != "" {
		c.text("DestinationArn", c.account.ARN(task.Destination))
	}
	if task.PerSecond > 0 {
		c.number("MaxNumberOfMessagesPerSecond", int64(task.PerSecond))
	}
	c.number("ApproximateNumberOfMessagesMoved", task.Moved)
	c.number("ApproximateNumberOfMessagesToMove", task.ToMove)
	if task.Failure != nil {
		c.text("FailureReason", failureReason(task.Failure))
	}
	c.number("StartedTimestamp", task.StartedAt.UnixMilli())
}

// failureReason gives AWS's code where it has one, and else the cause in words.
func failureReason(err error) string {
	switch {
	case errors.Is(err, redisq.ErrNoQueue):
		return wireErrors[fault.NoQueue].code
	case errors.Is(err, redisq.ErrNoSource):
		return "CouldNotDetermineMessageSource"
	}
	return err.Error()
}

func cancelMessageMoveTask(c *call, r *struct{ TaskHandle string }) error {
	if r.TaskHandle == "" {
		return fault.Missing("TaskHandle")
	}
	var handle taskHandle
	text, err := base64.StdEncoding.DecodeString(r.TaskHandle)
	if err == nil {
		err = json.Unmarshal(text, &handle)
	}
	source, ok := access.QueueOfARN(handle.SourceARN)
	if err != nil || !ok || handle.TaskID == "" {
		return invalidParameter("Value for parameter TaskHandle is invalid.")
	}
	task, err := c.Queues.CancelMove(c.ctx, source, handle.TaskID)
	if errors.Is(err, redisq.ErrMoveNotRunning) {
		// To SQS, a task that has ended is no longer there to cancel.
		return &fault.Error{Kind: fault.NotFound, Message: err.Error()}
	}
	c.number("ApproximateNumberOfMessagesMoved", task.Moved)
	return err
}
