package hooks

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
)

// sendRanked sends one batch of bodies such as "a1:5". The first letter is the group, and what follows a colon the priority.
func (u user) sendRanked(queue string, bodies ...string) (failed []types.BatchResultErrorEntry) {
	u.Helper()
	input := &sqs.SendMessageBatchInput{QueueUrl: u.url(queue)}
	for i, body := range bodies {
		entry := types.SendMessageBatchRequestEntry{Id: aws.String(strconv.Itoa(i)), MessageBody: &body, MessageGroupId: aws.String(body[:1])}
		if strings.HasSuffix(queue, ".fifo") {
			entry.MessageDeduplicationId = &body
		}
		if _, priority, ok := strings.Cut(body, ":"); ok {
			entry.MessageAttributes = map[string]types.MessageAttributeValue{"priority": {DataType: aws.String("Number"), StringValue: &priority}}
		}
		input.Entries = append(input.Entries, entry)
	}
	output, err := u.sqs.SendMessageBatch(u.Context(), input)
	u.must(err)
	return output.Failed
}

// refusedForPriority checks that just the entries with these IDs failed, by the sender's fault.
func (u user) refusedForPriority(failed []types.BatchResultErrorEntry, ids ...string) {
	u.Helper()
	equal(u, "failed entries", len(failed), len(ids))
	for i, f := range failed {
		equal(u, "a failed entry", fmt.Sprint(*f.Id, " ", *f.Code, " ", f.SenderFault), ids[i]+" InvalidParameterValue true")
		equal(u, *f.Message, strings.Contains(*f.Message, "'priority' sets the priority on this queue"), true)
	}
}

func (u user) delete(queue string, messages ...types.Message) {
	u.Helper()
	for _, m := range messages {
		_, err := u.sqs.DeleteMessage(u.Context(), &sqs.DeleteMessageInput{QueueUrl: u.url(queue), ReceiptHandle: m.ReceiptHandle})
		u.must(err)
	}
}

var ordering = []scenario{
	{"priorities are turned on and off over a backlog, and outlast a timeout", func(w world) {
		w.create("q")
		w.sendRanked("q", "a", "b:2", "c:9", "d:3", "e:2")
		w.must(w.other.set("q", "x-max-priority", "3"))
		w.expect("q", "c:9", "d:3", "b:2", "e:2", "a")
		w.clock.Advance(time.Minute)
		w.other.expect("q", "c:9", "d:3", "b:2", "e:2", "a")
		w.clock.Advance(time.Minute)
		w.must(w.set("q", "x-max-priority", ""))
		w.other.expect("q", "a", "b:2", "c:9", "d:3", "e:2")
	}},
	{"a FIFO group has the priority of its first message", func(w world) {
		w.create("q.fifo", "x-max-priority", "9")
		w.sendRanked("q.fifo", "a1:1", "a2:9", "b1:5", "b2")
		w.other.expect("q.fifo", "b1:5", "b2", "a1:1", "a2:9")
	}},
	{"drop-head dead-letters the lowest priority, and a redrive keeps priorities", func(w world) {
		w.create("dead")
		w.create("q", "x-max-priority", "9", "x-max-length", "2", "RedrivePolicy", redrive("dead", 5))
		w.sendRanked("q", "a:5", "b:1", "c:7", "d:6")
		w.eventually("two dead letters", func() bool { return w.state("dead").Ready == 2 })
		w.must(w.set("q", "x-max-length", ""))
		w.sendRanked("q", "e:3")
		w.must(w.other.admin("POST", "/queues/dead/redrives", "{}", nil))
		w.eventually("the redrive", func() bool { return w.state("q").Ready == 5 })
		w.other.expect("q", "c:7", "d:6", "a:5", "e:3", "b:1")
	}},
	{"a bad priority fails alone, and only while the queue reads it", func(w world) {
		w.create("q", "x-max-priority", "9")
		w.refusedForPriority(w.other.sendRanked("q", "a:1", "b:-1", "c:1.5", "d:2.0", "e:1e3"), "1", "2")
		w.expect("q", "e:1e3", "d:2.0", "a:1")
		w.must(w.set("q", "x-priority-attribute", "rank"))
		w.refusedForPriority(w.other.sendRanked("q", "f:-1"))
	}},
	{"the admin API refuses a bad priority too", func(w world) {
		w.create("q", "x-max-priority", "9")
		var reply struct {
			Results []struct{ Error struct{ Message string } }
		}
		w.must(w.admin("POST", "/queues/q/messages", `{"messages":[{"body":"a","attributes":{"priority":"high"}},{"body":"b"}]}`, &reply))
		equal(w, "the refusal", strings.Contains(reply.Results[0].Error.Message, `not "high"`), true)
		w.expect("q", "b")
	}},
	{"a send hook sets a priority, mends one, or spoils it", func(w world) {
		w.create("q", "x-max-priority", "9", "x-hooks", chain(entry("sender", "'do':'priority'")))
		w.refusedForPriority(w.other.sendBatch("q", "1", "soon", "7").Failed, "1")
		w.expect("q", "7", "1")
		_, err := w.sqs.SendMessage(w.Context(), &sqs.SendMessageInput{QueueUrl: w.url("q"), MessageBody: aws.String("4"),
			MessageAttributes: map[string]types.MessageAttributeValue{"priority": {DataType: aws.String("String"), StringValue: aws.String("high")}}})
		w.must(err)
		w.expect("q", "4")
	}},
	{"a route's target judges the priority", func(w world) {
		w.create("target", "x-max-priority", "9")
		w.create("in", "x-hooks", chain(entry("sender", "'do':'route','to':['target']")))
		w.refusedForPriority(w.other.sendRanked("in", "a:1", "b:0.5", "c:2"), "1")
		w.expect("target", "c:2", "a:1")
	}},
	{"an output with a bad priority fails its input, and stores none of the others", func(w world) {
		w.create("dead", "x-max-priority", "9")
		w.create("plain")
		w.create("ranked", "x-max-priority", "9")
		w.create("in", "RedrivePolicy", redrive("dead", 1), "x-hooks", chain(entry("worker", "'do':'emit','to':['plain','ranked']")))
		w.sendRanked("in", "a:1", "b:-1", "c:2")
		equal(w, "a dead letter, whose priority is never refused", bodies(w.consume("dead", 1)), "b:-1")
		w.awaitDeleted("in", 2)
		w.expect("ranked", "c:2", "a:1")
		equal(w, "outputs in plain", w.state("plain").Ready, 2)
	}},
	{"tenants take turns within a priority", func(w world) {
		w.create("q", "x-fair", "true", "x-max-priority", "1")
		w.sendRanked("q", "a1", "a2", "a3", "a4", "b1", "b2", "a5:1", "a6:1")
		got := strings.Fields(bodies(w.other.consume("q", 8)))
		equal(w, "the urgent ones", strings.Join(got[:2], " "), "a5:1 a6:1")
		equal(w, "the last of "+fmt.Sprint(got), strings.Join(got[6:], " "), "a3 a4")
	}},
	{"bad values name the cause", func(w world) {
		w.create("q")
		for _, bad := range [][3]string{
			{"x-max-priority", "256", "from 1 to 255"}, {"x-max-priority", "0", "from 1 to 255"}, {"x-priority-attribute", "my rank", "must name a message attribute"},
			{"x-fair", "maybe", "true or false"}, {"x-delivery-rate", "50", "like 50/s"}, {"x-group-delivery-rate", "0/s", "above 0"},
			{"x-max-in-flight", "0", "1 or more"}, {"x-group-max-in-flight", "-1", "1 or more"},
			{"x-paused-until", "30m", "with its zone"}, {"x-paused-until", "2030-01-01T10:00:00", "with its zone"}, {"x-paused-until", "0001-01-01T00:00:00Z", "with its zone"},
		} {
			w.refused(w.set("q", bad[0], bad[1]), http.StatusBadRequest, "InvalidAttributeValue", bad[0], bad[2])
		}
		w.refused(w.set("q", "x-paused", "false", "x-paused-until", "2030-01-01T10:00:00Z"), http.StatusBadRequest, "contradicts")
	}},
}
