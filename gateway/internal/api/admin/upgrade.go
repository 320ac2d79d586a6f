package admin

import (
	"context"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// formatPatience keeps /info quick while Redis is away, since all the rest of it is known without Redis.
const formatPatience = 2 * time.Second

// storeFormat lacks Format while that cannot be read.
type storeFormat struct {
	Format         int  `json:"format,omitempty"`
	LatestFormat   int  `json:"latest_format"`
	UpgradeWaiting bool `json:"upgrade_waiting"`
}

func (a *api) storeFormat(ctx context.Context) storeFormat {
	ctx, cancel := context.WithTimeout(ctx, formatPatience)
	defer cancel()
	format, err := a.Queues.Format(ctx)
	if err != nil {
		return storeFormat{LatestFormat: redisq.LatestFormat}
	}
	return storeFormat{format, redisq.LatestFormat, format < redisq.LatestFormat}
}

type upgradeResult struct {
	PreviousFormat int      `json:"previous_format"`
	Format         int      `json:"format"`
	QueuesUpgraded int      `json:"queues_upgraded"`
	Warnings       []string `json:"warnings"`
}

func (a *api) upgrade(r request) (any, error) {
	if err := r.decodeNothing("An upgrade takes no options, so send no body. GET /api/v1/info tells whether one is waiting."); err != nil {
		return nil, err
	}
	done, err := a.Queues.Upgrade(r.ctx())
	return upgradeResult{done.From, done.To, done.Queues, list(done.Warnings)}, err
}
