package declare

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/deploy"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/hooks"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
	"github.com/sluicemq/sluice/redisq"
)

// declarationPoll is how soon a gateway notices that Redis has lost what it declared.
const declarationPoll = 5 * time.Second

// declarationsPerPoll keeps a poll cheap, however much is declared. Polls take the declarations in
// turns, and one that is lost has all the others checked, so an emptied Redis is noticed at once.
const declarationsPerPoll = 25

// Declarations are the config file's queues, policies and plugins, checked and in their stored form.
type Declarations struct {
	schema *attribute.Schema
	// prefix starts the keys of their records.
	prefix string
	// queues come after the queues that they send to, unless those form a cycle.
	queues       []*declaredQueue
	queuesByName map[string]*declaredQueue
	policies     []*declaredPolicy
	plugins      []*declaredPlugin
}

// Declarer keeps Redis in line with the declarations.
type Declarer struct {
	declared    *Declarations
	client      redis.UniversalClient
	schema      *attribute.Schema
	policies    *policy.Store
	definitions *queues.Definitions
	queues      *queues.Service
	plugins     *deploy.Running
	deployer    *deploy.Service
	hooks       *hooks.Runner
	work        *background.Group
	log         *slog.Logger

	// mistake is the first mistake that was found after start-up.
	mistake atomic.Pointer[fault.Error]
	// nextChecked is where the next poll starts. Only the poll uses it.
	nextChecked int
}

// Options are the services that declarations are applied through.
type Options struct {
	Client      redis.UniversalClient
	Policies    *policy.Store
	Definitions *queues.Definitions
	Queues      *queues.Service
	Plugins     *deploy.Running
	Deployer    *deploy.Service
	Hooks       *hooks.Runner
	// Work runs what goes on after start-up.
	Work *background.Group
	Log  *slog.Logger
}

// New writes nothing yet.
func New(declared *Declarations, o Options) *Declarer {
	return &Declarer{
		declared: declared, schema: declared.schema, client: o.Client, policies: o.Policies, definitions: o.Definitions,
		queues: o.Queues, plugins: o.Plugins, deployer: o.Deployer, hooks: o.Hooks, work: o.Work, log: o.Log,
	}
}

// declaration is what all three kinds have.
type declaration struct {
	// what is as in "queue jobs", and source as in "sluice.yaml:12".
	what, source string
	// key holds its [record]. It shares a Cluster slot with the thing declared, and outlives
	// its deletion: so a missing key tells data that Redis lost from what an operator deleted.
	key string
}

func (d declaration) error(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", strings.TrimPrefix(d.source+": "+d.what, ": "), err)
}

// Apply stores the policies before the queues and applies them to the queues last, so that no queue
// passes through a mix of old and new settings that would remove messages.
func (dc *Declarer) Apply(ctx context.Context) error {
	dc.work.Go(dc.deployDeclarations)
	for _, p := range dc.declared.policies {
		if err := dc.declarePolicy(ctx, p); err != nil {
			return p.error(err)
		}
	}
	for _, q := range dc.declared.queues {
		if err := dc.declareQueue(ctx, q); err != nil {
			return q.error(err)
		}
	}
	if err := dc.definitions.ReconfigureAll(ctx); err != nil {
		return err
	}
	dc.work.Go(dc.checkDeclaredHooks)
	dc.work.Go(func(ctx context.Context) { dc.watchDeclarations(ctx, time.Tick(declarationPoll)) })
	return nil
}

// watchDeclarations declares again, at each tick, whatever Redis has lost.
func (dc *Declarer) watchDeclarations(ctx context.Context, ticks <-chan time.Time) {
	var lastFailure string
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if err := dc.redeclare(ctx); err == nil {
			lastFailure = ""
		} else if ctx.Err() == nil && err.Error() != lastFailure {
			lastFailure = err.Error()
			dc.log.WarnContext(ctx, "could not declare again what Redis has lost, and keeps trying", "error", err)
		}
	}
}

func (dc *Declarer) redeclare(ctx context.Context) error {
	type job struct {
		declaration
		run func() error
		// due means that it runs even if Redis has lost nothing.
		due bool
	}
	var jobs []job
	for _, p := range dc.declared.policies {
		jobs = append(jobs, job{p.declaration, func() error { return dc.declarePolicy(ctx, p) }, false})
	}
	for _, p := range dc.declared.plugins {
		if !dc.plugins.Slot(p.name).AwaitsDeclaration() {
			jobs = append(jobs, job{p.declaration, func() error { return dc.declarePlugin(ctx, p) }, false})
		}
	}
	for _, q := range dc.declared.queues {
		jobs = append(jobs, job{q.declaration, func() error { return dc.declareQueue(ctx, q) }, q.coolingDown})
	}
	keys := make([]string, len(jobs))
	for i := range jobs {
		keys[i] = jobs[i].key
	}
	lost := dc.lostDeclarations(ctx, keys)
	if jobs = slices.DeleteFunc(jobs, func(j job) bool { return !lost[j.key] && !j.due }); len(jobs) == 0 {
		return nil
	}
	if i := slices.IndexFunc(jobs, func(j job) bool { return lost[j.key] }); i >= 0 {
		dc.log.WarnContext(ctx, "Redis lacks what the config file declares, so it is declared again; if Redis came back empty, its messages are lost",
			"declarations", len(jobs), "first", jobs[i].what)
	}
	var failures []error
	for _, j := range jobs {
		failures = append(failures, j.error(j.run()))
	}
	return errors.Join(append(failures, dc.definitions.ApplyPoliciesToAll(ctx, queues.ExactRead, new(queues.Preview), nil))...)
}

// lostDeclarations checks the keys whose turn it is, and all of them if one of those is lost.
func (dc *Declarer) lostDeclarations(ctx context.Context, keys []string) map[string]bool {
	if len(keys) > declarationsPerPoll {
		turn := make([]string, declarationsPerPoll)
		for i := range turn {
			turn[i] = keys[(dc.nextChecked+i)%len(keys)]
		}
		if lost := dc.lostRecords(ctx, turn); !slices.ContainsFunc(turn, func(key string) bool { return lost[key] }) {
			dc.nextChecked = (dc.nextChecked + len(turn)) % len(keys)
			return nil
		}
	}
	return dc.lostRecords(ctx, keys)
}

// CheckAgainstRedis refuses the declarations that do not fit what Redis holds. It writes nothing.
func (dc *Declarer) CheckAgainstRedis(ctx context.Context) error {
	set, err := dc.policies.Load(ctx)
	if err != nil {
		return err
	}
	for _, d := range dc.declared.policies {
		if err := set.CheckRoom(d.kind, d.policy.Name); err != nil {
			return d.error(err)
		}
		if err := dc.definitions.CheckPolicyFormat(ctx, d.policy); err != nil {
			return d.error(err)
		}
		set = set.With(d.kind, d.policy)
	}
	catalog, err := dc.plugins.Refresh(ctx)
	if err != nil {
		return err
	}
	known := slices.Concat(deploy.Names(catalog), dc.declared.pluginNames())
	var advice queues.Preview
	for _, d := range dc.declared.queues {
		if err := dc.definitions.CheckFormat(ctx, d.attrs); err != nil {
			return d.error(err)
		}
		if err := dc.checkQueueAgainstRedis(ctx, d, known, &advice); err != nil {
			return d.error(err)
		}
	}
	dc.definitions.LogWarnings(ctx, advice.Warnings)
	return nil
}

// checkQueueAgainstRedis checks only the settings that declareQueue may apply.
func (dc *Declarer) checkQueueAgainstRedis(ctx context.Context, d *declaredQueue, knownPlugins []string, advice *queues.Preview) error {
	settings, labels := d.settings(), map[string]string{}
	q, err := dc.definitions.Reload(ctx, d.name)
	readable := err == nil && dc.schema.CheckStored(q.Attributes) == nil
	switch {
	case errors.Is(err, redisq.ErrNoQueue):
	case err != nil && fault.IsTransient(err):
		return err
	case !readable:
		return nil // declareQueue reports that.
	default:
		earlier, err := dc.readRecord(ctx, d.declaration)
		if err != nil {
			return err
		}
		settings = earlier.compare(settings, q.Labels).pending()
		maps.Copy(labels, q.Labels)
	}
	if len(settings) > 0 {
		if err := dc.setting(settings).Labels(labels); err != nil {
			return err
		}
	}
	attrs := attribute.FromLabels(settings, attribute.LabelPrefix)
	if name, _, err := attribute.ParseRedrivePolicy(attrs["RedrivePolicy"]); err == nil {
		// A declared target is about to be made, or to get the RedriveAllowPolicy that was checked.
		target := dc.declared.queue(name)
		_, err := dc.definitions.Reload(ctx, name)
		if declared := target != nil && (err != nil || target.attrs["RedriveAllowPolicy"] != ""); !declared && !fault.IsUnreadable(err) {
			if err := dc.definitions.CheckDeadLetterTarget(ctx, d.name, d.fifo, attrs["RedrivePolicy"]); err != nil {
				return err
			}
		}
	}
	chain := attribute.ParseHooks(attrs[attribute.Hooks])
	if err := hooks.CheckPluginsKnown(chain, knownPlugins); err != nil {
		return err
	}
	// A new queue's plugins are compiled behind start-up. An existing queue's cannot be: other gateways would run them at once.
	if q != nil {
		if err := hooks.CheckEntries(chain, func(entry attribute.Hook) (bool, error) {
			return dc.plugins.CheckComingConfig(ctx, entry, dc.declared.module(entry.Plugin))
		}); err != nil {
			return err
		}
	}
	undeclared := slices.DeleteFunc(queues.TargetsOf(d.name, attribute.FromLabels(labels, attribute.LabelPrefix)), func(t queues.Target) bool { return dc.declared.queue(t.Queue) != nil })
	return dc.definitions.WarnOfMissing(ctx, advice, d.name, undeclared)
}
