package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

func TestSendSaysThatADuplicateWasNotStored(t *testing.T) {
	for _, profile := range []string{"default", "aws"} {
		t.Run(profile, func(t *testing.T) {
			o := newOperator(t, gatewaytest.WithConfig("profile: "+profile))
			o.run("queue create q.fifo --content-dedup")
			o.sees("send q.fifo a -g g", "Sent message")
			original := o.holds("q.fifo", "a")[0].ID
			o.sees("send q.fifo a -g g", "Not stored: the message is a duplicate of "+original)
			o.piping("a\nb\nc\nb\n").sees("send q.fifo -g g", "Sent 2 messages to q.fifo. Not stored: 2 duplicates.")

			var got sendTally
			o.piping("a\nd\n").decode("send q.fifo -g g", &got)
			last := o.holds("q.fifo", "a", "b", "c", "d")[3].ID
			want := sendTally{Sent: 1, Duplicates: 1, IDs: []string{original, last}, Results: []sendOutcome{{ID: original, Outcome: "duplicate"}, {ID: last, Outcome: "stored"}}}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		})
	}
}

func TestSendNamesTheQueuesThatItsKeyMaySee(t *testing.T) {
	o := newOperator(t, gatewaytest.WithConfig(`
plugin_limits: {timeout: 20s}
keys: [{id: shop, secret: shop-secret-for-tests, allow: [{actions: [SendMessage], queues: [entry, fast]}]}]
queues:
  - {name: fast}
  - {name: audit}
  - name: entry
    attributes:
      x-hooks: '[{"plugin":"route","config":{"rules":[{"field":"kind","equals":"a","to":["fast","audit"]}]}}]'`))
	const send = "send entry --key-id shop --key-secret shop-secret-for-tests"
	o.sees(send+` {"kind":"a"}`, "to entry. A hook routed it to (hidden), fast.")
	o.piping("{\"kind\":\"a\"}\nb\n{\"kind\":\"a\"}\n").sees(send, "Sent 3 messages to entry. A hook routed 2 of them: 2 to (hidden), 2 to fast.")
}

func TestDroppedMessagesAreNotCountedAsSent(t *testing.T) {
	tally := newSendTally()
	for _, step := range []struct {
		result sdk.SendResult
		want   string
	}{
		{sdk.SendResult{Dropped: true}, "Not stored: a hook dropped the message."},
		{sdk.SendResult{Duplicate: true}, "Sent 0 messages to q. Not stored: 1 duplicate, and 1 message that a hook dropped."},
	} {
		if tally.add(step.result, false); tally.describe("q") != step.want {
			t.Errorf("got %q, want %q", tally.describe("q"), step.want)
		}
	}
}

func TestAPipeIsSentAsItArrivesAndToItsEndAfterAnInterrupt(t *testing.T) {
	for format, line := range map[string]string{"lines": "m\n", "json": `{"body":"m"}` + "\n"} {
		t.Run(format, func(t *testing.T) {
			o := newOperator(t)
			o.run("queue create jobs")
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			in, pipe := io.Pipe()
			defer pipe.Close()
			var out strings.Builder
			code := make(chan int, 1)
			go func() {
				defer in.Close()
				code <- execute(ctx, []string{"send", "jobs", "--format", format, "--endpoint", o.endpoint}, in, &out, io.Discard)
			}()
			fmt.Fprint(pipe, line)
			redistest.Eventually(t, "the first message", func() bool { return strings.Contains(o.run("peek jobs --json"), `"body"`) })

			interrupt()
			fmt.Fprint(pipe, strings.Repeat(line, 99))
			if format == "lines" {
				fmt.Fprint(pipe, "cut sho")
			}
			pipe.Close()
			if got := <-code; got != exitInterrupted || out.String() != "Sent 100 messages to jobs.\n" {
				t.Errorf("exit %d: %s", got, out.String())
			}
			o.holds("jobs", strings.Fields(strings.Repeat("m ", 100))...)
		})
	}
}

func TestAnInterruptedSendWaitsForASlowServerButNotForAnOpenPipe(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		in, pipe := io.Pipe()
		defer pipe.Close()
		go fmt.Fprint(pipe, strings.Repeat("m\n", 100))
		sent := 0
		err := startFeed(in, "pipe", "lines", nil).drain(t.Context(), func(batch []inputMessage) error {
			<-time.After(2 * pipePatience)
			sent += len(batch)
			return nil
		})
		if sent != 100 || !errors.Is(err, errPipeStaysOpen) {
			t.Errorf("sent %d, then %v", sent, err)
		}
	})
}
