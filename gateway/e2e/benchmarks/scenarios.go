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
	// cpu makes the figure the gateway's CPU time for a message.
	cpu bool
	// instead, unless nil, takes the place of load.
	instead interface {
		measure(ctx context.Context, endpoint string, s *servers) (float64, error)
	}
}

// ratio compares two scenarios' figures; without a second it is the first's own figure.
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
		{&scenario{name: "10 priorities, single", load: prioritized(1)}, single},
		{&scenario{name: "10 priorities, batches", load: prioritized(10)}, batches},
		{&scenario{name: "100,000 tenants waiting", load: waiting(100_000)}, &scenario{name: "1,000", load: waiting(1000)}},
		{&scenario{name: "100,000 groups held in flight", load: held(100_000, oneInFlight)}, &scenario{name: "1,000", load: held(1000, oneInFlight)}},
		{&scenario{name: "100,000 groups held by rate", load: held(100_000, oneAnHour)}, &scenario{name: "1,000", load: held(1000, oneAnHour)}},
		{&scenario{name: "share of a delivery rate of 50/s", instead: deliveryRate(50)}, nil},
		{&scenario{name: "share of a delivery rate of 1000/s", instead: deliveryRate(1000)}, nil},
		{&scenario{name: "deliveries before a new tenant's", instead: noisyTenant(100_000)}, nil},
		{&scenario{name: "CPU with own configs", cpu: true, load: routed(func(queue int) int { return queue })},
			&scenario{name: "CPU with one config", cpu: true, load: routed(func(int) int { return 0 })}},
		{&scenario{name: "idle commands a second", instead: &idleLoad{}}, nil},
		{&scenario{name: "idle commands a second, with a plugin and a policy", instead: &idleLoad{pluginAndPolicy: true}}, nil},
		{&scenario{name: "metrics of empty queues (ms)", instead: &idleLoad{path: "/metrics"}}, nil},
		{&scenario{name: "metrics of queues that hold a message (ms)", instead: &idleLoad{path: "/metrics", holding: true}}, nil},
		{&scenario{name: "page of 100 queues (ms)", instead: &idleLoad{path: "/api/v1/queues?limit=100"}}, nil},
	}
)

// routed is a load on 300 queues with the route plugin. No rule matches, so that the messages stay where they
// are sent however the configs differ.
func routed(variant func(queue int) int) bench.Options {
	const hooks = `[{"plugin":"route","config":{"rules":[{"attribute":"kind","matches":"^(video|audio)-%03d$","to":["media"]}]}}]`
	return bench.Options{Queues: 300, AttributesOf: func(queue int) map[string]string {
		return map[string]string{"x-hooks": fmt.Sprintf(hooks, variant(queue))}
	}}
}

// measure returns messages a second, unless the scenario's name gives another unit. CPU is in microseconds.
func (s *scenario) measure(ctx context.Context, binary string, duration time.Duration) (float64, error) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute+duration)
	defer cancel()
	o := s.load
	o.Duration, o.Connections, o.Size, o.Batch, o.Queues = duration, 64, bodySize, cmp.Or(o.Batch, 1), cmp.Or(o.Queues, 1)
	var cpu cpuMeter
	if o.Endpoint = s.peer; s.peer == "" {
		var servers servers
		defer servers.stop()
		address, err := servers.startFor(ctx, s, binary)
		if err != nil {
			return 0, err
		}
		o.Endpoint = "http://" + address
		if s.instead != nil {
			return s.instead.measure(ctx, o.Endpoint, &servers)
		}
		if s.cpu {
			cpu.pid, o.Progress = servers.gatewayPID(), cpu.progress
		}
	}
	result, err := bench.Run(ctx, o)
	switch {
	case err != nil:
		return 0, err
	case !o.Floor && result.Lost+result.Repeated > 0:
		return 0, fmt.Errorf("the audit found %d lost and %d repeated", result.Lost, result.Repeated)
	case s.cpu:
		return cpu.microsPerMessage(result.MessagesPerSecond)
	case o.Wake:
		return result.Latency["wake"].P99, nil
	}
	return float64(result.MessagesPerSecond), nil
}
