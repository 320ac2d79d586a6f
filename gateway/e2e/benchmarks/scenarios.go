package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/sluicemq/sluice/gateway/internal/cli/bench"
)

const bodySize = 1024

// scenario is a load and the server that it runs against: Sluice on Redis, unless it names another.
type scenario struct {
	name string
	load bench.Options
	// redis holds arguments for redis-server, and config the gateway's config file.
	redis  []string
	config string
	peer   string
}

// ratio compares two scenarios' throughput; without a second it is the first's own figure.
type ratio struct{ of, to *scenario }

func (r ratio) name() string {
	if r.to == nil {
		return r.of.name
	}
	return r.of.name + " / " + r.to.name
}

var (
	single  = &scenario{name: "single"}
	batches = &scenario{name: "batches", load: bench.Options{Batch: 10}}
	fifo    = &scenario{name: "FIFO", load: bench.Options{Groups: 1000}}

	ratios = []ratio{
		{single, &scenario{name: "floor", load: bench.Options{Floor: true}}},
		{fifo, single},
		{&scenario{name: "route", load: bench.Options{Route: "attribute"}}, single},
		{&scenario{name: "1,000 queues", load: bench.Options{Queues: 1000}}, single},
		{&scenario{name: "signed", load: bench.Options{KeyID: "bench", Secret: "only-for-this-benchmark"},
			config: "keys: [{id: bench, secret: only-for-this-benchmark, admin: true}]"}, single},
		{&scenario{name: "limit and rewind", load: bench.Options{Attributes: map[string]string{"x-max-length": "1000000", "x-rewind-seconds": "600"}}}, single},
		{&scenario{name: "appendfsync everysec", redis: []string{"--appendonly", "yes", "--appendfsync", "everysec"}}, single},
		{&scenario{name: "appendfsync always", redis: []string{"--appendonly", "yes", "--appendfsync", "always"}}, single},
		{batches, &scenario{name: "floor batches", load: bench.Options{Batch: 10, Floor: true}}},
		{&scenario{name: "wake p99 (ms)", load: bench.Options{Wake: true}}, nil},
		{&scenario{name: "backlog of a million", load: bench.Options{Backlog: 1_000_000}}, single},
		{&scenario{name: "backlog in 100,000 groups", load: bench.Options{Groups: 100_000, Backlog: 100_000}}, fifo},
		{&scenario{name: "backlog behind a lock", load: bench.Options{Groups: 1000, LockedBacklog: 1_000_000}}, fifo},
	}
)

// measure returns messages a second, or for a wake-up its 99th percentile in milliseconds.
func (s *scenario) measure(ctx context.Context, binary string, duration time.Duration) (float64, error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute+duration)
	defer cancel()
	o := s.load
	o.Duration, o.Connections, o.Size, o.Batch, o.Queues = duration, 64, bodySize, cmp.Or(o.Batch, 1), cmp.Or(o.Queues, 1)
	if o.Endpoint = s.peer; s.peer == "" {
		var servers servers
		defer servers.stop()
		address, err := servers.startFor(ctx, s, binary)
		if err != nil {
			return 0, err
		}
		o.Endpoint = "http://" + address
	}
	result, err := bench.Run(ctx, o)
	switch {
	case err != nil:
		return 0, err
	case !o.Floor && result.Lost+result.Repeated > 0:
		return 0, fmt.Errorf("the audit found %d lost and %d repeated", result.Lost, result.Repeated)
	case o.Wake:
		return result.Latency["wake"].P99, nil
	}
	return float64(result.MessagesPerSecond), nil
}
