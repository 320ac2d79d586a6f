package previous

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"golang.org/x/sync/errgroup"
)

// Engine serves the queues under one prefix. It is safe for concurrent use.
type Engine struct {
	client  redis.UniversalClient
	cluster *redis.ClusterClient // nil on one node and under Sentinel
	options Options
	keys    keyspace
	channel any

	// id, callers and calls number each script call, so that Redis knows a repeat.
	id             string
	callers, calls atomic.Int64

	lanes      lanes
	tracked    sync.Map // queue name -> *tracked
	subscribed atomic.Bool
	// swept is set once the first sweep is over. Tests wait for it, or it could land anywhere in them.
	swept atomic.Bool

	noWaiting   chan struct{}
	stopWaiting func()

	// ctx ends with Close, and work counts the goroutines that Close waits for.
	ctx    context.Context
	cancel context.CancelFunc
	work   sync.WaitGroup
	mu     sync.RWMutex
}

// Open checks the stored format and starts the background work. The client stays
// the caller's to close, after the engine.
func Open(ctx context.Context, client redis.UniversalClient, options Options) (*Engine, error) {
	options.Prefix = cmp.Or(options.Prefix, "sluice")
	options.Timeout = cmp.Or(options.Timeout, 3*time.Second)
	options.WaitTimeout = cmp.Or(options.WaitTimeout, time.Second)
	options.Logger = cmp.Or(options.Logger, slog.Default())
	if strings.ContainsAny(options.Prefix, "{}") {
		return nil, fmt.Errorf("%w: the prefix %q cannot hold braces", ErrInvalid, options.Prefix)
	}
	e := &Engine{client: client, options: options, keys: keyspace(options.Prefix), id: rand.Text()[:12], noWaiting: make(chan struct{})}
	e.cluster, _ = client.(*redis.ClusterClient)
	e.channel = e.keys.channel()
	e.stopWaiting = sync.OnceFunc(func() { close(e.noWaiting) })

	format, err := client.Get(ctx, e.keys.format()).Int()
	if err != nil && !errors.Is(err, redis.Nil) {
		return nil, storeError(err)
	}
	if err := checkFormat(format, "the data under prefix "+options.Prefix); err != nil {
		return nil, err
	}

	e.ctx, e.cancel = context.WithCancel(context.Background())
	e.background(e.listen)
	e.background(e.sweep)
	if options.Now != nil {
		e.background(e.followClock)
	}
	return e, nil
}

// StopWaiting answers every long poll now, and makes later receives return without waiting.
func (e *Engine) StopWaiting() { e.stopWaiting() }

// Close ends the background work and waits for it. Another engine finishes what was under way.
func (e *Engine) Close() error {
	e.StopWaiting()
	e.mu.Lock()
	e.cancel()
	e.mu.Unlock()
	e.work.Wait()
	e.eachTracked((*tracked).stopTimer)
	return nil
}

// Ready reports whether Redis runs scripts and takes writes; on a Cluster, also
// whether every primary answers and sees all slots served.
func (e *Engine) Ready(ctx context.Context) error {
	probeScript.assemble()
	if err := e.client.Eval(ctx, probeScript.source.(string), []string{e.keys.probe()}).Err(); err != nil {
		return storeError(err)
	}
	if e.cluster == nil {
		return nil
	}
	return storeError(e.askPrimaries(ctx))
}

// askPrimaries asks only the nodes that own slots: a replaced primary may stay in the
// client's list for as long as it is away.
func (e *Engine) askPrimaries(ctx context.Context) error {
	var mu sync.Mutex
	var primaries []*redis.Client
	// ForEachMaster first reloads its map from any node. A frozen replica must not use up all the time.
	reload, cancel := context.WithTimeout(ctx, 300*time.Millisecond)
	defer cancel()
	err := e.cluster.ForEachMaster(reload, func(_ context.Context, node *redis.Client) error {
		mu.Lock()
		defer mu.Unlock()
		primaries = append(primaries, node)
		return nil
	})
	if err != nil {
		return err
	}
	owners, err := e.slotOwners(ctx)
	if err != nil {
		return err
	}
	var asking errgroup.Group
	for _, node := range primaries {
		// Addresses are compared only if some node is surplus, since a client may know a node by another than it announces.
		if len(primaries) > len(owners) && !owners[node.Options().NodeAddress] {
			continue
		}
		asking.Go(func() error {
			info, err := node.ClusterInfo(ctx).Result()
			if err == nil && !strings.Contains(info, "cluster_state:ok") {
				return errors.New("the cluster is down")
			}
			return err
		})
	}
	return asking.Wait()
}

func (e *Engine) slotOwners(ctx context.Context) (map[string]bool, error) {
	probed, err := e.cluster.MasterForKey(ctx, e.keys.probe())
	if err != nil {
		return nil, err
	}
	spans, err := probed.ClusterSlots(ctx).Result() //nolint:staticcheck // Redis 6.2 has no CLUSTER SHARDS.
	owners := map[string]bool{}
	for _, span := range spans {
		owners[span.Nodes[0].Addr] = true
	}
	return owners, err
}

// background runs job on a goroutine, unless the engine is closed.
func (e *Engine) background(job func()) bool {
	e.mu.RLock()
	defer e.mu.RUnlock()
	if e.ctx.Err() != nil {
		return false
	}
	e.work.Go(job)
	return true
}

// now is only for this process's timers; the queues' time comes from Redis.
func (e *Engine) now() time.Time {
	if e.options.Now != nil {
		return e.options.Now()
	}
	return time.Now()
}

// pause waits, and reports false if ctx ended first.
func pause(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
