package sqs_test

import (
	"fmt"
	"testing"
	"time"
)

func handleText(message obj, reason string) string {
	return fmt.Sprintf("Value %s for parameter ReceiptHandle is invalid. Reason: %s", message["ReceiptHandle"], reason)
}

func TestVisibility(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		q := c.create("q", obj{"VisibilityTimeout": "100"})
		q.send("m")
		m := q.receive("m")[0]
		q.set(obj{"VisibilityTimeout": "20"})
		c.clock.Advance(60 * time.Second)
		q.receive("")
		q.hide(m, 100)
		c.clock.Advance(60 * time.Second)
		q.counts("0 1 0")
		q.hide(m, 100)
		q.send("later")
		c.clock.Advance(100 * time.Second)
		q.counts("2 0 0")
		q.delete(q.receive("m later")[1])
		c.clock.Advance(20 * time.Second)
		m = q.receive("m", obj{"VisibilityTimeout": 43200})[0]

		c.clock.Advance(time.Hour)
		q.fails("ChangeMessageVisibility", hiding(m, 11*3600+1), badParameter, "~beyond the limit [43200 seconds]")
		q.hide(m, 10*3600)
		c.clock.Advance(time.Hour)
		q.fails("ChangeMessageVisibility", hiding(m, 10*3600+1), badParameter, "~beyond the limit")
		q.fails("ChangeMessageVisibility", hiding(m, -1), badParameter, "~between 0 and 43200")
		q.fails("ChangeMessageVisibility", hiding(m, 43201), badParameter, "~between 0 and 43200")
		q.fails("ChangeMessageVisibility", handleOf(m), missing, "The request must contain the parameter VisibilityTimeout.")
		q.hide(m, 0)
		q.receive("m")
	})
}

func TestHandlesThatWereNeverIssued(t *testing.T) {
	both(t, "", func(_ *testing.T, c client) {
		other := c.create("other", nil)
		other.send("m")
		foreign := other.receive("m")[0]
		for _, name := range []string{"q", "f.fifo"} {
			for _, action := range []string{"DeleteMessage", "ChangeMessageVisibility"} {
				q := c.create(name, nil)
				q.fails(action, hiding(obj{"ReceiptHandle": "garbage"}, 1), badHandle, `~The input receipt handle is invalid. "garbage" is not`)
				q.fails(action, hiding(foreign, 1), badHandle, "~is not valid for this queue")
				q.fails(action, obj{"VisibilityTimeout": 1}, missing, "The request must contain the parameter ReceiptHandle.")
			}
		}
	})
}

// outdatedHandles runs what all profiles share, then hands over a standard and a
// FIFO queue, each with one message whose timeout has run out.
func outdatedHandles(t *testing.T, config string, test func(q, f queue, m, fm obj)) {
	both(t, config, func(_ *testing.T, c client) {
		q, f := c.create("q", nil), c.create("f.fifo", nil)
		q.send("deleted late", "m")
		f.send("a1")
		m, fm := q.receive("deleted late m"), f.receive("a1")[0]
		c.clock.Advance(30 * time.Second)
		q.delete(m[0], m[0])
		q.counts("1 0 0")
		q.fails("ChangeMessageVisibility", hiding(m[0], 1), badParameter,
			handleText(m[0], "Message does not exist or is not available for visibility timeout change."))
		f.fails("DeleteMessage", handleOf(fm), badParameter, handleText(fm, "The receipt handle has expired."))
		test(q, f, m[1], fm)
		f.fails("DeleteMessage", handleOf(fm), badParameter, handleText(fm, "The receipt handle has expired."))
		f.counts("0 1 0")
	})
}

func TestOutdatedHandlesNeverTouchANewerReceive(t *testing.T) {
	outdatedHandles(t, "", func(q, f queue, m, fm obj) {
		for _, bodies := range [][2]string{{"m", "a1"}, {"", ""}} {
			q.fails("ChangeMessageVisibility", hiding(m, 0), notInFlight, "~")
			f.fails("ChangeMessageVisibility", hiding(fm, 0), notInFlight, "~")
			q.receive(bodies[0])
			f.receive(bodies[1])
		}
		q.delete(m)
		q.counts("0 1 0")
	})
}

func TestOutdatedHandlesAsOnAWS(t *testing.T) {
	outdatedHandles(t, awsProfile, func(q, f queue, m, fm obj) {
		q.hide(m, 0)
		q.receive("m")
		q.hide(m, 0)
		q.receive("m")
		q.delete(m)
		f.fails("ChangeMessageVisibility", hiding(fm, 0), badParameter, handleText(fm, "The receipt handle has expired."))
		f.receive("a1")
		f.fails("ChangeMessageVisibility", hiding(fm, 0), badParameter, handleText(fm, "The receipt handle has expired."))
	})
}
