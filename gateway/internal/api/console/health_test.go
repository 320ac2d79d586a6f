package console_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestDamagedQueuesAreMarkedAndAnUnreadableOneCanBeDeleted(t *testing.T) {
	server := redistest.Start(t)
	u := newUser(t, gatewaytest.WithRedis(server.URL))
	u.haveQueue("bad", "")
	u.haveQueue("jobs", deadLettersTo("bad"))
	u.haveMessages("jobs", "a")
	server.Client().HSet(t.Context(), "sluice:{bad}:queue", "format", "99")
	server.Client().Del(t.Context(), "sluice:{jobs}:fresh")

	u.open("queues")
	u.see("Queue bad is unreadable", "99", "sluice queue check jobs")
	u.open("flow")
	u.see("jobs")
	u.open("queues/bad")
	u.see("Queue bad is unreadable", "99")
	u.click("Delete")
	u.see("cannot be counted")
	u.write("Type bad to confirm", "bad")
	u.confirm("Delete queue")
	u.seeNo("unreadable")
	u.open("queues/jobs")
	u.see("sluice queue check jobs", "passes messages to bad, which does not exist")
}

func TestSendTellsWhatBecameOfAMessageAndTheTotalsCountIt(t *testing.T) {
	u := newUser(t)
	u.haveQueue("jobs", "")
	u.haveQueue("entry", `"x-hooks":[{"plugin":"route","config":{"default":"jobs"}}]`)
	u.haveQueue("once", `"x-hooks":[{"plugin":"dedup"}]`)
	u.api(http.MethodPut, "plugins/stamp", string(u.buildStamp()))
	u.haveQueue("picky", `"x-hooks":[{"plugin":"stamp"}]`)
	send := func(queue string) {
		u.open("queues/" + queue + "/send")
		u.write("Body", "noise")
		u.click("Send message")
	}
	send("once")
	u.see("Waiting for a consumer")
	u.click("Send message")
	u.see("It was a duplicate", "Waiting for a consumer")
	send("picky")
	u.see("A hook dropped it")
	send("entry")
	u.see("A hook routed it to jobs")
	u.open("queues/entry")
	u.see("Routed by hooks 1")

	u.clock.Advance(time.Hour)
	u.open("queues/jobs")
	u.see("Oldest ready 1h")
	u.api(http.MethodPost, "queues/jobs/purge", "")
	u.see("Purged 1")
}

func TestARedriveWithoutItsSourceSaysWhatItWaitsFor(t *testing.T) {
	u := newUser(t)
	u.haveQueue("failed", "")
	u.haveQueue("jobs", deadLettersTo("failed"))
	u.haveQueue("spare", `"x-max-length":1`)
	u.haveMessages("spare", "live")
	u.haveMessages("jobs", "poison")
	u.receive("jobs")
	u.clock.Advance(time.Minute)
	u.receive("jobs")
	u.open("queues/failed")
	u.see("1 ready")
	u.api(http.MethodDelete, "queues/jobs", "")

	u.open("queues/failed/redrive")
	u.click("Redrive…")
	u.seeError("Destination", "Name the queue")
	u.write("Destination", "spare")
	u.click("Redrive…")
	u.confirm("Start redrive")
	u.see("Waiting for room: queue spare is at its max-length limit of 1")
	u.consume("spare")
	u.see("completed 1 of 1 message")
}

func TestARewindPastTheLimitSaysSo(t *testing.T) {
	u := newUser(t)
	u.haveQueue("jobs", `"x-max-length":1,"x-rewind-seconds":3600`)
	u.clock.Advance(time.Minute)
	u.haveMessages("jobs", "done")
	u.consume("jobs")
	u.haveMessages("jobs", "waiting")
	u.open("queues/jobs/rewind")
	u.click("As far as possible")
	u.click("Rewind…")
	u.confirm("Rewind queue")
	u.see("Brought back 1 message", "holds 2, past its max-length limit of 1")
}
