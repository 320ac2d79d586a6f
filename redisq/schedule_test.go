package redisq_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

func priority(value any) redisq.Attribute {
	return redisq.Attribute{Name: "priority", Type: "Number", Value: fmt.Sprint(value)}
}

func priorities(c *redisq.Config) { c.MaxPriority = 9 }
func fair(c *redisq.Config)       { c.Fair = true }

func perSecond(n int64) redisq.Rate { return redisq.Rate{Messages: n, Per: time.Second} }

// sendAs sends bodies such as "a1!5": in the group of the first letter, with the priority after the mark.
func (q queue) sendAs(bodies ...string) {
	q.w.Helper()
	for len(bodies) > 0 {
		messages := make([]redisq.Message, min(len(bodies), 200))
		for i := range messages {
			body, value, marked := strings.Cut(bodies[i], "!")
			messages[i] = q.message(body)
			if messages[i].Group = body[:1]; marked {
				messages[i].Attributes = []redisq.Attribute{priority(value)}
			}
		}
		for _, result := range must(q.Send(q.w.Context(), messages...)) {
			same(q.w, result.Err, nil)
		}
		bodies = bodies[len(messages):]
	}
}

// oneByOne receives and deletes n messages as a single consumer would.
func (q queue) oneByOne(n int) string {
	var all []redisq.Delivery
	for range n {
		got := q.take(1)
		q.remove(got...)
		all = append(all, got...)
	}
	return bodies(all)
}

func TestAMessageKeepsItsPriorityHoweverItComesBack(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		dead, q := w.queue("dead", kind, priorities), w.queue("q", kind, priorities, rewindable, deadLetterTo("dead", 9))
		q.sendAs("a", "b!3", "c!9", "d!3", "e!400")
		same(w, fmt.Sprint(must(q.ReadyByPriority(w.Context()))), "[{9 2} {3 2} {0 1}]")
		const order = "c e b d a"
		q.expect(10, order)
		w.Advance(time.Minute)
		must(q.GiveBack(w.Context(), receipts(q.expect(10, order))...))
		q.remove(q.expect(10, order)...)
		q.rewind(w.Now().Add(-time.Minute))
		must(q.DeadLetter(w.Context(), receipts(q.expect(10, order))...))
		must(dead.GiveBack(w.Context(), receipts(dead.expect(10, order))...))
		must(dead.StartMove(w.Context(), redisq.MoveOptions{}))
		eventually(w, "the redrive", func() bool { return q.stats().Ready == 5 })
		q.expect(10, order)
	})
}

func TestAFIFOGroupHasThePriorityOfItsFirstMessage(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo, priorities)
		q.sendAs("a1", "a2!9", "b1!5", "b2", "c1!1")
		same(w, q.oneByOne(5), "b1 c1 a1 a2 b2")
	})
}

func TestAPriorityMustBeAWholeNumber(t *testing.T) {
	onEachStore(t, func(w *world) {
		plain, q := w.queue("plain"), w.queue("q", priorities)
		with := func(value string) redisq.Message {
			return redisq.Message{Body: value + ".", Attributes: []redisq.Attribute{priority(value)}}
		}
		for _, value := range []string{"-1", "1.5", "high", "", "NaN", "Inf", "0x1p1", " 1"} {
			wantError(w, q.offer(with(value)).Err, redisq.ErrInvalid)
			same(w, plain.offer(with(value)).Err, nil)
		}
		for _, value := range []string{"0", "02", "3.0", "+4", "1e30"} {
			same(w, q.offer(with(value)).Err, nil)
		}
		q.expect(10, "1e30. +4. 3.0. 02. 0.")
	})
}

func TestDropHeadEvictsTheOldestOfTheLowestPriority(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, priorities, maxLength(3, ""))
		q.sendAs("a!5", "b!1", "c!1", "dd!7")
		q.expect(0, "dd")
		q.sendAs("eee!7")
		next := q.Config
		next.MaxLengthBytes = new(int64(4))
		same(w, must(q.Preview(w.Context(), next)).Dropped, 1)
		q.set(func(c *redisq.Config) { *c = next })
		q.expect(10, "eee a")
	})
}

func TestTheOrderChangesWithABacklog(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		q.sendAs(append(numbered("a", 350), "b", "c!4", "d!2")...)
		q.set(priorities)
		same(w, q.oneByOne(1), "c")
		q.set(func(c *redisq.Config) { c.MaxPriority = 0 })
		same(w, q.oneByOne(1), "a0")
		q.set(fair)
		w.Advance(time.Second)
		same(w, len(strings.Split(" "+q.oneByOne(3), " a")), 2)
		q.set(func(c *redisq.Config) { c.Fair = false })
		same(w, fmt.Sprint(must(q.Check(w.Context(), false)).Problems), "[]")
		same(w, bodies(q.drain()), strings.Join(numbered("a", 350)[2:], " "))
	})
}

func TestGroupsTakeTurns(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, fair)
		q.sendAs(numbered("a", 300)...)
		same(w, q.oneByOne(2), "a0 a1")
		w.Advance(time.Second)
		q.sendAs("b0", "b1", "c0")
		var got []string
		for range 6 {
			w.Advance(time.Millisecond)
			got = append(got, q.oneByOne(1))
		}
		same(w, strings.Join(got, " "), "a2 b0 c0 a3 b1 a4")
		same(w, len(q.take(100)), 100)
	})
}

func TestExtendingAMessageCostsItsGroupNoTurn(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fair)
		q.sendAs("a1", "a2", "b1", "b2", "c1", "c2")
		held, got := q.expect(1, "a1")[0], ""
		for range 3 {
			same(w, q.change(held, time.Minute), nil)
			got += q.oneByOne(1)
		}
		same(w, got, "b1c1a2")
	})
}

func TestLimitsHoldAcrossEnginesAndSayWhy(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.DeliveryRate, c.InFlightLimit = perSecond(4), 5 })
		there := q.through(w.open(redisq.Options{}))
		q.sendAs("a", "b", "c", "d", "e", "f", "g")
		held := append(q.expect(3, "a b c"), there.expect(3, "d")...)
		s := q.stats()
		same(w, fmt.Sprint(s.HeldBy, " ", s.HeldUntil.Sub(w.Now())), "rate 250ms")
		w.Advance(249 * time.Millisecond)
		q.expect(3, "")
		w.Advance(time.Second)
		there.expect(3, "e")
		same(w, q.stats().HeldBy, redisq.HeldByInFlightLimit)
		q.remove(held[0])
		q.expect(3, "f")
	})
}

func TestAGroupAtItsLimitHoldsUpNoOther(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.GroupDeliveryRate, c.GroupInFlightLimit = perSecond(3), 2 })
		q.sendAs("a1", "a2", "a3", "b1")
		q.remove(q.expect(10, "a1 a2 b1")...)
		q.remove(q.expect(10, "a3")...)
		// Neither emptying the group nor a purge gives it a new burst.
		same(w, q.Purge(w.Context()), nil)
		q.sendAs("a4", "c1")
		q.remove(q.expect(10, "c1")...)
		same(w, q.stats().HeldBy, redisq.HeldByGroupLimits)
		w.Advance(334 * time.Millisecond)
		q.remove(q.expect(10, "a4")...)
		w.Advance(time.Second)
		q.expect(10, "")
		same(w, fmt.Sprint(w.keys("{q}:group")), "[]")
	})
}

func TestADeadLetterLetsNoOtherGroupOvertakeItsOwn(t *testing.T) {
	onEachStore(t, func(w *world) {
		w.queue("dead")
		q := w.queue("q", priorities, deadLetterTo("dead", 1), func(c *redisq.Config) { c.GroupInFlightLimit = 1 })
		q.sendAs("a1!9", "a2!9", "b1")
		same(w, q.change(q.expect(1, "a1")[0], 0), nil)
		q.expect(2, "a2 b1")
	})
}

func TestReceivesThatShareACallShareTheLimits(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		for name, test := range map[string]struct {
			rule setting
			want string
		}{
			"rate":            {func(c *redisq.Config) { c.DeliveryRate = perSecond(4) }, "a0 a1 a2|a3|"},
			"in-flight":       {func(c *redisq.Config) { c.InFlightLimit = 4 }, "a0 a1 a2|a3|"},
			"group-rate":      {func(c *redisq.Config) { c.GroupDeliveryRate = perSecond(2) }, "a0 a1 b0|b1|"},
			"group-in-flight": {func(c *redisq.Config) { c.GroupInFlightLimit = 2 }, "a0 a1 b0|b1|"},
		} {
			q := w.queue(name, kind, test.rule)
			q.sendAs(append(numbered("a", 9), numbered("b", 9)...)...)
			if q.Config.FIFO {
				// A group that one receive has taken from is locked for the next.
				test.want = strings.NewReplacer("|a3|", "|b0|", "|b1|", "||").Replace(test.want)
			}
			var got [3]string
			var receives []func()
			for i := range got {
				receives = append(receives, func() { got[i] = bodies(q.take(3)) })
			}
			w.Together(receives...)
			same(w, name+strings.Join(got[:], "|"), name+test.want)
		}
	})
}

func TestWhateverLiftsAHoldWakesAnotherEnginesPoll(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		other := w.open(redisq.Options{})
		eventually(w, "events to flow", other.Subscribed)
		wait := func(queue, redisq.Delivery) { w.Advance(time.Second) }
		remove := func(q queue, d redisq.Delivery) { q.remove(d) }
		for name, test := range map[string]struct {
			hold setting
			lift func(queue, redisq.Delivery)
		}{
			"rate":            {func(c *redisq.Config) { c.DeliveryRate = perSecond(1) }, wait},
			"group-rate":      {func(c *redisq.Config) { c.GroupDeliveryRate = perSecond(1) }, wait},
			"in-flight":       {func(c *redisq.Config) { c.InFlightLimit = 1 }, remove},
			"group-in-flight": {func(c *redisq.Config) { c.GroupInFlightLimit = 1 }, remove},
			"raised":          {func(c *redisq.Config) { c.InFlightLimit = 1 }, func(q queue, _ redisq.Delivery) { q.set(func(c *redisq.Config) { c.InFlightLimit = 2 }) }},
		} {
			q := w.queue(name, kind, test.hold)
			q.sendAs("a1")
			d := q.expect(1, "a1")[0]
			if strings.HasSuffix(name, "rate") {
				q.remove(d)
			}
			result, next := q.through(other).poll(w.Context()), map[bool]string{true: "a2", false: "b1"}[strings.HasPrefix(name, "group")]
			q.sendAs(next)
			q.expect(1, "")
			test.lift(q, d)
			same(w, name+bodies((<-result).deliveries), name+next)
		}
	})
}

func TestAPausedQueueOnlyStopsDelivering(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		q.sendAs("a", "b")
		attempt := redisq.ReceiveOptions{AttemptID: "1"}
		held := must(q.Receive(w.Context(), attempt))
		q.set(func(c *redisq.Config) { c.Paused = true })
		same(w, bodies(must(q.Receive(w.Context(), attempt))), "")
		q.remove(held...)
		q.sendAs("c")
		same(w, q.stats().HeldBy, redisq.HeldByPause)
		result := q.elsewhere().poll(w.Context())
		q.set(func(c *redisq.Config) { c.Paused = false })
		same(w, bodies((<-result).deliveries), "b")

		q.set(func(c *redisq.Config) { c.Paused, c.PausedUntil = true, w.Now().Add(5*time.Second) })
		result = q.elsewhere().poll(w.Context())
		w.Advance(5 * time.Second)
		same(w, bodies((<-result).deliveries), "c")
	})
}

func TestAHeldQueueCostsAReceiveOneScript(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w, calls := countedWorld(t)
	for i, hold := range []setting{
		func(c *redisq.Config) { c.DeliveryRate = perSecond(1) }, func(c *redisq.Config) { c.GroupDeliveryRate = perSecond(1) },
		func(c *redisq.Config) { c.InFlightLimit = 1 }, func(c *redisq.Config) { c.GroupInFlightLimit = 1 },
	} {
		q := w.queue(fmt.Sprint(i), hold)
		q.sendAs(numbered("a", 500)...)
		q.expect(10, "a0")
		same(w, calls.during(func() { q.expect(10, "") }).scripts, 1)
	}
}

func TestAQueueShowsItsBusiestGroupsAndWhatIsBlocked(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q", fifo)
		q.sendAs("a1", "b1", "b2", "b3", "c1", "c2")
		q.expect(2, "a1 b1")
		groups, estimated, err := q.BusiestGroups(w.Context(), 2)
		same(w, fmt.Sprint(groups, estimated, err), "[{b 2 1 0} {c 2 0 0}] false <nil>")
		blocked := ""
		for _, d := range q.peekAll(redisq.PeekOptions{}) {
			blocked += map[bool]string{true: d.Body}[d.Blocked]
		}
		same(w, blocked, "b2b3")
		q.expect(1, "c1")
		same(w, q.stats().HeldBy, redisq.HeldByFIFOOrder)
	})
}

func TestTheBusiestGroupsOfALongQueueAreEstimated(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	q := newWorld(t, single(t)).queue("q")
	q.sendAs(append(numbered("a", 5000), numbered("b", 15000)...)...)
	held := append(q.take(100), q.take(100)...)
	must(q.GiveBack(t.Context(), receipts(held[:197])...))
	groups, estimated, err := q.BusiestGroups(t.Context(), 5)
	same(t, fmt.Sprint(len(groups), estimated, err), "2 true <nil>")
	thousands := func(g redisq.GroupDepth) string { return fmt.Sprintln(g.Group, (g.Ready+500)/1000, g.InFlight) }
	same(t, thousands(groups[0])+thousands(groups[1]), "b 15 0\na 5 3\n")
}
