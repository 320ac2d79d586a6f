package broker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// declarationPoll is how soon a gateway notices that Redis has lost what it declared.
const declarationPoll = 5 * time.Second

// declarationsPerPoll keeps a poll cheap, however much is declared. Polls take the declarations in
// turns, and one that is lost has all the others checked, so an emptied Redis is noticed at once.
const declarationsPerPoll = 25

// declarations are the config file's queues, policies and plugins, checked and in their stored form.
type declarations struct {
	// queues come after the queues that they send to, unless those form a cycle.
	queues       []*declaredQueue
	queuesByName map[string]*declaredQueue
	policies     []*declaredPolicy
	plugins      []*declaredPlugin
	// fault is the first mistake that was found after start-up.
	fault atomic.Pointer[Error]
	// nextChecked is where the next poll starts. Only the poll uses it.
	nextChecked int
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
func (b *Broker) declareAll(ctx context.Context) error {
	for _, p := range b.declared.policies {
		if err := b.declarePolicy(ctx, p); err != nil {
			return p.error(err)
		}
	}
	for _, q := range b.declared.queues {
		if err := b.declareQueue(ctx, q); err != nil {
			return q.error(err)
		}
	}
	if err := b.reconfigureAll(ctx); err != nil {
		return err
	}
	b.hooks.work.start(b.vetDeclaredHooks)
	b.hooks.work.start(func(ctx context.Context) { b.watchDeclarations(ctx, time.Tick(declarationPoll)) })
	return nil
}

// watchDeclarations declares again, at each tick, whatever Redis has lost.
func (b *Broker) watchDeclarations(ctx context.Context, ticks <-chan time.Time) {
	var lastFailure string
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if err := b.redeclare(ctx); err == nil {
			lastFailure = ""
		} else if ctx.Err() == nil && err.Error() != lastFailure {
			lastFailure = err.Error()
			b.log.WarnContext(ctx, "could not declare again what Redis has lost, and keeps trying", "error", err)
		}
	}
}

func (b *Broker) redeclare(ctx context.Context) error {
	type job struct {
		declaration
		run func() error
		// due means that it runs even if Redis has lost nothing.
		due bool
	}
	var jobs []job
	for _, p := range b.declared.policies {
		jobs = append(jobs, job{p.declaration, func() error { return b.declarePolicy(ctx, p) }, false})
	}
	for _, p := range b.declared.plugins {
		if !b.hooks.plugins.slot(p.name).awaitsDeclaration() {
			jobs = append(jobs, job{p.declaration, func() error { return b.declarePlugin(ctx, p) }, false})
		}
	}
	for _, q := range b.declared.queues {
		jobs = append(jobs, job{q.declaration, func() error { return b.declareQueue(ctx, q) }, q.coolingDown})
	}
	keys := make([]string, len(jobs))
	for i := range jobs {
		keys[i] = jobs[i].key
	}
	lost := b.lostDeclarations(ctx, keys)
	if jobs = slices.DeleteFunc(jobs, func(j job) bool { return !lost[j.key] && !j.due }); len(jobs) == 0 {
		return nil
	}
	if i := slices.IndexFunc(jobs, func(j job) bool { return lost[j.key] }); i >= 0 {
		b.log.WarnContext(ctx, "Redis lacks what the config file declares, so it is declared again; if Redis came back empty, its messages are lost",
			"declarations", len(jobs), "first", jobs[i].what)
	}
	var failures []error
	for _, j := range jobs {
		failures = append(failures, j.error(j.run()))
	}
	return errors.Join(append(failures, b.spreadPolicies(ctx, b.engine.Survey, new(Preview), nil))...)
}

// lostDeclarations checks the keys whose turn it is, and all of them if one of those is lost.
func (b *Broker) lostDeclarations(ctx context.Context, keys []string) map[string]bool {
	if len(keys) > declarationsPerPoll {
		turn := make([]string, declarationsPerPoll)
		for i := range turn {
			turn[i] = keys[(b.declared.nextChecked+i)%len(keys)]
		}
		if lost := b.lostRecords(ctx, turn); !slices.ContainsFunc(turn, func(key string) bool { return lost[key] }) {
			b.declared.nextChecked = (b.declared.nextChecked + len(turn)) % len(keys)
			return nil
		}
	}
	return b.lostRecords(ctx, keys)
}
