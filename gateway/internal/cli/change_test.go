package cli

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
)

// notes checks that a command succeeds, and that its standard error holds each phrase once.
func (o operator) notes(line string, phrases ...string) {
	o.Helper()
	code, _, stderr := o.try(line)
	for _, phrase := range phrases {
		if code != 0 || strings.Count(stderr, phrase) != 1 {
			o.Errorf("sluice %s: exit %d, want 0 with %q once: %s", line, code, phrase, stderr)
		}
	}
}

// fill leaves a queue with a, b and c waiting, and two deleted messages in its history.
func (o operator) fill(queue string) {
	o.Helper()
	o.piping("x\ny\n").run("send " + queue)
	o.run("receive --max 2 --delete " + queue)
	o.piping("a\nb\nc\n").run("send " + queue)
}

func TestWhateverRemovesMessagesAsksWithTheCountAndTellsIt(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		before            []string
		line, count       string
		messages, history int64
	}{
		{nil, "queue set jobs --max-length 1", "2 messages", 2, 0},
		{nil, "queue set jobs --max-length-bytes 2", "1 message", 1, 0},
		{nil, "queue set jobs --rewind 0", "2 messages kept for rewind", 0, 2},
		{nil, "queue set jobs --retention 1m --rewind 0", "3 messages and 2 kept for rewind", 3, 2},
		{nil, "policy set small ^jobs --max-length 1", "2 messages", 2, 0},
		{nil, "policy set small ^jobs --max-length 1 --operator", "2 messages", 2, 0},
		{[]string{"policy set big ^jobs --max-length 9 --priority 1", "policy set small ^jobs --max-length 1"}, "policy delete big", "2 messages", 2, 0},
		{nil, "queue purge jobs", "3 messages and 2 kept for rewind", 3, 2},
		{nil, "queue delete jobs", "3 messages and 2 kept for rewind", 3, 2},
	} {
		for _, how := range []string{"answered", "yes", "script", "json"} {
			t.Run(tc.line+" "+how, func(t *testing.T) {
				clock := new(gatewaytest.Clock)
				o := newOperator(t, gatewaytest.WithClock(clock))
				o.run("queue create jobs --rewind 1h")
				for _, line := range tc.before {
					o.run(line)
				}
				o.fill("jobs")
				clock.Advance(2 * time.Minute)
				switch how {
				case "answered":
					o.typing("n\n").fails(tc.line, exitFailure, tc.count)
					o.holds("jobs", "a", "b", "c")
					o.sees("queue show jobs", "Rewindable 2")
					o.typing("y\n").sees(tc.line, "removed "+tc.count)
				case "yes":
					o.typing("").sees(tc.line+" --yes", "removed "+tc.count)
				case "script":
					o.sees(tc.line, "removed "+tc.count)
				case "json":
					var got struct {
						Name, Purged, Deleted string
						Removed               struct{ Messages, History int64 }
					}
					if o.decode(tc.line, &got); got.Removed.Messages != tc.messages || got.Removed.History != tc.history || got.Name+got.Purged+got.Deleted == "" {
						t.Errorf("got %+v", got)
					}
				}
			})
		}
	}
}

func TestAChangeThatRemovesNothingIsNotQuestioned(t *testing.T) {
	o := newOperator(t)
	o.run("queue create jobs")
	o.fill("jobs")
	o.typing("").run("queue set jobs --max-length 3")
	o.typing("").run("queue set jobs --max-length 1 --overflow reject-publish")
	o.typing("").run("policy set small ^jobs --max-length 1")
	o.holds("jobs", "a", "b", "c")
}

func TestAChangeThatDeadLettersSaysSo(t *testing.T) {
	o := newOperator(t)
	o.run("queue create dead")
	o.run("queue create jobs --dead-letter-queue dead --max-receives 3")
	o.fill("jobs")
	o.typing("n\n").fails("queue set jobs --max-length 1", exitFailure, "dead-letters 2 messages")
	o.sees("queue set jobs --max-length 1", "dead-lettered 2 messages")
}

func TestMissingTargetsAreWarnedOfAndMarked(t *testing.T) {
	const route = ` --hooks [{"plugin":"route","config":{"default":"target"}}]`
	o := newOperator(t)
	o.notes("queue create early"+route, `Warning: Queue "target"`, "does not exist")
	o.run("queue create entry")
	o.typing("").notes("queue set entry"+route, `Warning: Queue "target"`, "does not exist")
	o.sees("queue show entry", "Routes to target (missing)")
	o.run("queue create target")
	o.run("queue create jobs --dead-letter-queue target --max-receives 1")
	if shown := o.run("queue show jobs") + o.run("queue show entry"); strings.Contains(shown, "missing") {
		t.Errorf("a target that exists is marked:\n%s", shown)
	}

	o.typing("n\n").fails("queue delete target", exitFailure, "jobs")
	o.notes("queue delete target", "jobs", "entry", "early")
	o.sees("queue show jobs", "Dead letters to target (missing)")
	o.notes("queue list jobs", "target")
}

func TestChangesStillWorkOnAGatewayThatCannotCount(t *testing.T) {
	o := newOperator(t)
	target, _ := url.Parse(o.endpoint)
	proxy := httputil.NewSingleHostReverseProxy(target)
	older := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.URL.Path = strings.Replace(r.URL.Path, "/changes", "/unknown", 1)
		proxy.ServeHTTP(w, r)
	}))
	defer older.Close()
	o.endpoint = older.URL
	o.run("queue create jobs")
	o.fill("jobs")
	o.typing("n\n").fails("queue set jobs --max-length 2", exitFailure, "cannot count")
	o.notes("queue set jobs --max-length 2", "cannot count")
	o.holds("jobs", "b", "c")
	o.run("policy set small ^jobs --max-length 1")
	o.run("policy delete small")
	o.holds("jobs", "c")
	if said := o.run("queue purge jobs --json"); strings.Contains(said, "removed") {
		t.Errorf("it claims a count: %s", said)
	}
	o.holds("jobs")
	o.run("queue delete jobs")
	o.fails("queue show jobs", exitNotFound, "jobs")
}
