package queues

import (
	"context"
	"errors"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
	"github.com/sluicemq/sluice/redisq"
)

const maxMoveRate = 500

// StartMove begins moving a dead-letter queue's messages in the background: to
// destination or, when that is empty, each to the queue it came from. A nil rate is as fast as possible.
func (s *Service) StartMove(ctx context.Context, source, destination string, perSecond *int64) (redisq.MoveTask, error) {
	return s.startMove(ctx, source, destination, perSecond,
		fault.New(fault.InvalidParameter, "Source queue must be configured as a Dead Letter Queue.").On("SourceArn"))
}

// Redrive is StartMove without SQS's rule that some queue must still dead-letter to
// the source, given a destination. Dead letters thus outlive the queue they came from.
func (s *Service) Redrive(ctx context.Context, source, destination string, perSecond *int64) (redisq.MoveTask, error) {
	if err := access.RequireAdmin(ctx, "Redriving"); err != nil {
		return redisq.MoveTask{}, err
	}
	if destination != "" {
		return s.startMove(ctx, source, destination, perSecond, nil)
	}
	return s.startMove(ctx, source, "", perSecond, fault.New(fault.InvalidParameter, "No queue has %s as its Dead Letter Queue, so its messages have "+
		`nowhere to return to. Name a destination: "to" in the API, --to on the command line.`, fault.Clip(source)).On("SourceArn"))
}

// startMove fails with withoutOrigins, unless that is nil, when no queue dead-letters to source.
func (s *Service) startMove(ctx context.Context, source, destination string, perSecond *int64, withoutOrigins error) (redisq.MoveTask, error) {
	q, err := s.openMoveSource(ctx, sqsaction.StartMessageMoveTask, source)
	if err != nil {
		return redisq.MoveTask{}, err
	}
	options := redisq.MoveOptions{Destination: destination}
	if perSecond != nil {
		if *perSecond < 1 || *perSecond > maxMoveRate {
			return redisq.MoveTask{}, fault.OutOfBounds("MaxNumberOfMessagesPerSecond", maxMoveRate)
		}
		options.PerSecond = int(*perSecond)
	}
	origins, err := s.definitions.sourcesOf(ctx, ExactRead, source)
	if err == nil && len(origins) == 0 {
		err = withoutOrigins
	}
	if err == nil {
		err = s.checkMove(ctx, q, origins, destination)
	}
	if err != nil {
		return redisq.MoveTask{}, err
	}
	if destination == "" && !access.FromContext(ctx).Admin() {
		// Rights were checked for these alone, but a message may be from a queue that no longer dead-letters here.
		options.Sources = origins
	}
	task, err := q.StartMove(ctx, options)
	return task, fault.Translate(err)
}

func (s *Service) checkMove(ctx context.Context, source *Queue, origins []string, destination string) error {
	if s.limits.RefuseSelfMove && destination == source.Name {
		return fault.New(fault.InvalidParameter, "Source queue arn and destination queue arn cannot be the same.").On("DestinationArn")
	}
	if destination == "" {
		for _, origin := range origins {
			// The usual refusal would name a queue that the caller may not know of.
			if s.account.AllowFlow(ctx, source.Name, origin) != nil {
				return fault.New(fault.Denied, "Access is denied: this key may not move messages to every queue that dead-letters to %s. Give a DestinationArn.", source.Name)
			}
		}
		return nil
	}
	if err := s.account.AllowFlow(ctx, source.Name, destination); err != nil {
		return err
	}
	target, err := s.definitions.Reload(ctx, destination)
	if err != nil {
		return noResource(err, "DestinationArn")
	}
	if target.Config.FIFO != source.Config.FIFO {
		return fault.From(redisq.ErrTypeMismatch).On("DestinationArn")
	}
	return nil
}

// MoveTasks lists a queue's recent move tasks, newest first.
func (s *Service) MoveTasks(ctx context.Context, source string) ([]redisq.MoveTask, error) {
	q, err := s.openMoveSource(ctx, sqsaction.ListMessageMoveTasks, source)
	if err != nil {
		return nil, err
	}
	tasks, err := q.MoveTasks(ctx)
	return tasks, fault.Translate(err)
}

// CancelMove stops a running move task. What it has not moved stays.
func (s *Service) CancelMove(ctx context.Context, source, id string) (redisq.MoveTask, error) {
	q, err := s.openMoveSource(ctx, sqsaction.CancelMessageMoveTask, source)
	if err != nil {
		return redisq.MoveTask{}, err
	}
	task, err := q.CancelMove(ctx, id)
	return task, fault.Translate(err)
}

func (s *Service) openMoveSource(ctx context.Context, action, name string) (*Queue, error) {
	q, err := s.definitions.open(ctx, action, name)
	return q, noResource(err, "SourceArn")
}

// noResource rewords a missing queue as the move actions report it.
func noResource(err error, parameter string) error {
	if errors.Is(err, redisq.ErrNoQueue) {
		return fault.New(fault.NotFound, "The resource that you specified for the %s parameter doesn't exist.", parameter).On(parameter)
	}
	return err
}
