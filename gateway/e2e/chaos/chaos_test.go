//go:build unix

package chaos

import (
	"flag"
	"maps"
	"slices"
	"sync"
	"testing"
	"time"
)

var (
	faultCount = flag.Int("faults", 0, "inject at least this many faults; by default, each kind once in each shape")
	seed       = flag.Uint64("seed", 1, "seed for the choice of faults")
)

var shapes = []struct {
	name  string
	start func(*testing.T) *store
	// percent is its part of -faults.
	percent int
	faults  []fault
}{
	{"one node", oneNode, 35, slices.Concat(anywhere, behindAProxy)},
	{"Cluster", cluster, 35, slices.Concat(anywhere, behindAProxy, []fault{slotMigration, stalledMigration})},
	{"Sentinel", sentinelPair, 15, slices.Concat(anywhere, []fault{sentinelFailover, primaryFrozen, replicaFrozen, gatewayKilled})},
	{"Cluster with replicas", replicatedCluster, 15, []fault{clusterFailover, shardFrozen, replicaFrozen, slotMigration, stalledMigration, gatewayKilled}},
}

func TestChaos(t *testing.T) {
	var all report
	// The shapes mostly wait, so they run side by side whatever -parallel allows.
	var running sync.WaitGroup
	for _, shape := range shapes {
		running.Go(func() {
			t.Run(shape.name, func(t *testing.T) {
				w := newWorld(t, shape.start)
				finish := w.startTraffic()
				w.awaitRecovery()
				for _, f := range w.schedule(shape.faults, max(len(shape.faults), (*faultCount*shape.percent+99)/100)) {
					w.awaitTraffic()
					began := time.Now()
					f.strike(w)
					mended := time.Now()
					w.awaitRecovery()
					all.addFault(f.name, time.Since(mended))
					t.Logf("%s: lasted %.1f s, recovered in %.1f s", f.name, mended.Sub(began).Seconds(), time.Since(mended).Seconds())
				}
				finish()
				w.checkAudit()
				w.checkKeys()
				w.wantNothingDenied()
				all.addTraffic(w.audit.counts())
			})
		})
	}
	running.Wait()
	all.log(t)
}

// schedule shuffles the faults again for each round, so that every kind gets its turn.
func (w *world) schedule(faults []fault, count int) (schedule []fault) {
	for len(schedule) < count {
		for _, i := range w.dice.Perm(len(faults)) {
			schedule = append(schedule, faults[i])
		}
	}
	return schedule[:count]
}

// awaitRecovery waits until every gateway acknowledges a send, and says that it is ready.
func (w *world) awaitRecovery() {
	for _, g := range w.gateways {
		w.await(g.name+" to take a send", func() bool {
			_, err := g.send(w.t.Context(), probeQueue, message{"probe", 1})
			return err == nil
		})
	}
	w.awaitReady()
}

// awaitTraffic makes sure that the next fault meets messages on their way.
func (w *world) awaitTraffic() {
	const messages = 40
	before := w.audit.counts()
	w.await("traffic to flow", func() bool {
		now := w.audit.counts()
		return now.acknowledged >= before.acknowledged+messages && now.takes >= before.takes+messages
	})
}

type report struct {
	mu         sync.Mutex
	recoveries map[string][]time.Duration
	totals
}

func (r *report) addFault(name string, recovery time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.recoveries == nil {
		r.recoveries = map[string][]time.Duration{}
	}
	r.recoveries[name] = append(r.recoveries[name], recovery)
}

func (r *report) addTraffic(counts totals) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.acknowledged += counts.acknowledged
	r.deliveries += counts.deliveries
}

func (r *report) log(t *testing.T) {
	faults := 0
	for _, name := range slices.Sorted(maps.Keys(r.recoveries)) {
		times := r.recoveries[name]
		faults += len(times)
		t.Logf("%-36s %3d times, slowest recovery %.1f s", name, len(times), slices.Max(times).Seconds())
	}
	t.Logf("seed %d: %d faults, %d acknowledged messages, %d deliveries", *seed, faults, r.acknowledged, r.deliveries)
}
