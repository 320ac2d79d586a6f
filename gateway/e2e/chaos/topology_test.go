//go:build unix

package chaos

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"slices"
	"syscall"
)

func (w *world) migrateBusySlot() {
	queue := pick(w.dice, "plain", "ordered.fifo", "left.fifo", "function.fifo", "emitted.fifo", "failing", "dead.fifo", "redriven", "tenants", rewoundQueue)
	w.migrateSlot(queue, func() {})
}

// stallMigration outlasts a send. A slot that is moving takes the send's bodies, and refuses its script.
func (w *world) stallMigration() {
	send := func(ctx context.Context, g *gateway) error {
		_, err := g.send(ctx, probeQueue, message{"stalled", largeEvery})
		return err
	}
	w.do(send)
	owner := w.migrateSlot(probeQueue, func() {
		if err := send(w.t.Context(), w.anyGateway()); statusOf(err) != http.StatusServiceUnavailable {
			w.t.Errorf("a send to a slot that was moving got %v, want a 503", err)
		}
	})
	w.await("the bodies of the failed send to go", func() bool { return len(storedQueue{w, owner, probeQueue}.bodyProblems()) == 0 })
}

// migrateSlot moves a queue to the other primary, as redis-cli does: a few keys at a time. It calls begun before the first.
func (w *world) migrateSlot(queue string, begun func()) (owner *node) {
	ctx, primaries := w.t.Context(), w.primaries()
	from, to := primaries[0], primaries[1]
	slot := int(from.client.ClusterKeySlot(ctx, queue).Val())
	if from.client.ClusterCountKeysInSlot(ctx, slot).Val() == 0 {
		from, to = to, from
	}
	setSlot := func(on *node, state string, other *node) {
		w.await("a node to take SETSLOT "+state, func() bool { return on.client.Do(ctx, "CLUSTER", "SETSLOT", slot, state, w.id(other)).Err() == nil })
	}
	setSlot(to, "IMPORTING", from)
	setSlot(from, "MIGRATING", to)
	begun()
	host, port, _ := net.SplitHostPort(to.Addr)
	for batch := 3; ; batch *= 2 {
		keys, err := from.client.ClusterGetKeysInSlot(ctx, slot, batch).Result()
		must(w.t, err)
		if len(keys) == 0 {
			break
		}
		args := []any{"MIGRATE", host, port, "", 0, 60000, "KEYS"}
		for _, key := range keys {
			args = append(args, key)
		}
		must(w.t, from.client.Do(ctx, args...).Err())
	}
	setSlot(to, "NODE", to)
	setSlot(from, "NODE", to)
	w.awaitAgreement()
	return to
}

func (w *world) killPrimary() { w.failOverSentinel((*node).Kill, (*node).Restart) }

// freezePrimary wakes a node that still takes itself for the primary, with commands waiting in its sockets.
func (w *world) freezePrimary() { w.failOverSentinel(w.freeze, (*node).thaw) }

func (w *world) failOverSentinel(silence, revive func(*node)) {
	ctx, old := w.t.Context(), w.primaries()[0]
	heir := w.replicaOf(old)
	w.await("the Sentinel to know the replica", func() bool {
		return slices.ContainsFunc(w.sentinel.Replicas(ctx, masterName).Val(), func(r map[string]string) bool {
			return r["name"] == heir.Addr && r["flags"] == "slave"
		})
	})
	silence(old)
	w.wantUnready()
	w.setPatience("500")
	w.await("the Sentinel to finish the failover", func() bool {
		master := w.sentinel.Master(ctx, masterName).Val()
		return net.JoinHostPort(master["ip"], master["port"]) == heir.Addr
	})
	w.setPatience("60000")
	w.awaitConsumers()
	revive(old)
	w.follow(old, heir)
}

func (w *world) killShard() { w.failOverCluster((*node).Kill, (*node).Restart) }

func (w *world) freezeShard() { w.failOverCluster(w.freeze, (*node).thaw) }

func (n *node) thaw() { n.Signal(syscall.SIGCONT) }

func (w *world) failOverCluster(silence, revive func(*node)) {
	old := pick(w.dice, w.primaries()...)
	heir := w.replicaOf(old)
	silence(old)
	w.wantUnready()
	// Two primaries cannot outvote a dead one.
	must(w.t, heir.client.Do(w.t.Context(), "CLUSTER", "FAILOVER", "TAKEOVER").Err())
	w.awaitConsumers()
	revive(old)
	w.awaitInStep(old)
	w.awaitAgreement()
}

// awaitConsumers waits until every gateway has found the new primary, while the old one is
// still away. It asks /readyz last, because that makes a gateway look at the Cluster afresh.
func (w *world) awaitConsumers() {
	for _, g := range w.gateways {
		for queue := range flows {
			w.await(g.name+" to reach "+queue, func() bool {
				return g.sqs(w.t.Context(), "GetQueueAttributes", queue, object{"AttributeNames": []string{"All"}}, nil) == nil
			})
		}
	}
	w.awaitReady()
}

// awaitAgreement waits until all nodes name the same owner for each slot.
func (w *world) awaitAgreement() {
	w.await("the nodes to agree", func() bool {
		views := map[string]bool{}
		for _, n := range w.nodes {
			view := ""
			for _, span := range n.client.ClusterSlots(w.t.Context()).Val() { //nolint:staticcheck // Redis 6.2 has no CLUSTER SHARDS.
				view += fmt.Sprintln(span.Start, span.End, span.Nodes[0].ID)
			}
			views[view] = true
		}
		return len(views) == 1 && !slices.ContainsFunc(w.nodes, func(n *node) bool { return !w.isFormed(n) })
	})
}
