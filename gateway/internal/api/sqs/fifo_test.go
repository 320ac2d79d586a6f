package sqs_test

import (
	"crypto/sha256"
	"fmt"
	"testing"
	"time"
)

func TestFIFODeliversTheVisibleRunAtAGroupsHead(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		for hidden, want := range []string{"", "a1", "a1 a2"} {
			f := c.create(fmt.Sprint(hidden, ".fifo"), nil)
			f.send("a1", "a2", "a3")
			for i, m := range f.receive("a1 a2 a3") {
				if i != hidden {
					f.hide(m, 0)
				}
			}
			f.receive(want)
		}
	})
}

func TestFIFOGroupsLockIndependently(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		f := c.create("f.fifo", nil)
		f.send("a1", "b1", "a2", "a3")
		m := f.receive("a1 a2 a3 b1")
		f.send("a4", "c1")
		f.counts("2 4 0")
		f.delete(m[0], m[1])
		f.receive("c1")
		f.delete(m[2], m[3])
		f.send("b2")
		f.receive("a4 b2")
	})
}

func TestFIFOServesGroupsByWhenTheirHeadCameFree(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		f := c.create("released.fifo", nil)
		f.send("a1", "a2", "b1")
		f.receive("a1", obj{"MaxNumberOfMessages": 1, "VisibilityTimeout": 0})
		f.receive("b1 a1 a2")

		f = c.create("deleted.fifo", nil)
		f.send("a1", "b1", "a2", "c1")
		f.delete(f.receive("a1", obj{"MaxNumberOfMessages": 1})...)
		f.receive("b1 a2 c1")
	})
}

func TestFIFODeduplication(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		f := c.create("f.fifo", nil)
		send := func(body, group string, more obj) {
			f.ok("SendMessage", with(more, obj{"MessageBody": body, "MessageGroupId": group}))
		}
		hash := fmt.Sprintf("%x", sha256.Sum256([]byte("a1")))
		f.send("a1")
		send("a1", "b", obj{"MessageAttributes": obj{"k": text("attributes do not count")}})
		send("same key", "c", obj{"MessageDeduplicationId": hash})
		m := f.receive("a1")[0]
		equal(t, "the derived key", []any{system(m)["MessageDeduplicationId"], system(m)["MessageGroupId"]}, []any{hash, "a"})
		f.delete(m)
		equal(t, "a dropped duplicate's digest", f.send("a1")["MD5OfMessageBody"], digest("a1"))
		f.receive("")

		send("kept", "k", obj{"MessageDeduplicationId": "id"})
		c.clock.Advance(5*time.Minute + time.Second)
		send("again", "k", obj{"MessageDeduplicationId": "id"})
		f.delete(f.receive("kept again")...)

		f.set(obj{"DeduplicationScope": "messageGroup"})
		for _, group := range []string{"x", "y", "x"} {
			send("scoped", group, nil)
		}
		f.receive("scoped scoped")
	})
}

func TestAChangedDeduplicationScopeLagsAsOnAWS(t *testing.T) {
	both(t, awsProfile, func(t *testing.T, c client) {
		f, round := c.create("f.fifo", nil), 0
		copies := func(want string) {
			t.Helper()
			round++
			for _, group := range []string{"x", "y"} {
				f.ok("SendMessage", obj{"MessageBody": group, "MessageGroupId": group, "MessageDeduplicationId": fmt.Sprint(round)})
			}
			f.delete(f.receive(want)...)
		}
		for _, step := range []struct{ scope, before, after string }{{"messageGroup", "x", "x y"}, {"queue", "x y", "x"}} {
			scope := obj{"DeduplicationScope": step.scope}
			f.set(scope)
			equal(t, "read back", f.get("DeduplicationScope"), scope)
			copies(step.before)
			c.clock.Advance(30 * time.Second)
			f.set(obj{"VisibilityTimeout": fmt.Sprint(100 + round)}) // Neither ends the wait nor restarts it.
			copies(step.before)
			c.clock.Advance(31 * time.Second)
			copies(step.after)
		}

		f.set(obj{"DeduplicationScope": "messageGroup"})
		f.set(obj{"DeduplicationScope": "queue"})
		c.clock.Advance(2 * time.Minute)
		copies("x")
	})
}

func TestFIFOReceiveAttemptsRepeat(t *testing.T) {
	both(t, "", func(t *testing.T, c client) {
		f := c.create("f.fifo", obj{"VisibilityTimeout": "100"})
		f.fails("ReceiveMessage", obj{"ReceiveRequestAttemptId": "a b"}, badParameter, "~ReceiveRequestAttemptId")
		f.send("a1", "a2")
		attempt := obj{"ReceiveRequestAttemptId": "try-1"}
		first := f.receive("a1 a2", attempt)
		c.clock.Advance(60 * time.Second)
		equal(t, "the handles", column(f.receive("a1 a2", attempt), "ReceiptHandle"), column(first, "ReceiptHandle"))
		c.clock.Advance(60 * time.Second)
		f.receive("")
		f.delete(first[0])
		f.receive("", attempt)
	})
}
