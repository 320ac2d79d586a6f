package admin

import (
	"fmt"

	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/redisq"
)

// limitReached is a limit that a queue is at or past.
type limitReached struct {
	Queue   string       `json:"queue"`
	Limit   redisq.Limit `json:"limit"`
	Value   int64        `json:"value"`
	Message string       `json:"message"`
}

// overLimitOf gives nil for a queue within its limits.
func overLimitOf(r broker.QueueReport) *limitReached {
	e := r.Excess()
	if e == nil {
		return nil
	}
	return &limitReached{r.Name, e.Limit, e.Value, fmt.Sprintf("queue %s holds %d, past its %s limit of %d", r.Name, e.Held, e.Limit, e.Value)}
}

type checkResult struct {
	Messages    int64    `json:"messages"`
	Problems    []string `json:"problems"`
	Lost        int64    `json:"lost"`
	LostHistory int64    `json:"lost_history"`
	Repaired    bool     `json:"repaired"`
}

func (a *api) checkQueue(r request) (any, error) {
	var in struct {
		Repair bool `json:"repair"`
	}
	if err := r.decode(&in); err != nil {
		return nil, err
	}
	c, err := a.Inspector.CheckQueue(r.ctx(), r.name(), in.Repair)
	return checkResult{c.Messages, list(c.Problems), c.Lost, c.LostHistory, c.Repaired}, err
}
