package redisq_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sluicemq/sluice/redisq"
)

func TestRandomOperationsMatchTheModel(t *testing.T) {
	for _, store := range []string{"embedded", "redis", "cluster"} {
		t.Run(store, func(t *testing.T) {
			t.Parallel()
			client := stores[store](t)
			rapid.Check(t, func(r *rapid.T) {
				w := newWorld(t, client)
				defer w.Close()
				r.Repeat(rapid.StateMachineActions(newMachine(r, w)))
				same(r, w.Delete(t.Context(), "q"), nil)
				for _, key := range w.keys("{q}") {
					// Redis's own clock has not moved, so it keeps markers that have ended by ours.
					var ends int64
					must(fmt.Sscan(client.Get(t.Context(), key).Val(), &ends))
					wantText(r, key, ":m:")
					wantAbove(r, w.Now().UnixMilli()+1, ends)
				}
			})
		})
	}
}

// machine applies each operation to a real queue and to the model.
type machine struct {
	w       *world
	q, dead queue
	model   *model
	issued  []string
	serial  int
	// scheduled lets the rules on who goes next change, with whatever backlog there is.
	scheduled bool
}

func pick[T any](r *rapid.T, name string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(r, name)
}

func newMachine(r *rapid.T, w *world) *machine {
	c := redisq.Config{
		FIFO: rapid.Bool().Draw(r, "fifo"), VisibilityTimeout: 10 * time.Second, Retention: 10 * time.Minute,
		Delay:          pick(r, "delay", 0, 0, 0, 3*time.Second),
		RetryBackoff:   pick(r, "backoff", nil, []time.Duration{time.Second, 20 * time.Second}),
		MaxLength:      pick(r, "length", nil, nil, new(int64(0)), new(int64(3)), new(int64(8))),
		MaxLengthBytes: pick(r, "bytes", nil, nil, new(int64(30))),
		MaxRetained:    pick(r, "retained", nil, nil, new(int64(12))),
		Overflow:       pick(r, "overflow", redisq.DropHead, redisq.RejectPublish, redisq.RejectPublishDLX),
		RewindWindow:   pick(r, "rewind", 0, 2*time.Minute, 2*time.Minute),
	}
	if rapid.IntRange(0, 2).Draw(r, "unlimited") == 2 {
		c.MaxLength, c.MaxLengthBytes, c.MaxRetained = nil, nil, nil
	}
	if c.Overflow == redisq.RejectPublishDLX {
		// A refused message counts as retained for the moment that it takes to leave.
		c.MaxRetained = nil
	}
	if rapid.Bool().Draw(r, "dead-letters") {
		c.DeadLetterQueue, c.MaxReceives = "dead", 2
	}
	scheduled := rapid.IntRange(0, 2).Draw(r, "scheduled") > 0
	if scheduled {
		c.Fair, c.MaxPriority = rapid.Bool().Draw(r, "fair"), pick(r, "highest", 0, 2, 255)
		for range rapid.IntRange(0, 3).Draw(r, "more rules") {
			changeSchedule(r, w, &c)
		}
	}
	m := &model{dedup: map[string]time.Time{}, schedule: schedule{spent: map[string]time.Time{}}}
	m.configure(c)
	return &machine{
		w: w, model: m, scheduled: scheduled,
		dead: w.queue("dead", func(d *redisq.Config) { d.FIFO = c.FIFO }), q: w.queue("q", func(q *redisq.Config) { *q = c }),
	}
}

func changeSchedule(r *rapid.T, w *world, c *redisq.Config) {
	rate := func() redisq.Rate {
		return pick(r, "rate", redisq.Rate{Messages: 4, Per: time.Second}, redisq.Rate{Messages: 30, Per: time.Minute})
	}
	toggle := func(limit *redisq.Rate) { *limit = map[bool]redisq.Rate{true: rate()}[limit.Per == 0] }
	switch pick(r, "rule", "priority", "priority", "fair", "fair", "rate", "in flight", "group rate", "group in flight", "pause") {
	case "priority":
		c.MaxPriority = pick(r, "highest", 2, 255, 0)
	case "fair":
		c.Fair = !c.Fair
	case "rate":
		toggle(&c.DeliveryRate)
	case "in flight":
		c.InFlightLimit = pick(r, "limit", int64(4), 0)
	case "group rate":
		toggle(&c.GroupDeliveryRate)
	case "group in flight":
		c.GroupInFlightLimit = pick(r, "limit", int64(1), 2, 0)
	default:
		c.Paused, c.PausedUntil = !c.Paused, w.Now().Add(5*time.Second)
	}
}

func (m *machine) Reschedule(r *rapid.T) {
	if !m.scheduled {
		r.Skip("the queue is a plain one")
	}
	c := m.model.config
	changeSchedule(r, m.w, &c)
	m.q.set(func(stored *redisq.Config) { *stored = c })
	m.model.configure(c)
}

func (m *machine) Send(r *rapid.T) {
	messages := make([]redisq.Message, rapid.IntRange(1, 5).Draw(r, "messages"))
	unusual := rapid.Bool().Draw(r, "unusual")
	for i := range messages {
		m.serial++
		messages[i] = m.q.message(fmt.Sprint(pick(r, "group", "a", "b", "c"), m.serial, pick(r, "padding", "", "....")))
		messages[i].Group = messages[i].Body[:1]
		messages[i].Attributes = []redisq.Attribute{priority(pick(r, "priority", 0, 0, 1, 2, 300)), {Name: "bulk", Type: "String", Value: strings.Repeat("x", pick(r, "bulk", 1, 5000))}}
		if unusual && rapid.IntRange(0, 2).Draw(r, "repeats") == 2 {
			messages[i].DeduplicationID = pick(r, "dedup", "x", "y")
		}
		if unusual && !m.q.Config.FIFO {
			messages[i].Delay = pick(r, "delay", nil, nil, new(time.Duration(0)), new(7*time.Second))
		}
	}
	for i, result := range must(m.q.Send(m.w.Context(), messages...)) {
		got := map[[2]bool]string{{}: "stored", {true, false}: "duplicate", {false, true}: "refused"}[[2]bool{result.Duplicate, result.Err != nil}]
		same(r, got, m.model.send(m.w.Now(), messages[i], result.ID))
	}
}

func (m *machine) Receive(r *rapid.T) {
	n := rapid.IntRange(1, 6).Draw(r, "max")
	got := m.q.take(n)
	var want []*modelMessage
	if m.model.hadLanes {
		want = m.accept(r, n, got)
	} else {
		want = m.model.receive(m.w.Now(), min(n, m.model.room(m.w.Now(), "*")))
	}
	same(r, bodies(got), modelBodies(want))
	for i, d := range got {
		same(r, d.Receives, want[i].receives)
		want[i].receipt, m.issued = d.Receipt, append(m.issued, d.Receipt)
	}
}

func (m *machine) accept(r *rapid.T, n int, got []redisq.Delivery) []*modelMessage {
	exhausted := slices.DeleteFunc(m.model.in("ready"), func(x *modelMessage) bool { return !m.model.exhausted(x) })
	taken, err := m.model.accept(m.w.Now(), n, strings.Fields(bodies(got)))
	same(r, err, nil)
	// Which exhausted messages the receive came across follows from turns, so the model takes the engine's word.
	m.awaitMoves()
	left := strings.Fields(bodies(m.q.peekAll(redisq.PeekOptions{})))
	for _, x := range exhausted {
		if !slices.Contains(left, x.body) {
			m.model.deadLetter(x)
		}
	}
	return taken
}

func (m *machine) awaitMoves() (stats redisq.Stats) {
	eventually(m.w, "parked messages to leave", func() bool {
		stats = m.q.stats()
		return stats.InFlight <= int64(len(m.model.in("flight")))
	})
	return stats
}

// receipt draws a recent receipt, and finds the message for which it is still the newest.
func (m *machine) receipt(r *rapid.T) (string, *modelMessage) {
	if len(m.issued) == 0 {
		r.Skip("nothing was received")
	}
	receipt := pick(r, "receipt", m.issued[max(0, len(m.issued)-6):]...)
	live := m.model.live()
	if i := slices.IndexFunc(live, func(x *modelMessage) bool { return x.receipt == receipt }); i >= 0 {
		return receipt, live[i]
	}
	return receipt, nil
}

func (m *machine) Delete(r *rapid.T) {
	for range rapid.IntRange(1, 4).Draw(r, "deletes") {
		receipt, x := m.receipt(r)
		err := must(m.q.Delete(m.w.Context(), receipt))[0]
		if x != nil && (x.state == "flight" || !m.q.Config.FIFO) {
			same(r, err, nil)
			x.state = map[bool]string{true: "deleted", false: "gone"}[m.q.Config.RewindWindow > 0]
		}
	}
}

func (m *machine) ChangeVisibility(r *rapid.T) {
	receipt, x := m.receipt(r)
	timeout := pick(r, "timeout", 0, 4*time.Second, time.Minute)
	applies := x != nil && x.state == "flight"
	same(r, m.q.change(redisq.Delivery{Receipt: receipt}, timeout) == nil, applies)
	if applies {
		x.until, x.ownTimeout = m.w.Now().Add(timeout), true
	}
}

func (m *machine) Cancel(r *rapid.T) {
	if len(m.model.live()) == 0 {
		r.Skip("the queue is empty")
	}
	x := pick(r, "message", m.model.live()...)
	same(r, m.q.Cancel(m.w.Context(), x.id), nil)
	x.state = "gone"
}

func (m *machine) Wait(r *rapid.T) {
	m.w.Advance(pick(r, "wait", time.Millisecond, 3*time.Second, 3*time.Second, 10*time.Second, 10*time.Second, 100*time.Second))
}

func (m *machine) Rewind(r *rapid.T) {
	back := pick(r, "back", 0, 5*time.Second, 2*time.Minute, 3*time.Minute)
	if window := m.q.Config.RewindWindow; window == 0 || back > window {
		if n, err := m.q.Rewind(m.w.Context(), m.w.Now().Add(-back)); err == nil {
			r.Fatalf("a rewind beyond the window brought back %d", n)
		}
		return
	}
	same(r, m.q.rewind(m.w.Now().Add(-back)), m.model.rewind(m.w.Now().Add(-back)))
}

func (m *machine) Purge(r *rapid.T) {
	if rapid.IntRange(0, 5).Draw(r, "rarely") != 5 {
		r.Skip("purges are rare")
	}
	same(r, m.q.Purge(m.w.Context()), nil)
	m.model.messages, m.model.dedup = nil, map[string]time.Time{}
}

func (m *machine) Check(r *rapid.T) {
	m.model.catchUp(m.w.Now())
	m.model.eligible(m.w.Now())
	// Messages that a passing timeout pushed out leave in the background.
	stats := m.awaitMoves()
	same(r, stats.Inconsistent, false)
	count := func(state string) int64 { return int64(len(m.model.in(state))) }
	same(r, [5]int64{stats.Ready, stats.ReadyBytes, stats.InFlight, stats.Delayed, stats.Rewindable},
		[5]int64{count("ready"), m.model.readyBytes(), count("flight"), count("delayed"), count("deleted")})
	same(r, bodies(m.q.peekAll(redisq.PeekOptions{})), modelBodies(m.model.live()))
	if live := m.model.live(); len(live) > 0 {
		same(r, stats.OldestAge, m.w.Now().Sub(live[0].sent))
	}
	large := 0
	for _, x := range m.model.in("ready", "delayed", "flight", "deleted") {
		large += map[bool]int{true: 1}[x.large]
	}
	same(r, m.w.client.HLen(m.w.Context(), m.q.key("bodies")).Val(), int64(large))
	dead := strings.Fields(bodies(m.dead.drain()))
	same(r, fmt.Sprint(slices.Sorted(slices.Values(dead))), fmt.Sprint(slices.Sorted(slices.Values(m.model.dead))))
	m.model.dead = nil
}

func modelBodies(messages []*modelMessage) string {
	texts := make([]string, len(messages))
	for i, x := range messages {
		texts[i] = x.body
	}
	return strings.Join(texts, " ")
}
