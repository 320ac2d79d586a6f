package plugins_test

import (
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/plugins"
)

// TestGoGuest shares one load of the Go test plugin, which is the slow part.
func TestGoGuest(t *testing.T) {
	t.Parallel()
	host := startHost(t, patient())
	mustLoad(t, host, "keeps-the-code", goGuest(t))
	for name, test := range map[string]func(*testing.T, *plugins.Host, *plugins.Plugin){
		"rights": testRights, "metadata": testMetadata, "configs": testConfigs, "world": testWorld, "logs": testLogs, "crashes": testCrashes,
	} {
		t.Run(name, func(t *testing.T) {
			p := mustLoad(t, host, "guest", goGuest(t))
			defer p.Close()
			test(t, host, p)
		})
	}
}

func fullMessage(body string) plugins.Message {
	return plugins.Message{
		Body: body, GroupID: "g", DeduplicationID: "d", Delay: new(3 * time.Second),
		Attributes: []plugins.Attribute{{Name: "kept", Type: "Number", Value: "1"}, {Name: "old", Type: "String", Value: "2"}},
	}
}

// testRights tries every act in every hook, metered and unmetered.
func testRights(t *testing.T, _ *plugins.Host, metered *plugins.Plugin) {
	reference := plugins.NewUnmeteredHost(patient())
	defer reference.Close()
	unmetered := mustLoad(t, reference, "guest", goGuest(t))
	type result = plugins.Result
	for _, tc := range []struct {
		act, allowed string
		edits        bool
		want         func(*result)
	}{
		{"nothing", "send receive dead_letter process", false, func(*result) {}},
		{"body", "send receive", true, func(r *result) { r.Message.Body = "Body edited at length" }},
		{"attributes", "send receive dead_letter", true, func(r *result) {
			r.Message.Attributes[1] = plugins.Attribute{Name: "new", Type: "Binary.raw", Value: "\x00\xff"}
		}},
		{"no attributes", "send receive dead_letter", true, func(r *result) { r.Message.Attributes = []plugins.Attribute{} }},
		{"delivery", "send", true, func(r *result) {
			r.Message.GroupID, r.Message.DeduplicationID, r.Message.Delay = "", "d2", new(time.Duration)
		}},
		{"no delay", "send", true, func(r *result) { r.Message.Delay = nil }},
		{"route", "send dead_letter", false, func(r *result) { r.Routes = []string{"a"} }},
		{"route twice", "send", false, func(r *result) { r.Routes = []string{"a", "b"} }},
		{"visibility", "receive", false, func(r *result) { r.VisibilityTimeout = new(90 * time.Second) }},
		{"emit", "process", false, func(r *result) {
			r.Emitted = []plugins.Emitted{{Queue: "a", Message: fullMessage("emit")}, {Queue: "b", Message: plugins.Message{Body: "Emit"}}}
		}},
		{"reject", "send", false, func(r *result) { r.Verdict, r.Reason = plugins.Reject, "why" }},
		{"drop", "send dead_letter", false, func(r *result) { r.Verdict, r.Reason = plugins.Drop, "dropped" }},
		{"dead-letter", "receive", false, func(r *result) { r.Verdict, r.Reason = plugins.MoveToDeadLetter, "why" }},
	} {
		for hook := plugins.Send; hook <= plugins.Process; hook++ {
			for _, p := range []*plugins.Plugin{metered, unmetered} {
				request := plugins.Request{Hook: hook, Message: fullMessage(tc.act)}
				got, err := p.Call(t.Context(), request)
				want, allowed := result{Message: fullMessage(tc.act)}, strings.Contains(tc.allowed, hook.String())
				if allowed {
					want.Changed = tc.edits
					tc.want(&want)
				}
				if ignored := tc.edits && hook == plugins.Process; !allowed && !ignored {
					wantError(t, err, plugins.ErrFailed, "a "+hook.String()+" hook may not")
				} else if err != nil {
					t.Errorf("%s in %v: %v", tc.act, hook, err)
				}
				if !reflect.DeepEqual(got, want) {
					t.Errorf("%s in %v:\ngot  %+v\nwant %+v", tc.act, hook, got, want)
				}
				if !reflect.DeepEqual(request.Message, fullMessage(tc.act)) {
					t.Errorf("%s in %v changed the caller's message", tc.act, hook)
				}
			}
		}
	}
}

func testMetadata(t *testing.T, _ *plugins.Host, p *plugins.Plugin) {
	got := mustCall(t, p, plugins.Request{Hook: plugins.Send, Message: fullMessage("metadata"), Metadata: plugins.Metadata{
		Queue: "jobs", ID: "id", SentAt: time.UnixMilli(1234), ReceiveCount: 5, TraceParent: "parent", TraceState: "state",
		SourceQueue: "source", DeadLetterReason: "reason", DeadLetterQueue: "dead",
	}}).Message.Body
	if want := "jobs id 1234 5 parent state source reason dead g d 3s [{kept Number 1} {old String 2}]\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := mustCall(t, p, sendOf("metadata")).Message.Body; strings.ContainsAny(got, "abcdefg") {
		t.Errorf("the next message still shows %q", got)
	}
}

// testConfigs leaves no memory to spare, or a further instance would take the configs that the first has no slot for.
func testConfigs(t *testing.T, _ *plugins.Host, _ *plugins.Plugin) {
	options := patient()
	options.InstanceMemory, options.TotalMemory = 8<<20, 16<<20
	p := mustLoad(t, startHost(t, options), "guest", goGuest(t))
	check := func(name, parses int) {
		t.Helper()
		request := sendOf("config")
		request.Config = fmt.Sprintf(`{"name":"n%d"}`, name)
		if got, want := mustCall(t, p, request).Message.Body, fmt.Sprintf("n%d %d", name, parses); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
	for i := range 64 {
		check(i, i+1)
		check(0, i+1)
	}
	wantError(t, p.CheckConfig(t.Context(), `{"title":1}`), plugins.ErrInvalidConfig, `"guest"`, "title")
	wantError(t, p.CheckConfig(t.Context(), `{`), plugins.ErrInvalidConfig, "not valid JSON")
	check(64, 66) // takes the first one's slot
	check(2, 66)
	check(0, 67)
}

func testWorld(t *testing.T, host *plugins.Host, p *plugins.Plugin) {
	other := mustLoad(t, host, "other", goGuest(t))
	defer other.Close()
	mustCall(t, p, sendOf("nap"))
	before := time.Now().Unix()
	first := strings.Fields(mustCall(t, p, sendOf("world")).Message.Body)
	second := strings.Fields(mustCall(t, other, sendOf("world")).Message.Body)
	if first[0] < fmt.Sprint(before) || first[0] > fmt.Sprint(time.Now().Unix()) {
		t.Errorf("the guest's clock says %s at %d", first[0], before)
	}
	if first[1] == second[1] {
		t.Errorf("two instances drew the same random text, %s", first[1])
	}
	if !slices.Equal(first[2:], []string{"0", "true", "EOF"}) {
		t.Errorf("environment size, files refused, input: %v", first[2:])
	}
}

func testLogs(t *testing.T, _ *plugins.Host, p *plugins.Plugin) {
	logs := mustCall(t, p, sendOf("chatter")).Logs
	if len(logs) != 101 || !strings.Contains(logs[100].Text, "dropped") {
		t.Errorf("got %d lines, ending in %v", len(logs), logs[len(logs)-1])
	}
	want := []plugins.Log{{slog.LevelDebug, "one 1"}, {slog.LevelInfo, "two"}, {slog.LevelError, "bad \uFFFD"}, {slog.LevelInfo, "three"}}
	if got := mustCall(t, p, sendOf("print")).Logs; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	result, err := p.Call(t.Context(), sendOf("fail"))
	wantError(t, err, plugins.ErrFailed, `plugin "guest" failed: no luck`)
	if !slices.Equal(result.Logs, []plugins.Log{{slog.LevelWarn, "about to fail"}}) {
		t.Errorf("a failed call logged %v", result.Logs)
	}
}
