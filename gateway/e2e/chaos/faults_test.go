//go:build unix

package chaos

import (
	"context"
	"math/rand/v2"
	"net/http"
	"slices"
	"syscall"
	"time"
)

// fault breaks something, checks how the gateways bear it, and mends what an operator would mend.
type fault struct {
	name   string
	strike func(*world)
}

var (
	anywhere = []fault{
		{"SCRIPT FLUSH", (*world).flushScripts},
		{"dropped subscriptions", (*world).dropSubscriptions},
		{"maxmemory", (*world).fillMemory},
	}
	behindAProxy = []fault{
		{"gateway killed in a send", func(w *world) { w.killAfter("send", pick(w.dice, "plain", "ordered.fifo")) }},
		{"gateway killed after staging bodies", func(w *world) { w.killAfter(staging, pick(w.dice, "plain", "limited.fifo")) }},
		{"gateway killed while routing", func(w *world) { w.killAfter("send", pick(w.dice, "left.fifo", "right.fifo")) }},
		{"gateway killed while dead-lettering", func(w *world) { w.killAfter(w.stepOfMove("failing", "dead")) }},
		{"gateway killed in a redrive", func(w *world) { w.killAfter(w.stepOfMove("dead", "redriven")) }},
		{"gateway killed in a rewind", func(w *world) { w.killAfter("rewind", rewoundQueue) }},
		{"gateway killed in a function", func(w *world) { w.killAfter("send", "emitted.fifo") }},
		{"lost replies", (*world).loseReplies},
		{"connections swallowed", func(w *world) { w.proxy.swallowed.Add(1) }},
		{"Redis killed", (*world).killRedis},
		{"Redis frozen", (*world).freezeRedis},
	}
	gatewayKilled    = fault{"gateway killed at any moment", (*world).killGateway}
	slotMigration    = fault{"slot migration", (*world).migrateBusySlot}
	stalledMigration = fault{"slot migration that stalls", (*world).stallMigration}
	sentinelFailover = fault{"Sentinel failover after a kill", (*world).killPrimary}
	primaryFrozen    = fault{"Sentinel failover after a freeze", (*world).freezePrimary}
	clusterFailover  = fault{"Cluster failover after a kill", (*world).killShard}
	shardFrozen      = fault{"Cluster failover after a freeze", (*world).freezeShard}
	replicaFrozen    = fault{"replicas frozen", (*world).freezeReplicas}
)

func pick[T any](dice *rand.Rand, choices ...T) T { return choices[dice.IntN(len(choices))] }

// spring waits until an operation has run on a queue and its reply was lost.
func (w *world) spring(operation, queue string, then func(*gateway)) *gateway {
	sprung := make(chan *gateway, 1)
	w.proxy.armed.Store(&trap{operation, queue, func(user string) {
		g := w.gateways[slices.Index(gatewayNames, user)]
		then(g)
		sprung <- g
	}})
	w.await(operation+" to run on "+queue, func() bool { return len(sprung) > 0 })
	return <-sprung
}

func (w *world) killAfter(operation, queue string) {
	w.spring(operation, queue, (*gateway).kill).start()
}

func (w *world) killGateway() {
	g := pick(w.dice, w.gateways...)
	g.kill()
	g.start()
}

// stepOfMove picks an operation after which a move is half done. On a Cluster that is
// when both queues hold the message; on one node, when it is claimed and not yet moved.
func (w *world) stepOfMove(from, to string) (operation, queue string) {
	suffix := pick(w.dice, queueTypes...)
	if w.cluster {
		return "move_in", to + suffix
	}
	return "claim", from + suffix
}

func (w *world) loseReplies() {
	nothing := func(*gateway) {}
	for _, operation := range []string{staging, "send", "receive", "delete"} {
		w.spring(operation, pick(w.dice, "plain", "ordered.fifo", "tenants", "limited.fifo"), nothing)
	}
	operation, queue := w.stepOfMove("failing", "dead")
	w.spring(operation, queue, nothing)
}

func (w *world) onEveryNode(args ...any) {
	for _, n := range w.nodes {
		must(w.t, n.client.Do(w.t.Context(), args...).Err())
	}
}

func (w *world) flushScripts() { w.onEveryNode("SCRIPT", "FLUSH") }

func (w *world) dropSubscriptions() {
	const channel = "sluice:events"
	subscribed := func() bool {
		count := 0
		for _, n := range w.nodes {
			count += int(n.client.PubSubNumSub(w.t.Context(), channel).Val()[channel])
		}
		return count == len(w.gateways)
	}
	w.await("every gateway to subscribe", subscribed)
	w.onEveryNode("CLIENT", "KILL", "TYPE", "pubsub")
	w.await("every gateway to subscribe again", subscribed)
}

func (w *world) fillMemory() {
	w.onEveryNode("CONFIG", "SET", "maxmemory", "1")
	w.wantOnlySendsRefused()
	w.onEveryNode("CONFIG", "SET", "maxmemory", "0")
}

// freeze returns once the node has stopped answering, which can be a while after the signal.
func (w *world) freeze(n *node) {
	n.Signal(syscall.SIGSTOP)
	w.await("a node to fall silent", func() bool {
		ctx, cancel := context.WithTimeout(w.t.Context(), 500*time.Millisecond)
		defer cancel()
		return n.client.Ping(ctx).Err() != nil
	})
}

func (w *world) freezeReplicas() {
	primaries := w.primaries()
	for _, n := range w.nodes {
		if !slices.Contains(primaries, n) {
			w.freeze(n)
			defer n.Signal(syscall.SIGCONT)
		}
	}
	w.wantOnlySendsRefused()
}

// wantOnlySendsRefused relies on the messages that awaitRecovery left in the probe queue.
func (w *world) wantOnlySendsRefused() {
	for _, g := range w.gateways {
		if _, err := g.send(w.t.Context(), probeQueue, message{"refused", largeEvery}); statusOf(err) != http.StatusServiceUnavailable {
			w.t.Errorf("a send to %s got %v, want a 503", g.name, err)
		}
	}
	w.await("a consumer to receive and delete", func() bool {
		ctx, g := w.t.Context(), w.anyGateway()
		batch, _ := g.receive(ctx, probeQueue, 1, 1)
		if len(batch) > 0 {
			batch, _ = g.delete(ctx, probeQueue, batch...)
		}
		return len(batch) > 0
	})
	w.awaitReady()
}

func (w *world) awaitReady() {
	for _, g := range w.gateways {
		w.await(g.name+" to be ready", func() bool { return g.readiness(w.t.Context()) == http.StatusOK })
	}
}

// wantUnready asks all gateways at once, since a frozen Redis makes each wait.
func (w *world) wantUnready() {
	statuses := make(chan int)
	for _, g := range w.gateways {
		go func() { statuses <- g.readiness(context.Background()) }()
	}
	for range w.gateways {
		if status := <-statuses; status != http.StatusServiceUnavailable {
			w.t.Errorf("/readyz answered %d while Redis was away", status)
		}
	}
}

func (w *world) killRedis() {
	n := pick(w.dice, w.nodes...)
	n.Kill()
	w.wantUnready()
	n.Restart()
	w.await("Redis to serve again", func() bool { return n.client.Ping(w.t.Context()).Err() == nil && (!w.cluster || w.isFormed(n)) })
}

func (w *world) freezeRedis() {
	n := pick(w.dice, w.nodes...)
	w.freeze(n)
	defer n.Signal(syscall.SIGCONT)
	// Two probes take longer than a script may, so calls time out, are repeated, and then all run.
	w.wantUnready()
	w.wantUnready()
}
