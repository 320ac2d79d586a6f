package hooks

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"
)

var attaching = []scenario{
	{"a wrong chain is refused and changes nothing", func(w world) {
		w.create("q", "x-hooks", chain(entry("sender", "'do':'append','arg':'!'")))
		for text, want := range map[string]string{
			`{"plugin":"dedup"}`:                    "JSON list",
			`["dedup"]`:                             "JSON list",
			`[{}]`:                                  `"plugin" must be`,
			`[{"plugin":"dedupe"}]`:                 `did you mean "dedup"`,
			`[{"plugin":"dedup","onError":"skip"}]`: `did you mean "on_error"`,
			`[{"plugin":"dedup","on_error":"ignore"}]`:              `"fail" or "skip"`,
			`[{"plugin":"dedup","config":{"feilds":["a"]}}]`:        "feilds",
			`[{"plugin":"worker","concurrency":0}]`:                 "from 1 to 64",
			`[{"plugin":"sender","concurrency":2}]`:                 "no process hook",
			chain(entry("dedup", ""), entry("sender", "'doo':1")):   "Entry 2",
			chain(strings.Repeat(`{"plugin":"dedup"},`, 16) + "{}"): "at most 16",
		} {
			w.refused(w.other.set("q", "x-hooks", text), 400, want)
			w.refused(w.other.tryCreate("new", "x-hooks", text), 400, want)
		}
		w.send("q", "a")
		w.expect("q", "a!")
	}},
	{"a change holds at once on every gateway", func(w world) {
		w.create("q")
		w.other.send("q", "a")
		w.must(w.set("q", "x-hooks", chain(entry("sender", "'do':'reject','arg':'closed'"))))
		_, err := w.other.trySend("q", "b")
		w.refused(err, 400, "closed")
		w.must(w.set("q", "x-hooks", chain(entry("sender", "'do':'drop'"))))
		w.other.send("q", "dropped")
		w.must(w.set("q", "x-hooks", ""))
		w.other.send("q", "c")
		w.expect("q", "a", "c")
	}},
	{"a queue without a send hook keeps the plain rules", func(w world) {
		w.create("q", "x-hooks", chain(entry("receiver", "")))
		_, err := w.trySend("q", "a", "group")
		w.refused(err, 400, "MessageDeduplicationId")
	}},
}

var sending = []scenario{
	{"hooks edit in order, and the digests cover what was sent", func(w world) {
		w.create("q", "x-hooks", chain(entry("sender", "'do':'append','arg':'1'"), entry("sender", "'do':'append','arg':'2'"),
			entry("sender", "'do':'attribute','arg':'extra'")))
		w.create("plain")
		var replies []*sqs.SendMessageOutput
		for _, queue := range []string{"q", "plain"} {
			reply, err := w.other.sqs.SendMessage(w.Context(), &sqs.SendMessageInput{
				QueueUrl: w.url(queue), MessageBody: aws.String("m"),
				MessageAttributes: map[string]types.MessageAttributeValue{"own": {DataType: aws.String("String"), StringValue: aws.String("v")}},
			})
			w.must(err)
			replies = append(replies, reply)
		}
		equal(w, "attribute digest", *replies[0].MD5OfMessageAttributes, *replies[1].MD5OfMessageAttributes)
		got := w.expect("q", "m12")[0]
		equal(w, "ID", *got.MessageId, *replies[0].MessageId)
		equal(w, "attributes", attribute(got, "own")+attribute(got, "extra"), "vset")
	}},
	{"entries are rejected and dropped alone", func(w world) {
		w.create("q", "x-hooks", chain(entry("sender", "'if':'bad','do':'reject','arg':'add a tenant'"), entry("sender", "'if':'noise','do':'drop'")))
		_, err := w.trySend("q", "bad")
		w.refused(err, 400, `"sender"`, "add a tenant")
		reply := w.sendBatch("q", "a", "bad", "noise", "b")
		if len(reply.Successful) != 3 || len(reply.Failed) != 1 || *reply.Failed[0].Id != "1" || !reply.Failed[0].SenderFault {
			w.Fatalf("got %+v", reply)
		}
		w.expect("q", "a", "b")
	}},
	{"a hook sets the delay", func(w world) {
		w.create("q", "x-hooks", chain(entry("sender", "'do':'delay','n':600")))
		w.send("q", "a")
		w.expect("q")
		w.clock.Advance(10 * time.Minute)
		w.expect("q", "a")
	}},
	{"a hook's keys are enough for FIFO", func(w world) {
		w.create("q.fifo", "x-hooks", chain(entry("sender", "'if':'keyed','do':'keys','arg':'g'")))
		equal(w, "a duplicate's ID", w.send("q.fifo", "keyed"), w.other.send("q.fifo", "keyed"))
		_, err := w.trySend("q.fifo", "bare")
		w.refused(err, 400, "MessageGroupId")
		equal(w, "group", w.expect("q.fifo", "keyed")[0].Attributes["MessageGroupId"], "g")
	}},
	{"failures and invalid results follow on_error", func(w world) {
		w.create("q", "MaximumMessageSize", "1024")
		for config, want := range map[string]string{
			"'do':'route','to':['a/b']":         "name of a queue",
			"'do':'fail'":                       "as configured",
			"'do':'panic'":                      "crashed",
			`'do':'append','arg':'\u0000'`:      "Invalid binary character",
			"'do':'append','arg':'x','n':2000":  "shorter than 1024",
			"'do':'attribute','arg':'AWS.mine'": "reserved",
			"'do':'delay','n':999999":           "DelaySeconds",
			"'do':'keys','arg':'two words'":     "MessageGroupId",
		} {
			w.must(w.set("q", "x-hooks", chain(entry("sender", config))))
			_, err := w.trySend("q", "lost")
			w.refused(err, 500, `plugin "sender"`, want)
			w.must(w.set("q", "x-hooks", chain(entry("sender", config, "'on_error':'skip'"), entry("sender", "'do':'append','arg':'!'"))))
			w.send("q", "kept")
			w.expect("q", "kept!")
		}
	}},
}

func TestAnEndlessLoopEndsAndTheNextMessageWorks(t *testing.T) {
	t.Parallel()
	u := startWithDeadline(t, 500*time.Millisecond)
	u.deployGuest("sender")
	u.create("q", "x-hooks", chain(entry("sender", "'if':'loop','do':'spin'")))
	_, err := u.trySend("q", "loop")
	u.refused(err, 500, `plugin "sender" timed out`)
	u.send("q", "next")
	u.expect("q", "next")
}

func routeTo(queues ...string) string {
	return chain(entry("sender", "'do':'route','to':['"+strings.Join(queues, "','")+"']"))
}

var routing = []scenario{
	{"copies share the sender's ID and pass their own queue's hooks", func(w world) {
		w.create("entry", "x-hooks", routeTo("entry", "plain", "hooked"))
		w.create("plain")
		w.create("hooked", "x-hooks", chain(entry("sender", "'do':'describe'")))
		id := w.other.send("entry", "m")
		for queue, seen := range map[string]string{"entry": "", "plain": "", "hooked": "hooked|entry|0||"} {
			got := w.expect(queue, "m")[0]
			equal(w, "ID in "+queue, *got.MessageId, id)
			equal(w, "seen in "+queue, attribute(got, "seen"), seen)
		}
	}},
	{"a refusing target leaves the others their copy", func(w world) {
		w.create("entry")
		w.create("open")
		w.create("full", "x-max-length", "0", "x-overflow", "reject-publish")
		w.create("small", "MaximumMessageSize", "1024")
		w.create("strict", "x-hooks", chain(entry("sender", "'do':'reject','arg':'not here'")))
		w.create("ordered.fifo")
		body := strings.Repeat("x", 1025)
		for target, want := range map[string]string{
			"full": "max-length", "small": "shorter than", "strict": "not here", "ordered.fifo": "MessageGroupId", "missing": "does not exist",
		} {
			w.must(w.set("entry", "x-hooks", routeTo(target, "open")))
			_, err := w.trySend("entry", body)
			if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), target) || strings.Contains(err.Error(), "StatusCode: 5") ||
				strings.Contains(err.Error(), "QueueDoesNotExist") {
				w.Fatalf("%s: %v", target, err)
			}
			w.expect("open", body)
		}
	}},
	{"a target's new hook holds at once", func(w world) {
		w.create("entry", "x-hooks", routeTo("a", "b"))
		w.create("a")
		w.create("b")
		w.other.send("entry", "1")
		w.must(w.set("b", "x-hooks", chain(entry("sender", "'do':'append','arg':'!'"))))
		w.other.send("entry", "2")
		w.expect("a", "1", "2")
		w.expect("b", "1", "2!")
	}},
	{"eight hops pass and nine do not", func(w world) {
		w.create("q9")
		for i := range 9 {
			w.create(fmt.Sprint("q", i), "x-hooks", routeTo(fmt.Sprint("q", i+1)))
		}
		_, err := w.trySend("q0", "nine")
		w.refused(err, 400, "8 hops")
		w.send("q1", "eight")
		w.expect("q9", "eight")
	}},
	{"a web of routes ends quickly, with one copy a queue", func(w world) {
		all := strings.Fields("a b c d e f g h")
		for _, queue := range all {
			w.create(queue, "x-hooks", routeTo(all...))
		}
		before := w.plugin("sender").Calls
		_, err := w.trySend("a", "m")
		w.refused(err, 400)
		if calls := w.plugin("sender").Calls - before; calls > 200 {
			w.Fatalf("%d calls", calls)
		}
		w.expect("b", "m")
	}},
	{"a batch keeps its order whichever way its entries go", func(w world) {
		w.create("entry", "x-hooks", chain(entry("sender", "'do':'keys','arg':'g'"), entry("sender", "'do':'route','to':['end.fifo']"),
			entry("sender", "'if':'far','do':'route','to':['detour']")))
		w.create("detour", "x-hooks", routeTo("end.fifo"))
		w.create("end.fifo")
		reply := w.sendBatch("entry", "far1", "near2", "far3", "near4")
		for i, m := range w.expect("end.fifo", "far1", "near2", "far3", "near4") {
			equal(w, "ID", *m.MessageId, *reply.Successful[i].MessageId)
		}
	}},
	{"a restricted key is routed, and learns and changes nothing", func(w world) {
		w.create("shop", "x-hooks", routeTo("payroll"))
		w.create("payroll", "x-max-length", "1", "x-overflow", "reject-publish")
		shop := w.as("shop")
		shop.send("shop", "a")
		_, err := shop.trySend("shop", "b")
		if err == nil || strings.Contains(err.Error(), "payroll") {
			w.Fatalf("got %v", err)
		}
		shop.refused(shop.set("shop", "x-hooks", ""), 403)
		shop.refused(shop.tryCreate("shop2", "x-hooks", routeTo("payroll")), 403)
		shop.refused(shop.deploy("mine", stamper("1")), 403)
		equal(w, "sender", w.expect("payroll", "a")[0].Attributes["SenderId"], "shop")
	}},
}

var bundled = []scenario{
	{"route gives short and long jobs their own timeouts", func(w world) {
		w.create("fast", "VisibilityTimeout", "30")
		w.create("slow", "VisibilityTimeout", "600")
		w.create("jobs", "x-hooks", chain(entry("route", "'rules':[{'field':'seconds','max':30,'to':['fast']}],'default':'slow'")))
		short, long := `{"seconds":5}`, `{"seconds":300}`
		w.sendBatch("jobs", short, long)
		w.other.expect("jobs")
		w.other.expect("fast", short)
		w.other.expect("slow", long)
		w.clock.Advance(time.Minute)
		w.expect("fast", short)
		w.expect("slow")
		equal(w, "edges", fmt.Sprint(w.state("jobs").Edges), "[{route fast route} {route slow route}]")
	}},
	{"dedup ignores key order, and an explicit ID wins", func(w world) {
		w.create("q", "x-hooks", chain(entry("dedup", "")))
		id := w.send("q", `{"a":1,"b":2}`)
		equal(w, "the duplicate's ID", w.other.send("q", `{"b": 2, "a": 1}`), id)
		w.send("q", `{"b":2,"a":1}`, "explicit")
		equal(w, "ID", *w.expect("q", `{"a":1,"b":2}`, `{"b":2,"a":1}`)[0].MessageId, id)
	}},
	{"dedup holds in the queue that route picks", func(w world) {
		w.create("target")
		w.create("entry", "x-hooks", chain(entry("route", "'default':['target']"), entry("dedup", "")))
		equal(w, "the duplicate's ID", w.send("entry", "same"), w.other.send("entry", "same"))
		w.expect("target", "same")
	}},
	{"a routed FIFO group keeps its order across gateways, then dead-letters", func(w world) {
		w.create("dead.fifo")
		w.create("work.fifo", "RedrivePolicy", redrive("dead.fifo", 1))
		w.create("entry.fifo", "x-hooks", chain(entry("route", "'default':['work.fifo']")))
		for i, gateway := range []user{w.user, w.other, w.user, w.other} {
			gateway.send("entry.fifo", fmt.Sprint(i), "g")
		}
		w.other.expect("work.fifo", "0", "1", "2", "3")
		w.clock.Advance(time.Minute)
		w.expect("work.fifo")
		equal(w, "dead letters", bodies(w.consume("dead.fifo", 4)), "0 1 2 3")
	}},
}
