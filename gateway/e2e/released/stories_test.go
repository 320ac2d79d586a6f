package released

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

// A story stores something through one gateway, and returns how another goes on with it.
type story func(first gateway) (goOn func(second gateway))

var stories = map[string]story{
	"messages in every state": messagesInEveryState, "FIFO groups": fifoGroups, "dead letters": deadLetters,
	"rewind history": rewindHistory, "policies": policies, "plugins": plugins, "large bodies": largeBodies,
}

func messagesInEveryState(g gateway) func(gateway) {
	g.create("states", map[string]string{"VisibilityTimeout": "90", "x-retry-backoff": "1,10", "x-max-retained": "50"})
	g.send("states", "in flight", "returned")
	taken := g.take("states", "in flight", "returned")
	must(g.t, g.ChangeVisibility(g.t.Context(), "states", 0, taken[1].Receipt))
	ready := sdk.Message{Body: "é 🌊\r\n" + strings.Repeat("<&>", 50_000), Attributes: map[string]sdk.Attribute{
		"blob": {Type: "Binary", Value: "\x00\x01\xfe\xff"}, "count": {Type: "Number.int", Value: "42"},
	}}
	id := g.sendMessage("states", ready)
	delayed := g.sendMessage("states", sdk.Message{Body: "delayed", Delay: 15 * time.Minute})
	before := g.state("states")
	return func(g gateway) {
		q := g.state("states")
		g.same("ready, in flight and delayed", []int64{q.Ready, q.InFlight, q.Delayed}, []int64{2, 1, 1})
		g.same("bytes and sends", []int64{q.ReadyBytes, q.Counters["sent"]}, []int64{before.ReadyBytes, 4})
		g.same("settings", []any{q.Attributes["VisibilityTimeout"], q.Arguments}, []any{"90", before.Arguments})
		got := g.take("states", "returned", ready.Body)
		g.same("receives", got[0].ReceiveCount, 2)
		g.same("ID and attributes", []any{got[1].ID, got[1].Attributes}, []any{id, ready.Attributes})
		g.delete("states", append(got, taken[0])...)
		must(g.t, g.CancelMessage(g.t.Context(), "states", delayed))
		q = g.state("states")
		g.same("left", q.Ready+q.InFlight+q.Delayed, int64(0))
	}
}

// large is a body that format 2 keeps apart from its message.
func large(name string) string { return name + strings.Repeat(" "+name, 8<<10/len(name)) }

// numbered is the nth body of a stream. Every third is large.
func numbered(n int) string {
	if n%3 == 0 {
		return large(strconv.Itoa(n))
	}
	return strconv.Itoa(n)
}

func largeBodies(g gateway) func(gateway) {
	kept, held, ready, later := large("kept"), large("held"), large("ready"), large("later")
	g.create("large", map[string]string{"x-rewind-seconds": "3600"})
	g.send("large", kept, held, ready)
	taken := g.take("large", kept, held)
	g.delete("large", taken[0])
	return func(g gateway) {
		g.send("large", later)
		must(g.t, g.ChangeVisibility(g.t.Context(), "large", 0, taken[1].Receipt))
		g.delete("large", g.take("large", held, ready, later)...)
		_, err := g.Rewind(g.t.Context(), "large", time.Now().Add(-30*time.Minute), sdk.RewindOptions{})
		must(g.t, err)
		g.take("large", kept, held, ready, later)
	}
}

func fifoGroups(g gateway) func(gateway) {
	g.create("groups.fifo", map[string]string{"ContentBasedDeduplication": "true"})
	send := func(g gateway, bodies ...string) {
		for _, body := range bodies {
			g.sendMessage("groups.fifo", sdk.Message{Body: body, GroupID: body[:1]})
		}
	}
	send(g, "a1")
	head := g.take("groups.fifo", "a1")
	send(g, "a2", "b1")
	return func(g gateway) {
		send(g, "a2", "a3") // the first is a duplicate
		g.take("groups.fifo", "b1")
		g.delete("groups.fifo", head...)
		g.take("groups.fifo", "a2", "a3")
		g.same("ready", g.state("groups.fifo").Ready, int64(0))
	}
}

func deadLetters(g gateway) func(gateway) {
	g.create("failing-dead", nil)
	g.create("failing", map[string]string{"RedrivePolicy": fmt.Sprintf(`{"deadLetterTargetArn":%q,"maxReceiveCount":1}`, g.state("failing-dead").ARN)})
	exhaust := func(g gateway, d sdk.Delivery, dead int64) {
		must(g.t, g.ChangeVisibility(g.t.Context(), "failing", 0, d.Receipt))
		redistest.Eventually(g.t, "a dead letter", func() bool {
			got, err := g.Receive(g.t.Context(), "failing", sdk.ReceiveOptions{})
			must(g.t, err)
			g.same("deliveries past the last", len(got), 0)
			return g.state("failing-dead").Ready == dead
		})
	}
	g.send("failing", "dead", "dying")
	taken := g.take("failing", "dead", "dying")
	exhaust(g, taken[0], 1)
	return func(g gateway) {
		exhaust(g, taken[1], 2)
		_, err := g.StartRedrive(g.t.Context(), "failing-dead", sdk.RedriveOptions{})
		must(g.t, err)
		g.take("failing", "dead", "dying")
	}
}

func rewindHistory(g gateway) func(gateway) {
	g.create("history", map[string]string{"x-rewind-seconds": "3600"})
	g.send("history", "one", "two")
	g.delete("history", g.take("history", "one", "two")...)
	return func(g gateway) {
		count, err := g.Rewind(g.t.Context(), "history", time.Now().Add(-30*time.Minute), sdk.RewindOptions{})
		must(g.t, err)
		g.same("brought back", count, int64(2))
		g.take("history", "one", "two")
	}
}

func policies(g gateway) func(gateway) {
	for set, definition := range map[sdk.PolicySet]map[string]any{
		sdk.UserPolicies: {"overflow": "reject-publish"}, sdk.OperatorPolicies: {"max-length": 1},
	} {
		_, err := g.SetPolicy(g.t.Context(), set, sdk.Policy{Name: "short", Pattern: "^short-", Definition: definition})
		must(g.t, err)
	}
	g.create("short-early", nil)
	return func(g gateway) {
		g.create("short-late", nil)
		for _, queue := range []string{"short-early", "short-late"} {
			g.send(queue, "fits")
			if _, err := g.Send(g.t.Context(), queue, sdk.Message{Body: "one too many"}); !errors.Is(err, sdk.ErrOverLimit) {
				g.t.Errorf("a send past the limit of %s gave %v", queue, err)
			}
		}
	}
}

func plugins(g gateway) func(gateway) {
	_, err := g.DeployPlugin(g.t.Context(), "stamp", g.plugin)
	must(g.t, err)
	g.create("hooked", map[string]string{"x-hooks": `[{"plugin":"dedup"},{"plugin":"stamp"}]`})
	g.send("hooked", "one")
	return func(g gateway) {
		g.send("hooked", "one", "two")
		g.take("hooked", "one stamped", "two stamped")
	}
}
