package queues

import (
	"context"
	"maps"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/redisq"
)

// Format gives the store's format, to any caller. Below [redisq.LatestFormat], an upgrade is waiting.
func (s *Service) Format(ctx context.Context) (int, error) { return s.definitions.format(ctx) }

// Upgraded is what [Service.Upgrade] did.
type Upgraded struct {
	// From and To are the store's formats before and after.
	From, To int
	// Queues counts those that had an older format.
	Queues int
	// Warnings are whole sentences, on the queues that had to be left as they were.
	Warnings []string
}

// Upgrade raises the store to the latest format, and applies the defaults that were waiting for it. The
// caller vouches that no gateway of an earlier release is left. It is safe to repeat, and does not stop
// halfway when the caller hangs up.
func (s *Service) Upgrade(ctx context.Context) (Upgraded, error) {
	if err := access.RequireAdmin(ctx, "Upgrading the store"); err != nil {
		return Upgraded{}, err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), applyTimeout)
	defer cancel()
	from, err := s.Format(ctx)
	if err != nil {
		return Upgraded{}, err
	}
	done := Upgraded{From: from, To: redisq.LatestFormat}
	if done.Queues, err = s.engine.Upgrade(ctx); err == nil {
		done.Warnings, err = s.definitions.reconfigureAll(ctx)
	}
	if err != nil {
		return Upgraded{}, fault.Translate(err)
	}
	if from < done.To {
		s.definitions.log.InfoContext(ctx, "upgraded the store", "from", from, "to", done.To, "queues", done.Queues)
	}
	return done, nil
}

func (ds *Definitions) format(ctx context.Context) (int, error) {
	format, err := ds.engine.Format(ctx)
	return format, fault.Translate(err)
}

// formatFor gives the format that q would be written in.
func (ds *Definitions) formatFor(ctx context.Context, q *redisq.Queue) (int, error) {
	if q.Format == redisq.LatestFormat {
		return q.Format, nil
	}
	return ds.format(ctx)
}

// NoteFormat tells the operator if an upgrade is waiting. It comes before the background work starts.
func (ds *Definitions) NoteFormat(ctx context.Context) error {
	format, err := ds.format(ctx)
	if ds.awaitsUpgrade = err == nil && format < redisq.LatestFormat; ds.awaitsUpgrade {
		ds.log.WarnContext(ctx, "an upgrade of the store is waiting: priorities, fair queues, delivery limits and pause are off; "+
			"once every gateway runs this release, run sluice upgrade", "format", format, "latest_format", redisq.LatestFormat)
	}
	return err
}

// followUpgrade applies the waiting defaults once the store is upgraded, in case the gateway that did it died halfway.
func (ds *Definitions) followUpgrade(ctx context.Context) error {
	if !ds.awaitsUpgrade || !ds.limits.FairQueues {
		return nil
	}
	format, err := ds.format(ctx)
	if err == nil && format == redisq.LatestFormat {
		err = ds.ReconfigureAll(ctx)
		ds.awaitsUpgrade = err != nil
	}
	return err
}

// CheckFormat refuses checked attributes that the store's format cannot hold.
func (ds *Definitions) CheckFormat(ctx context.Context, attrs map[string]string) error {
	if ds.schema.BeyondFormat(attrs, 1) == "" {
		return nil
	}
	format, err := ds.format(ctx)
	if name := ds.schema.BeyondFormat(attrs, format); err == nil && name != "" {
		return fault.UpgradeNeeded("The attribute "+name, format).On(name)
	}
	return err
}

// CheckPolicyFormat refuses a checked policy that the store's format cannot hold, even if it matches no queue or
// switches a feature off: an earlier release would take it for damaged, and ignore its other keys too.
func (ds *Definitions) CheckPolicyFormat(ctx context.Context, p policy.Policy) error {
	for _, key := range slices.Sorted(maps.Keys(p.Definition)) {
		s, _ := ds.schema.Setting(policy.AttributeOf(key))
		if s.LeastFormat == 0 {
			continue
		}
		format, err := ds.format(ctx)
		if err != nil {
			return err
		}
		if s.LeastFormat > format {
			return fault.UpgradeNeeded("The key "+key, format).On("definition." + key)
		}
	}
	return nil
}
