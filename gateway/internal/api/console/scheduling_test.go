package console_test

import (
	"net/http"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestAWaitingUpgradeIsAnnouncedUntilItIsDone(t *testing.T) {
	server := redistest.Start(t)
	server.Client().Set(t.Context(), "sluice:format", 1, 0)
	u := newUser(t, gatewaytest.WithRedis(server.URL))
	u.haveQueue("jobs", "")
	u.open("queues/jobs/settings")
	u.see("An upgrade is waiting", "sluice upgrade")
	u.photograph("light-upgrade")
	u.write("Delivery rate", "50/s")
	u.click("Save changes")
	u.seeError("Delivery rate", "sluice upgrade")

	u.api(http.MethodPost, "upgrade", "")
	u.seeNo("An upgrade is waiting")
	u.click("Save changes")
	u.see("In force: 50/s")
}

func TestSchedulingIsSetOnAQueueAndInAPolicy(t *testing.T) {
	u := newUser(t)
	u.haveQueue("jobs", "")
	u.open("queues/jobs/settings")
	u.write("Highest priority", "9")
	u.choose("Groups take turns", "true")
	u.write("Each group's delivery rate", "fast")
	u.click("Save changes")
	u.seeError("Each group's delivery rate", "50/s")
	u.write("Each group's delivery rate", "5/s")
	u.click("Save changes")
	u.see("In force: 5/s")
	u.wantStored("queues/jobs", `"arguments":{"x-fair":true,"x-group-delivery-rate":"5/s","x-max-priority":9}`)

	u.open("new-policy")
	u.write("Name", "freeze")
	u.write("Pattern", "^jobs")
	u.write("Limit in flight", "20")
	u.choose("Paused", "true")
	u.click("Save policy")
	u.see("Saved freeze")
	u.wantStored("policies/freeze", `"definition":{"max-in-flight":20,"paused":true}`)
	u.open("queues/jobs")
	u.see("deliveries are paused by policy freeze")
	u.click("Resume")
	u.see("jobs stays paused")
}

func TestAQueueIsPausedAndResumed(t *testing.T) {
	u := newUser(t)
	u.haveQueue("jobs", "")
	u.haveMessages("jobs", "a")
	u.open("queues/jobs")
	u.click("Pause")
	u.write("For how long", "a while")
	u.click("Pause deliveries")
	u.seeError("For how long", "a while")
	u.write("For how long", "30m")
	u.confirm("Pause deliveries")
	u.see("deliveries are paused until")
	u.photograph("light-paused")
	if len(u.receive("jobs")) > 0 {
		t.Error("a paused queue delivered")
	}
	u.open("queues")
	u.see("jobs paused")
	u.open("queues/jobs")
	u.click("Resume")
	u.seeNo("deliveries are paused")
	if len(u.receive("jobs")) != 1 {
		t.Error("a resumed queue did not deliver")
	}
}

func TestAQueueShowsWhoWaitsAndWhy(t *testing.T) {
	const group = "<img/src=x>&a=b#c"
	u := newUser(t)
	u.haveQueue("orders.fifo", `"ContentBasedDeduplication":true,"x-max-priority":5`)
	send := func(body, group string) {
		u.api(http.MethodPost, "queues/orders.fifo/messages", `{"messages":[{"body":"`+body+`","group":"`+group+`","attributes":{"priority":"4"}}]}`)
	}
	send("first", group)
	send("elsewhere", "quiet")
	u.receive("orders.fifo")
	send("second", group)
	u.open("queues/orders.fifo")
	u.see("Not delivering: each ready message is behind one of its group", group+" 1 1 0 quiet 0 1 0", "Priority Ready 4 1")
	u.click(group)
	u.see("2 messages", "Blocked second")
	u.seeNo("elsewhere")
	u.click("second")
	u.see("an earlier message of its group")
}
