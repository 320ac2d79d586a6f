package delivery

import (
	"context"
	"log/slog"
	"sync/atomic"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/gateway/internal/platform/telemetry"
)

// Service sends, receives and deletes messages. Its methods check the caller's rights, unless they say otherwise.
type Service struct {
	definitions *queues.Definitions
	hooks       *hooks.Runner
	rules       *message.Rules
	account     access.Account
	limits      config.Limits
	telemetry   *telemetry.Telemetry
	log         *slog.Logger

	// longPolls counts the long polls in progress, up to maxLongPolls.
	longPolls    atomic.Int64
	maxLongPolls int
	counts       pendingCounts
}

// New serves the messages of d's queues.
func New(d *queues.Definitions, runner *hooks.Runner, cfg config.Config, t *telemetry.Telemetry, log *slog.Logger) *Service {
	return &Service{
		definitions: d, hooks: runner, rules: message.NewRules(cfg.Limits), account: access.AccountOf(cfg),
		limits: cfg.Limits, telemetry: t, log: log, maxLongPolls: cfg.HTTP.MaxParkedPolls,
	}
}

// ReportCounts adds what send hooks routed, dropped and rejected to the queues' totals in Redis.
func (s *Service) ReportCounts(ctx context.Context) { s.counts.report(ctx) }
