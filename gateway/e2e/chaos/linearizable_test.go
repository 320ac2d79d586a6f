//go:build unix

package chaos

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
)

// operation is one request with its answer. A message is one byte, and a list of them a string.
type operation struct {
	action   string
	most     int
	messages string
}

// queueState is a standard queue, or a FIFO queue with one group. Only `stored` of a FIFO queue has an order.
type queueState struct{ stored, hidden, seen string }

func with(set, added string) string {
	all := []byte(set + added)
	slices.Sort(all)
	return string(all)
}

func without(list, removed string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(removed, r) {
			return -1
		}
		return r
	}, list)
}

func (s queueState) step(fifo bool, op operation) (bool, queueState) {
	switch op.action {
	case "send":
		if !fifo {
			s.stored = with(s.stored, op.messages)
		} else if !strings.Contains(s.seen, op.messages) {
			s.stored, s.seen = s.stored+op.messages, with(s.seen, op.messages)
		}
	case "receive":
		ready := without(s.stored, s.hidden)
		legal := len(op.messages) == min(op.most, len(ready)) && len(without(ready, op.messages)) == len(ready)-len(op.messages)
		if fifo {
			run := strings.IndexAny(s.stored+"\x00", s.hidden+"\x00")
			legal = op.messages == s.stored[:min(run, op.most)]
		}
		s.hidden = with(s.hidden, op.messages)
		return legal, s
	case "delete":
		s.stored, s.hidden = without(s.stored, op.messages), without(s.hidden, op.messages)
	case "release":
		s.hidden = without(s.hidden, op.messages)
	}
	return true, s
}

func isLinearizable(fifo bool, history []porcupine.Operation) bool {
	return porcupine.CheckOperations(porcupine.Model{
		Init: func() any { return queueState{} },
		Step: func(state, input, _ any) (bool, any) { return state.(queueState).step(fifo, input.(operation)) },
	}, history)
}

// Replies are lost all the while. A send that stored twice, or a receive that hid
// more than it returned, would leave a history that no queue could have made.
func TestConcurrentHistoriesAreLinearizable(t *testing.T) {
	t.Parallel()
	w := newWorld(t, oneNode)
	var lost atomic.Int64
	queues := 0
	for round := range 6 {
		suffix := queueTypes[round%2]
		var history []porcupine.Operation
		w.await("a history in which every request was answered", func() (answered bool) {
			queues++
			queue := fmt.Sprint("history", queues, suffix)
			w.create(queue, map[string]string{"VisibilityTimeout": "3600"})
			history, answered = w.record(queue, uint64(round), &lost)
			return answered
		})
		if !isLinearizable(suffix != "", history) {
			t.Errorf("round %d is not linearizable: %+v", round, history)
		}

		// The check can fail: no queue delivers a message that was not sent.
		at := slices.IndexFunc(history, func(o porcupine.Operation) bool { return o.Input.(operation).action == "receive" })
		history[at].Input = operation{"receive", 1, "~"}
		if isLinearizable(suffix != "", history) {
			t.Errorf("round %d passes with a planted delivery", round)
		}
	}
	if lost.Load() == 0 {
		t.Error("no reply was lost")
	}
}

// record runs four clients at once, across the gateways.
func (w *world) record(queue string, round uint64, lost *atomic.Int64) (history []porcupine.Operation, answered bool) {
	var mu sync.Mutex
	var clients sync.WaitGroup
	var sent atomic.Int64
	var failure error
	start := time.Now()
	for id := range 4 {
		c := &historyClient{queue: queue, sent: &sent, dice: rand.New(rand.NewPCG(*seed+round, uint64(id)))}
		clients.Go(func() {
			for range 20 {
				if c.dice.IntN(8) == 0 {
					w.proxy.armed.Store(&trap{pick(c.dice, "send", "receive", "delete", "visibility"), queue, func(string) { lost.Add(1) }})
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
	sent  *atomic.Int64
	dice  *rand.Rand
	held  []delivery
}

func (c *historyClient) act(ctx context.Context, g *gateway) (op operation, err error) {
	letter := func(m message) string { return string(rune(' ' + m.n)) }
	switch roll := c.dice.IntN(10); {
	case len(c.held) > 0 && roll < 8:
		d := c.held[0]
		c.held = c.held[1:]
		if roll < 2 {
			err = g.sqs(ctx, "ChangeMessageVisibility", c.queue, object{"ReceiptHandle": d.ReceiptHandle, "VisibilityTimeout": 0}, nil)
			return operation{action: "release", messages: letter(parseMessage(d.Body))}, err
		}
		err = g.sqs(ctx, "DeleteMessage", c.queue, object{"ReceiptHandle": d.ReceiptHandle}, nil)
		return operation{action: "delete", messages: letter(parseMessage(d.Body))}, err
	case roll < 4:
		m := message{"history", int(c.sent.Add(1))}
		if roll == 0 && isFIFO(c.queue) {
			m.n = 1 + c.dice.IntN(m.n) // Mostly a duplicate.
		}
		_, err = g.send(ctx, c.queue, m)
		return operation{action: "send", messages: letter(m)}, err
	}
	op = operation{action: "receive", most: 1 + c.dice.IntN(3)}
	batch, err := g.receive(ctx, c.queue, op.most, 0)
	for _, d := range batch {
		op.messages += letter(parseMessage(d.Body))
	}
	c.held = append(c.held, batch...)
	return op, err
}
