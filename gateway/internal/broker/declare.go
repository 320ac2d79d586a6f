package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// declarationPoll is how soon a gateway notices that Redis has lost what it declared.
const declarationPoll = 5 * time.Second

// declarationsPerPoll keeps a poll cheap, however much is declared. Polls take the declarations in
// turns, and one that is lost has all the others checked, so an emptied Redis is noticed at once.
const declarationsPerPoll = 25

// declarations are the config file's queues, policies and plugins, checked and in their stored form.
type declarations struct {
	schema *attribute.Schema
	// prefix starts the keys of their records.
	prefix string
	// queues come after the queues that they send to, unless those form a cycle.
	queues       []*declaredQueue
	queuesByName map[string]*declaredQueue
	policies     []*declaredPolicy
	plugins      []*declaredPlugin
}

// declarer keeps Redis in line with the declarations.
type declarer struct {
	declared    *declarations
	client      redis.UniversalClient
	schema      *attribute.Schema
	policies    *policyStore
	definitions *definitions
	queues      *QueueService
	plugins     *pluginSet
	deployer    *PluginService
	hooks       *Runner
	work        *background.Group
	log         *slog.Logger

	// fault is the first mistake that was found after start-up.
	fault atomic.Pointer[fault.Error]
	// nextChecked is where the next poll starts. Only the poll uses it.
	nextChecked int
}

// declarerOptions are the services that declarations are applied through.
type declarerOptions struct {
	Client      redis.UniversalClient
	Policies    *policyStore
	Definitions *definitions
	Queues      *QueueService
	Plugins     *pluginSet
	Deployer    *PluginService
	Hooks       *Runner
	// Work runs what goes on after start-up.
	Work *background.Group
	Log  *slog.Logger
}

// newDeclarer writes nothing yet.
func newDeclarer(declared *declarations, o declarerOptions) *declarer {
	return &declarer{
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

// declareAll stores the policies before the queues and spreads them last, so that no queue
// passes through a mix of old and new settings that would remove messages.
func (dc *declarer) declareAll(ctx context.Context) error {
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
	if err := dc.definitions.reconfigureAll(ctx); err != nil {
		return err
	}
	dc.work.Go(dc.vetDeclaredHooks)
	dc.work.Go(func(ctx context.Context) { dc.watchDeclarations(ctx, time.Tick(declarationPoll)) })
	return nil
}

// watchDeclarations declares again, at each tick, whatever Redis has lost.
func (dc *declarer) watchDeclarations(ctx context.Context, ticks <-chan time.Time) {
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

func (dc *declarer) redeclare(ctx context.Context) error {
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
		if !dc.plugins.slot(p.name).awaitsDeclaration() {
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
	return errors.Join(append(failures, dc.definitions.spreadPolicies(ctx, exactRead, new(Preview), nil))...)
}

// lostDeclarations checks the keys whose turn it is, and all of them if one of those is lost.
func (dc *declarer) lostDeclarations(ctx context.Context, keys []string) map[string]bool {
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
