package console_test

import (
	"testing"
	"time"
)

func TestATestMessageIsFollowedFromDelayedToDeleted(t *testing.T) {
	u := newUser(t)
	u.haveQueue("jobs", `"x-max-retained":1`)
	u.open("queues/jobs/send")
	u.write("Body", "resize 7.png")
	u.write("Delay in seconds", "soon")
	u.click("Send message")
	u.seeError("Delay in seconds", "whole number")

	u.write("Delay in seconds", "600")
	u.write("Group", "images")
	u.click("Add attribute")
	u.write("Attribute name", "width")
	u.choose("Attribute type", "Number")
	u.write("Attribute value", "640")
	u.click("Send message")
	u.see("Ready in")
	u.wantStored("queues/jobs/messages", `"body":"resize 7.png"`, `"group":"images"`, `"width":{"type":"Number","value":"640"}`)
	u.click("Send message")
	u.see("max-retained limit")

	u.clock.Advance(10 * time.Minute)
	u.see("Waiting for a consumer")
	u.receive("jobs")
	u.see("A consumer has it")
	u.clock.Advance(time.Minute)
	u.consume("jobs")
	u.see("It has left this queue")
}

func TestBrowseSearchAndCancel(t *testing.T) {
	const markup = `<script>document.title="run"</script><img src=x onerror="document.title='run'">`
	u := newUser(t)
	u.haveQueue("jobs", "")
	u.haveMessages("jobs", markup, `{"id":12345678901234567890,"2":[],"1":{"a\"b":[true,"x, y"]}}`)
	u.haveMessages("jobs", numbered("job %d.", 40)...)
	u.open("queues/jobs/messages")
	u.see("25 messages")
	u.click("Load more")
	u.see("42 messages", "job 40.")

	u.click("<script>")
	u.await(`visible("pre")[0]?.textContent === %s && !document.querySelector("main script, main img")`, markup)
	u.click("12345")
	u.await(`visible("pre")[1]?.textContent === %s`,
		"{\n  \"id\": 12345678901234567890,\n  \"2\": [],\n  \"1\": {\n    \"a\\\"b\": [\n      true,\n      \"x, y\"\n    ]\n  }\n}")

	u.write("Search by text or ID", "job 37")
	u.see("1 message,")
	u.click("job 37")
	u.click("Cancel message")
	u.confirm("Cancel message")
	u.see("No message matches")
	u.wantStored("queues/jobs", `"messages_ready":41`)

	u.receive("jobs")
	u.write("Search by text or ID", "")
	u.choose("State", "in_flight")
	u.see("10 messages")
}

func TestRewindBringsBackWhatWasSentSinceTheChosenTime(t *testing.T) {
	u := newUser(t)
	u.haveQueue("plain", "")
	u.open("queues/plain/rewind")
	u.see("Rewind is off")

	u.haveQueue("jobs", `"x-rewind-seconds":86400`)
	u.clock.Advance(time.Minute)
	u.haveMessages("jobs", "old", "older")
	u.clock.Advance(2 * time.Hour)
	u.haveMessages("jobs", "a", "b", "c")
	u.consume("jobs")
	u.open("queues/jobs/rewind")
	u.see("kept for 1d", "This queue has 5", "Earliest:")

	u.choose("Rewind to", "2001-01-01T00:00:01")
	u.click("Rewind…")
	u.seeError("Rewind to", "Choose a time between")
	u.click("1h ago")
	u.click("Rewind…")
	u.confirm("Rewind queue")
	u.see("Brought back 3 messages")
	u.click("As far as possible")
	u.await(`control("Time to rewind to").valueAsNumber > control("Time to rewind to").max - 5000`)
	u.click("Rewind…")
	u.confirm("Rewind queue")
	u.see("Brought back 2 messages", "5 ready")
}

func TestRedriveShowsProgressAndCanBeStopped(t *testing.T) {
	u := newUser(t)
	u.haveQueue("failed", "")
	u.haveQueue("jobs", deadLettersTo("failed"))
	u.haveQueue("spare", "")
	u.haveMessages("jobs", "poison")
	u.receive("jobs")
	u.clock.Advance(time.Minute)
	u.receive("jobs")

	u.open("queues/failed/messages")
	u.click("poison")
	u.see("Dead-lettered by jobs", "too many receives")
	u.open("queues/jobs/redrive")
	u.click("Redrive failed")
	u.click("Redrive…")
	u.confirm("Start redrive")
	u.see("completed 1 of 1 message")
	u.wantStored("queues/jobs/messages", "poison")

	u.haveMessages("failed", numbered("job %d", 100)...)
	u.write("Destination", "nowhere")
	u.click("Redrive…")
	u.seeError("Destination", "no other standard queue")
	u.write("Destination", "spare")
	u.write("Messages a second", "1")
	u.click("Redrive…")
	u.confirm("Start redrive")
	u.await(`reads(document.body, "running") && visible("progress")[0].value > 0 && visible("progress")[0].max === 100`)
	u.click("Stop")
	u.see("cancelled")
	u.wantStored("queues/spare/messages", "job 1")
}
