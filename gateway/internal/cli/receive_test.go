package cli

import (
	"context"
	"io"
	"strings"
	"testing"
)

func (o operator) drain(ctx context.Context, out io.Writer) int {
	return execute(ctx, strings.Fields("receive jobs --follow --delete --json --endpoint "+o.endpoint), o.stdin, out, io.Discard)
}

func TestFollowDeletesOnlyWhatItHasWritten(t *testing.T) {
	o := newOperator(t)
	o.run("queue create jobs")
	o.run("send jobs a")
	code := o.drain(t.Context(), watcher(func(line string) error {
		if !strings.Contains(line, `"body":"a"`) {
			return io.ErrClosedPipe
		}
		o.holds("jobs", "a")
		o.piping("b\nc\n").run("send jobs")
		return nil
	}))
	if code != exitFailure {
		t.Errorf("exit %d once the output is closed", code)
	}
	o.holds("jobs", "b", "c")
}

func TestFollowWritesNothingMoreAfterAnInterrupt(t *testing.T) {
	o := newOperator(t)
	o.run("queue create jobs")
	o.piping("a\nb\nc\n").run("send jobs")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	if code := o.drain(ctx, watcher(func(string) error { interrupt(); return nil })); code != exitInterrupted {
		t.Errorf("exit %d", code)
	}
	o.holds("jobs", "b", "c")
}
