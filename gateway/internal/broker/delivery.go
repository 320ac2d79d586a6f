package broker

import (
	"context"
	"log/slog"
	"sync/atomic"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
)

// MessageService sends, receives and deletes messages. Its methods check the caller's rights, unless they say otherwise.
type MessageService struct {
	definitions *definitions
	hooks       *Runner
	rules       *message.Rules
	account     access.Account
	limits      config.Limits
	telemetry   *telemetry.Telemetry
	log         *slog.Logger

	// parked counts the long polls in progress, up to maxParked.
	parked    atomic.Int64
	maxParked int
	counts    hookTally
}

// newMessageService serves the messages of d's queues.
func newMessageService(d *definitions, runner *Runner, cfg config.Config, t *telemetry.Telemetry, log *slog.Logger) *MessageService {
	return &MessageService{
		definitions: d, hooks: runner, rules: message.NewRules(cfg.Limits), account: access.AccountOf(cfg),
		limits: cfg.Limits, telemetry: t, log: log, maxParked: cfg.HTTP.MaxParkedPolls,
	}
}

// reportCounts adds what send hooks routed, dropped and rejected to the queues' totals in Redis.
func (s *MessageService) reportCounts(ctx context.Context) { s.counts.report(ctx) }
