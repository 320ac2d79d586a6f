package admin

import (
	"context"
	"net/http"
	"strconv"

	"github.com/sluicemq/sluice/gateway/internal/broker/delivery"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/redisq"
)

const (
	maxBatch        = 100
	defaultPeekPage = 20
)

type results struct {
	Results []result `json:"results"`
}

type result struct {
	ID             string           `json:"id,omitempty"`
	SequenceNumber string           `json:"sequence_number,omitempty"`
	Outcome        delivery.Outcome `json:"outcome,omitempty"`
	Queues         []string         `json:"queues,omitempty"`
	Error          *problem         `json:"error,omitempty"`
}

func checkBatch(field string, entries int) error {
	if entries < 1 || entries > maxBatch {
		return invalid(field, "Give from 1 to %d %s, not %d.", maxBatch, field, entries)
	}
	return nil
}

func (a *api) send(r request) (any, error) {
	var in struct {
		Messages []newMessage `json:"messages"`
	}
	err := r.decode(&in)
	if err == nil {
		err = checkBatch("messages", len(in.Messages))
	}
	if err != nil {
		return nil, err
	}
	messages := make([]message.Input, len(in.Messages))
	for i, m := range in.Messages {
		if messages[i], err = m.parse("messages." + strconv.Itoa(i)); err != nil {
			return nil, err
		}
	}
	sent, err := a.Messages.SendBatch(r.ctx(), r.name(), messages)
	if err != nil && problemOf(err).Code == "invalid" {
		// SQS refuses a whole batch for its size, or for one FIFO entry. Here each stands alone.
		sent, err = a.sendSingly(r.ctx(), r.name(), messages), nil
	}
	return results{each(sent, func(s delivery.Sent) result {
		if s.Err != nil {
			return result{Error: problemOf(s.Err)}
		}
		return result{ID: s.ID, SequenceNumber: sequenceNumber(s.Sequence), Outcome: s.Outcome, Queues: s.Queues}
	})}, err
}

func (a *api) sendSingly(ctx context.Context, queue string, messages []message.Input) []delivery.Sent {
	sent := make([]delivery.Sent, len(messages))
	var outage error
	for i, m := range messages {
		// What follows a message that is to be retried must not overtake it.
		err := outage
		if err == nil {
			sent[i], err = a.Messages.Send(ctx, queue, m)
		}
		if p := problemOf(err); p != nil && (p.Code == "unavailable" || p.Code == "throttled") {
			outage = err
		}
		sent[i].Err = err
	}
	return sent
}

func (a *api) receive(r request) (any, error) {
	var in struct {
		Max        *int64 `json:"max"`
		Wait       *int64 `json:"wait_seconds"`
		Visibility *int64 `json:"visibility_seconds"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	deliveries, err := a.Messages.Receive(r.ctx(), r.name(), delivery.ReceiveRequest{Max: in.Max, WaitSeconds: in.Wait, VisibilityTimeout: in.Visibility})
	if err != nil {
		return nil, err
	}
	if r.ctx().Err() != nil || writeJSON(r.Context, http.StatusOK, messagePage{Messages: each(deliveries, messageOf)}) != nil {
		a.Messages.GiveBack(r.ctx(), r.name(), deliveries)
	}
	return nil, nil
}

func (a *api) acknowledge(r request) (any, error) {
	var in struct {
		Receipts []string `json:"receipts"`
	}
	err := r.decode(&in)
	if err == nil {
		err = checkBatch("receipts", len(in.Receipts))
	}
	if err != nil {
		return nil, err
	}
	failures, err := a.Messages.Delete(r.ctx(), r.name(), in.Receipts...)
	return results{each(failures, func(failure error) result { return result{Error: problemOf(failure)} })}, err
}

func (a *api) peek(r request) (any, error) {
	limit, err := r.number("limit", defaultPeekPage)
	if err != nil {
		return nil, err
	}
	page, err := a.Inspector.Peek(r.ctx(), r.name(), redisq.PeekOptions{
		State: redisq.State(r.QueryParam("state")), Group: r.QueryParam("group"), Text: r.QueryParam("text"),
		Limit: limit, Cursor: r.QueryParam("cursor"),
	})
	return messagePage{each(page.Messages, messageOf), page.Next}, err
}

func (a *api) cancelMessage(r request) (any, error) {
	return nil, a.Inspector.CancelMessage(r.ctx(), r.name(), r.id())
}
