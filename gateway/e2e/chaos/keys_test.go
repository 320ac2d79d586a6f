//go:build unix

package chaos

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// checkKeys audits what Redis holds once the traffic has ended, by docs/stored-format.md.
func (w *world) checkKeys() {
	w.t.Helper()
	for _, problem := range w.keyProblems() {
		w.t.Error(problem)
	}
}

func (w *world) keyProblems() (problems []string) {
	for _, n := range w.primaries() {
		keys, err := n.client.Keys(w.t.Context(), "sluice:{[^~]*}:*").Result()
		must(w.t, err)
		var queues []string
		for _, key := range keys {
			queues = append(queues, key[len("sluice:{"):strings.IndexByte(key, '}')])
		}
		slices.Sort(queues)
		for _, queue := range slices.Compact(queues) {
			q := storedQueue{w, n, queue}
			q.sweepStaged()
			problems = slices.Concat(problems, q.bodyProblems(), q.leftovers())
		}
	}
	return problems
}

// storedQueue is a queue's keys, on the node that has them.
type storedQueue struct {
	*world
	node *node
	name string
}

func (q storedQueue) key(part string) string { return "sluice:{" + q.name + "}:" + part }

// sweepStaged saves the wait for the sweep: it dates what is staged far back, and has the gateways look at the queue.
func (q storedQueue) sweepStaged() {
	const backdate = `for i, entry in ipairs(redis.call('LRANGE', KEYS[1], 0, -1)) do
		redis.call('LSET', KEYS[1], i - 1, (string.gsub(entry, '^%d+', '1')))
	end
	return redis.call('LLEN', KEYS[1])`
	ctx, client := q.t.Context(), q.node.client
	q.await("the gateways to remove what was left staged in "+q.name, func() bool {
		entries, err := client.Eval(ctx, backdate, []string{q.key("staged")}).Int()
		if must(q.t, err); entries > 0 {
			must(q.t, client.Publish(ctx, "sluice:events", "wake 0 0 "+q.name).Err())
		}
		return entries == 0
	})
}

var bodyField = regexp.MustCompile(`;b([^; ]+)`)

// bodyProblems compares the hash of large bodies with the records that name one.
func (q storedQueue) bodyProblems() (problems []string) {
	ctx, pipe := q.t.Context(), q.node.client.TxPipeline()
	bodies, live, history := pipe.HKeys(ctx, q.key("bodies")), pipe.HVals(ctx, q.key("meta")), pipe.ZRange(ctx, q.key("history"), 0, -1)
	_, err := pipe.Exec(ctx)
	must(q.t, err)
	unnamed, lost := map[string]bool{}, 0
	for _, id := range bodies.Val() {
		unnamed[id] = true
	}
	for _, record := range slices.Concat(live.Val(), history.Val()) {
		if field := bodyField.FindStringSubmatch(record); field != nil {
			if !unnamed[field[1]] {
				lost++
			}
			delete(unnamed, field[1])
		}
	}
	if len(unnamed) > 0 {
		problems = append(problems, fmt.Sprintf("orphaned: %d in the bodies of %s", len(unnamed), q.name))
	}
	if lost > 0 {
		problems = append(problems, fmt.Sprintf("missing: %d from the bodies of %s", lost, q.name))
	}
	return problems
}

// leftovers finds the indexes that outlasted a queue's last message.
func (q storedQueue) leftovers() (problems []string) {
	exists := func(part string) bool { return q.node.client.Exists(q.t.Context(), q.key(part)).Val() > 0 }
	for _, part := range []string{"payloads", "returned", "in_flight", "parked", "groups", "heads", "lanes", "group_in_flight"} {
		if exists(part) && !exists("meta") {
			problems = append(problems, "left over: "+q.key(part))
		}
	}
	return problems
}

func TestTheAuditOfKeysFindsWhatWasPlanted(t *testing.T) {
	t.Parallel()
	ctx, w := t.Context(), newWorld(t, oneNode)
	q := storedQueue{w, w.nodes[0], "plain"}
	w.create(q.name, nil)
	w.do(func(ctx context.Context, g *gateway) error {
		_, err := g.send(ctx, q.name, message{"planted", largeEvery})
		return err
	})
	stored := q.node.client.HKeys(ctx, q.key("bodies")).Val()
	if got := w.keyProblems(); len(stored) != 1 || len(got) > 0 {
		t.Fatalf("one large message left the bodies %q, and the problems %q", stored, got)
	}
	must(t, q.node.client.HSet(ctx, q.key("bodies"), "stray", "text").Err())
	must(t, q.node.client.HDel(ctx, q.key("bodies"), stored[0]).Err())
	must(t, q.node.client.Set(ctx, "sluice:{empty}:lanes", "text", 0).Err())
	want := []string{"left over: sluice:{empty}:lanes", "orphaned: 1 in the bodies of plain", "missing: 1 from the bodies of plain"}
	if got := w.keyProblems(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
