package bench

import (
	"crypto/tls"
	"errors"
	"fmt"
	"time"
)

// Options describe a run. The flags of "sluice bench" explain them.
type Options struct {
	Endpoint      string
	KeyID, Secret string
	TLS           *tls.Config

	Duration                 time.Duration
	Connections, Batch, Size int
	Queues, Groups           int
	Backlog, LockedBacklog   int
	Route                    string // "", "attribute" or "field"
	Wake                     bool
	Attributes               map[string]string

	// AttributesOf, unless nil, gives further attributes for each queue, by its number.
	AttributesOf func(queue int) map[string]string

	// Tenants spreads a standard queue's messages over so many groups, and Priorities over so many priorities.
	Tenants, Priorities int
	// HeldGroups is how many further groups have one message in flight and one waiting, all through the run.
	// It needs one queue, whose Attributes let a group have only one.
	HeldGroups int

	// Floor says that the server is a [Floor], whose one message never runs out.
	Floor bool

	// Progress is called ten times a second, from one goroutine at a time.
	Progress func(stage string, fraction float64, detail string)
}

// Check refuses options that are out of range, by the names of their flags.
func (o Options) Check() error {
	const most, largestRequest = 100_000_000, 1 << 20
	for _, limit := range []struct {
		flag             string
		value, low, high int
	}{
		{"connections", o.Connections, 1, 10_000},
		{"batch", o.Batch, 1, maxBatch},
		{"size", o.Size, smallestBody(o.Route), largestRequest / max(o.Batch, 1)},
		{"queues", o.Queues, 1, 100_000},
		{"groups", o.Groups, 0, most},
		{"backlog", o.Backlog, 0, most},
		{"locked-backlog", o.LockedBacklog, 0, most},
	} {
		if limit.value < limit.low || limit.value > limit.high {
			return fmt.Errorf("--%s is %d, and must be from %d to %d", limit.flag, limit.value, limit.low, limit.high)
		}
	}
	switch {
	case o.Duration <= 0 || o.Duration > time.Hour:
		return errors.New("--duration must be above 0 and at most 1h")
	case o.Route != "" && o.Route != "attribute" && o.Route != "field":
		return fmt.Errorf("--route cannot be %q; choose from attribute, field", o.Route)
	case o.LockedBacklog > 0 && (o.Groups == 0 || o.Queues > 1):
		return errors.New("--locked-backlog needs one FIFO queue; give --groups, and leave out --queues")
	}
	return nil
}

// Result is what a run measured.
type Result struct {
	// MessagesPerSecond counts messages that were each sent, received and deleted.
	MessagesPerSecond int64   `json:"messages_per_second"`
	Seconds           float64 `json:"seconds"`
	// Latency is by request ("send", "receive", "delete"), and for "wake" from
	// the start of a send to the reply of the poll that was waiting for it.
	Latency map[string]Latency `json:"latency_ms"`
	// Sent counts every message of the run, backlogs included.
	Sent     int64 `json:"sent"`
	Lost     int64 `json:"lost"`
	Repeated int64 `json:"repeated"`
	// Retries counts requests that were throttled or shed, and made again.
	Retries int64 `json:"retries"`
}
