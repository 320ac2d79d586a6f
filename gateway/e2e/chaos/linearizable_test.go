//go:build unix

package chaos

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/google/uuid"
)

var histories = flag.Int("histories", 2, "check this many concurrent histories for each set of rules")

var checkedRules = []rules{
	{groups: 1},
	{groups: 1, fifo: true},
	{groups: 1, priorities: true, length: 4},
	{groups: 3, priorities: true, groupInFlight: 2, receives: 1},
	{groups: 3, fair: true, inFlight: 5, receives: 1},
	{groups: 3, fair: true},
	{groups: 4, fair: true, priorities: true, inFlight: 5, groupInFlight: 2, length: 8},
	{groups: 16, oneEach: true, priorities: true},
	{groups: 3, fifo: true, priorities: true, inFlight: 4},
	{groups: 3, fifo: true, fair: true, priorities: true, groupInFlight: 2},
	{groups: 16, fifo: true, oneEach: true},
}

const deadHistories = "dead-histories"

func (r rules) attributes() map[string]string {
	when := func(on bool, value string) string { return map[bool]string{true: value}[on] }
	limit := func(n int) string { return when(n > 0, strconv.Itoa(n)) }
	attributes := map[string]string{
		"VisibilityTimeout": "3600", "x-fair": strconv.FormatBool(r.fair), "x-max-priority": when(r.priorities, "2"),
		"x-max-in-flight": limit(r.inFlight), "x-group-max-in-flight": limit(r.groupInFlight), "x-group-delivery-rate": when(r.oneEach, "1/h"),
		"x-max-length": limit(r.length), "x-overflow": when(r.length > 0, "drop-head"),
		"RedrivePolicy": when(r.receives > 0,
			fmt.Sprintf(`{"maxReceiveCount":%d,"deadLetterTargetArn":"arn:aws:sqs:us-east-1:000000000000:%s"}`, r.receives, deadHistories)),
	}
	maps.DeleteFunc(attributes, func(_, value string) bool { return value == "" })
	return attributes
}

// Replies are lost all the while. A send that stored twice, or a receive that hid more than it
// returned or went past a limit, would leave a history that no queue could have made.
func TestConcurrentHistoriesAreLinearizable(t *testing.T) {
	t.Parallel()
	w := newWorld(t, oneNode)
	w.create(deadHistories, nil)
	var lost atomic.Int64
	queues := 0
	for round := range *histories * len(checkedRules) {
		r := checkedRules[round%len(checkedRules)]
		var history []porcupine.Operation
		w.await("a history in which every request was answered", func() (answered bool) {
			queues++
			queue := fmt.Sprint("history", queues, map[bool]string{true: ".fifo"}[r.fifo])
			w.create(queue, r.attributes())
			history, answered = w.record(queue, r, round, &lost)
			return answered
		})
		if !isLinearizable(r, history) {
			t.Errorf("round %d, with %+v, is not linearizable: %+v", round, r, history)
		}

		// The check can fail: no queue delivers a message that was not sent.
		at := slices.IndexFunc(history, func(o porcupine.Operation) bool { return o.Input.(operation).action == "receive" })
		history[at].Input = operation{action: "receive", most: 1, messages: "~"}
		if isLinearizable(r, history) {
			t.Errorf("round %d passes with a planted delivery", round)
		}
	}
	if lost.Load() == 0 {
		t.Error("no reply was lost")
	}
	w.await("the dead letters to be moved", func() bool {
		return len(w.nodes[0].client.Keys(t.Context(), "sluice:{history*}:parked").Val()) == 0
	})
	w.checkKeys()
}

// record runs four clients at once, across the gateways.
func (w *world) record(queue string, r rules, round int, lost *atomic.Int64) (history []porcupine.Operation, answered bool) {
	var mu sync.Mutex
	var clients sync.WaitGroup
	var sent atomic.Int64
	var removing sync.RWMutex
	var failure error
	start := time.Now()
	for id := range 4 {
		c := &historyClient{
			queue: queue, rules: r, purges: round/len(checkedRules)%2 == 1, sent: &sent, removing: &removing,
			dice: rand.New(rand.NewPCG(*seed+uint64(round), uint64(id))),
		}
		clients.Go(func() {
			for range 24 {
				if c.dice.IntN(8) == 0 {
					operation := pick(c.dice, staging, "send", "receive", "delete", "visibility", "update", "cancel", "purge")
					w.proxy.armed.Store(&trap{operation, queue, func(string) { lost.Add(1) }})
				}
				called := time.Since(start)
				op, err := c.act(w.t.Context(), pick(c.dice, w.gateways...))
				returned := time.Since(start)
				mu.Lock()
				history = append(history, porcupine.Operation{ClientId: id, Input: op, Call: int64(called), Return: int64(returned)})
				failure = cmp.Or(failure, err)
				mu.Unlock()
			}
		})
	}
	clients.Wait()
	if statusOf(failure) != http.StatusServiceUnavailable {
		must(w.t, failure)
	}
	return history, failure == nil
}

type historyClient struct {
	queue string
	rules
	// purges rules out duplicates, since after a purge one would be a second message of the same letter.
	purges bool
	sent   *atomic.Int64
	// removing keeps purges and cancels apart from receives. A receive reads bodies in a second step if they are large,
	// or its reply was lost, and leaves out a message that was removed in between. That harms nobody, but is not atomic.
	removing *sync.RWMutex
	dice     *rand.Rand
	held     []delivery
	// last is its latest message, and paused says that it has to resume the queue.
	last   struct{ id, letter string }
	paused bool
}

func (c *historyClient) act(ctx context.Context, g *gateway) (operation, error) {
	switch roll := c.dice.IntN(100); {
	case roll < 3 || c.paused && roll < 50:
		c.paused = !c.paused
		return operation{action: "pause", on: c.paused}, g.set(ctx, c.queue, map[string]string{"x-paused": strconv.FormatBool(c.paused)})
	case roll < 6 && c.priorities:
		most := pick(c.dice, "", "2", "2")
		return operation{action: "prioritize", on: most != ""}, g.set(ctx, c.queue, map[string]string{"x-max-priority": most})
	case roll == 6 && c.purges:
		c.removing.Lock()
		defer c.removing.Unlock()
		return operation{action: "purge"}, g.admin(ctx, http.MethodPost, "/queues/"+c.queue+"/purge", nil, nil)
	case roll < 10 && c.last.id != "":
		c.removing.Lock()
		defer c.removing.Unlock()
		err := g.admin(ctx, http.MethodDelete, "/queues/"+c.queue+"/messages/"+c.last.id, nil, nil)
		return orRefused(operation{action: "cancel", messages: c.last.letter}, err, http.StatusNotFound)
	case roll < 50:
		return c.send(ctx, g)
	case roll < 85 && len(c.held) > 0:
		return c.settle(ctx, g)
	}
	c.removing.RLock()
	defer c.removing.RUnlock()
	op := operation{action: "receive", most: 1 + c.dice.IntN(3)}
	batch, err := g.receive(ctx, c.queue, op.most, 0)
	for _, d := range batch {
		op.messages += letterOf(parseMessage(d.Body))
	}
	c.held = append(c.held, batch...)
	return op, err
}

func (c *historyClient) send(ctx context.Context, g *gateway) (operation, error) {
	n := int(c.sent.Add(1))
	if c.fifo && !c.purges && c.dice.IntN(4) == 0 {
		n = 1 + c.dice.IntN(n) // Mostly a duplicate.
	}
	m := message{fmt.Sprint("group", n%c.groups), n}
	ids, err := g.send(ctx, c.queue, m)
	if err != nil {
		return operation{}, err
	}
	c.last.id, c.last.letter = ids[0], letterOf(m)
	number, err := numberIn(ids[0])
	return operation{action: "send", messages: letterOf(m), number: number}, err
}

// numberIn reads a message's number from its ID, as docs/stored-format.md describes.
func numberIn(text string) (number uint64, err error) {
	id, err := uuid.Parse(text)
	for i := range 6 {
		number = number<<8 | uint64(id[i]^id[10+i])
	}
	return number, err
}

func (c *historyClient) settle(ctx context.Context, g *gateway) (operation, error) {
	d := c.held[0]
	c.held = c.held[1:]
	letter := letterOf(parseMessage(d.Body))
	if c.dice.IntN(3) == 0 {
		err := g.sqs(ctx, "ChangeMessageVisibility", c.queue, object{"ReceiptHandle": d.ReceiptHandle, "VisibilityTimeout": 0}, nil)
		return orRefused(operation{action: "release", messages: letter}, err, http.StatusBadRequest)
	}
	return operation{action: "delete", messages: letter}, g.sqs(ctx, "DeleteMessage", c.queue, object{"ReceiptHandle": d.ReceiptHandle}, nil)
}

// orRefused makes an answer of the status that says "no such message".
func orRefused(op operation, err error, status int) (operation, error) {
	if op.refused = statusOf(err) == status; op.refused {
		return op, nil
	}
	return op, err
}
