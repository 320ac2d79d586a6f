package pluginstore

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// linesPerReport and maxLineBytes bound what a chatty plugin costs the
	// gateway and Redis between two flushes.
	linesPerReport = 200
	maxLineBytes   = 2048
	// reportMemory is how long Redis knows a repeated report for what it is.
	reportMemory = 10 * time.Minute
)

var reportScript = script("report")

// Reporter gathers one gateway's counts and logs in memory, so that a message
// never waits for them, and adds them to Redis on Flush.
type Reporter struct {
	store   *Store
	gateway string
	id      string

	mu      sync.Mutex
	tallies map[string]*Tally

	flushing sync.Mutex
	number   int64
}

// Reporter returns a reporter whose log lines name the given gateway.
func (r *Store) Reporter(gateway string) *Reporter {
	return &Reporter{store: r, gateway: gateway, id: rand.Text(), tallies: map[string]*Tally{}}
}

// Tally holds what one plugin did since the last flush.
type Tally struct {
	errors, nanos atomic.Int64
	buckets       [latencyBuckets]atomic.Int64

	mu      sync.Mutex
	lines   []Line
	dropped int

	unsent []any // a report whose fate is unknown; guarded by Reporter.flushing
}

// Tally returns the tally of a plugin, always the same one.
func (r *Reporter) Tally(plugin string) *Tally {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.tallies[plugin] == nil {
		r.tallies[plugin] = &Tally{}
	}
	return r.tallies[plugin]
}

// Count records one call.
func (t *Tally) Count(took time.Duration, failed bool) {
	t.buckets[bucketOf(took)].Add(1)
	t.nanos.Add(int64(took))
	if failed {
		t.errors.Add(1)
	}
}

// Log records one line, or only counts it when too many are waiting.
func (t *Tally) Log(line Line) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.lines) >= linesPerReport {
		t.dropped++
		return
	}
	if len(line.Text) > maxLineBytes {
		line.Text = strings.ToValidUTF8(line.Text[:maxLineBytes], "") + "…"
	}
	t.lines = append(t.lines, line)
}

// Flush adds everything gathered to Redis, and sends nothing when nothing
// happened. What fails to arrive is kept for the next Flush and counted once.
func (r *Reporter) Flush(ctx context.Context) error {
	r.flushing.Lock()
	defer r.flushing.Unlock()
	r.mu.Lock()
	tallies := maps.Clone(r.tallies)
	r.mu.Unlock()

	var failures []error
	for plugin, tally := range tallies {
		err := r.send(ctx, plugin, tally)
		if err == nil {
			tally.unsent = r.take(tally)
			err = r.send(ctx, plugin, tally)
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

func (r *Reporter) send(ctx context.Context, plugin string, tally *Tally) error {
	if tally.unsent == nil {
		return nil
	}
	store := r.store
	keys := []string{store.reporterKey(r.id + ":" + plugin), store.statsKey(plugin), store.logsKey(plugin)}
	if err := reportScript.Run(ctx, store.client, keys, tally.unsent...).Err(); err != nil {
		return err
	}
	tally.unsent = nil
	return nil
}

// take empties a tally into the arguments of report.lua; nil if it was empty.
func (r *Reporter) take(tally *Tally) []any {
	var counts []any
	add := func(field string, n int64) {
		if n != 0 {
			counts = append(counts, field, n)
		}
	}
	for bucket := range tally.buckets {
		add(bucketField(bucket), tally.buckets[bucket].Swap(0))
	}
	add("errors", tally.errors.Swap(0))
	add("micros", time.Duration(tally.nanos.Swap(0)).Microseconds())

	tally.mu.Lock()
	lines, dropped := tally.lines, tally.dropped
	tally.lines, tally.dropped = nil, 0
	tally.mu.Unlock()
	if dropped > 0 {
		text := fmt.Sprintf("%d more lines were dropped: the plugin logs too fast", dropped)
		lines = append(lines, Line{Time: r.store.now(), Level: "warn", Text: text})
	}
	if len(counts) == 0 && len(lines) == 0 {
		return nil
	}

	r.number++
	arguments := append([]any{r.number, int(reportMemory.Seconds()), KeptLines, len(counts) / 2}, counts...)
	for _, line := range lines {
		line.Gateway, line.Time = r.gateway, line.Time.UTC()
		data, _ := json.Marshal(line) // strings and a time always encode
		arguments = append(arguments, data)
	}
	return arguments
}
