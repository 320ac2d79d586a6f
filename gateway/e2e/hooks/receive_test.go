package hooks

import "time"

var receiving = []scenario{
	{"an edit is for this delivery only", func(w world) {
		w.create("q", "x-hooks", chain(entry("receiver", "'do':'append','arg':'!'"), entry("receiver", "'do':'describe'")))
		w.send("q", "m")
		w.other.expect("q", "m!")
		w.clock.Advance(time.Minute)
		equal(w, "seen", attribute(w.expect("q", "m!")[0], "seen"), "q||2||")
	}},
	{"a hook sets the visibility timeout, also over one of zero", func(w world) {
		w.create("q", "VisibilityTimeout", "0", "x-hooks", chain(entry("receiver", "'if':'long','do':'visibility','n':600")))
		w.sendBatch("q", "long", "short")
		w.expect("q", "long", "short")
		w.expect("q", "short")
		w.clock.Advance(5 * time.Minute)
		w.expect("q", "short")
		w.clock.Advance(5 * time.Minute)
		equal(w, "ready", w.state("q").Ready, 2)
	}},
	{"a hook dead-letters, and the receive goes on", func(w world) {
		w.create("dead")
		w.create("q", "RedrivePolicy", redrive("dead", 5), "x-hooks", chain(entry("receiver", "'if':'old','do':'dead-letter','arg':'too old'")))
		w.sendBatch("q", "old", "old", "old", "old", "old", "old", "old", "old", "old", "old")
		w.send("q", "new")
		w.expect("q", "new")
		w.consume("dead", 10)
		equal(w, "logged reasons", w.logged("receiver", "too old"), 10)
	}},
	{"dead-lettering without a queue for it loses nothing", func(w world) {
		w.create("q", "x-hooks", chain(entry("receiver", "'do':'dead-letter'")))
		w.send("q", "m")
		_, err := w.tryReceive("q", 0)
		w.refused(err, 500, `"receiver"`, "RedrivePolicy")
		w.must(w.set("q", "x-hooks", ""))
		w.clock.Advance(time.Minute)
		w.expect("q", "m")
	}},
	{"a failing hook holds up only its own message, until that is dead-lettered", func(w world) {
		w.create("dead")
		w.create("q", "RedrivePolicy", redrive("dead", 2), "x-hooks", chain(entry("receiver", "'if':'poison','do':'panic'")))
		w.sendBatch("q", "poison", "fine")
		equal(w, "delivered", bodies(w.consume("q", 1)), "fine")
		w.clock.Advance(time.Minute)
		_, err := w.tryReceive("q", 0)
		w.refused(err, 500, `plugin "receiver"`)
		w.clock.Advance(time.Minute)
		w.expect("q")
		equal(w, "dead letter", bodies(w.consume("dead", 1)), "poison")
	}},
	{"nothing overtakes a FIFO message whose hook failed", func(w world) {
		w.create("q.fifo", "x-hooks", chain(entry("receiver", "'if':'a2','do':'fail','n':1")))
		for _, body := range []string{"a1", "a2", "a3", "b1"} {
			w.send("q.fifo", body, body[:1])
		}
		equal(w, "first", bodies(w.consume("q.fifo", 2)), "a1 b1")
		w.expect("q.fifo")
		w.clock.Advance(time.Minute)
		equal(w, "receives of a3", w.expect("q.fifo", "a2", "a3")[1].Attributes["ApproximateReceiveCount"], "1")
	}},
	{"a FIFO group held by a failing hook is freed by a RedrivePolicy set later", func(w world) {
		w.create("dead.fifo")
		w.create("q.fifo", "x-hooks", chain(entry("receiver", "'if':'a1','do':'fail'")))
		for _, body := range []string{"a1", "a2", "b1"} {
			w.send("q.fifo", body, body[:1])
		}
		equal(w, "the other group", bodies(w.consume("q.fifo", 1)), "b1")
		w.must(w.set("q.fifo", "RedrivePolicy", redrive("dead.fifo", 1)))
		w.clock.Advance(time.Minute)
		equal(w, "the rest of the group", bodies(w.consume("q.fifo", 1)), "a2")
		equal(w, "dead letter", bodies(w.consume("dead.fifo", 1)), "a1")
	}},
	{"skip delivers the message as stored", func(w world) {
		w.create("q", "x-hooks", chain(entry("receiver", "'do':'visibility','n':50000", "'on_error':'skip'")))
		w.send("q", "m")
		w.expect("q", "m")
		w.clock.Advance(time.Minute)
		w.expect("q", "m")
	}},
}

// exhaust sends bodies to a queue q that allows one receive, and uses that up.
func (w world) exhaust(hooks string, bodies ...string) {
	w.Helper()
	w.create("dead")
	w.create("q", "RedrivePolicy", redrive("dead", 1), "x-hooks", hooks)
	w.sendBatch("q", bodies...)
	w.expect("q", bodies...)
	w.clock.Advance(time.Minute)
	w.expect("q")
}

var deadLettering = []scenario{
	{"a hook annotates, picks a queue and discards", func(w world) {
		w.create("special")
		w.exhaust(chain(entry("undertaker", "'do':'describe'"), entry("undertaker", "'if':'vip','do':'route','to':['special']"),
			entry("undertaker", "'if':'junk','do':'drop'")), "junk", "vip", "usual")
		equal(w, "special", bodies(w.consume("special", 1)), "vip")
		got := w.consume("dead", 1)
		equal(w, "dead", bodies(got)+" "+attribute(got[0], "seen"), "usual q|q|1|max_receives|dead")
		state := w.state("q")
		equal(w, "left in q", state.Ready+state.InFlight+state.Delayed, 0)
	}},
	{"after three failures the message moves without that hook", func(w world) {
		before := w.logged("undertaker", "as configured")
		w.exhaust(chain(entry("undertaker", "'do':'fail'"), entry("undertaker", "'do':'attribute','arg':'noted'")), "m")
		w.eventually("the move", func() bool {
			w.clock.Advance(6 * time.Second)
			w.expect("q")
			return w.state("dead").Ready > 0
		})
		equal(w, "the other hook's edit", attribute(w.expect("dead", "m")[0], "noted"), "set")
		failures := func() int { return w.logged("undertaker", "as configured") - before }
		w.eventually("three failures in the log", func() bool { return failures() >= 3 })
		// A second gateway may add one, by taking over a move whose lease the clock has cut short.
		if w.other.gateway == w.gateway {
			equal(w, "failures", failures(), 3)
		}
	}},
	{"a queue that cannot take the message is a failure", func(w world) {
		w.create("ordered.fifo")
		w.create("closed", "RedriveAllowPolicy", `{"redrivePermission":"denyAll"}`)
		var entries []string
		for _, target := range []string{"missing", "ordered.fifo", "closed", "q"} {
			entries = append(entries, entry("undertaker", "'do':'route','to':['"+target+"']", "'on_error':'skip'"))
		}
		w.exhaust(chain(entries...), "m")
		equal(w, "dead", bodies(w.consume("dead", 1)), "m")
	}},
}
