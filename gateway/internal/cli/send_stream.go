package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

const (
	sendBatchSize = 10
	// pipePatience is how long, in all, an interrupted send waits on a pipe that stays open.
	pipePatience = 5 * time.Second
)

// inputFeed reads messages ahead of their sending.
type inputFeed struct {
	pending chan inputMessage
	// err is why reading ended. It is set before pending is closed.
	err error
}

func startFeed(in io.Reader, name, format string, stopped <-chan struct{}) *inputFeed {
	f := &inputFeed{pending: make(chan inputMessage, 4*sendBatchSize)}
	go func() {
		defer close(f.pending)
		err := readInput(in, format, func(m inputMessage) bool {
			select {
			case f.pending <- m:
				return true
			case <-stopped:
				return false
			}
		})
		if err != nil {
			f.err = fmt.Errorf("%s: %w", name, err)
		}
	}()
	return f
}

// next waits for a message, and gives it with those that were read meanwhile. So a file
// goes in full batches, and a slow pipe's line at once. At the input's end there are none.
func (f *inputFeed) next(ctx context.Context) ([]inputMessage, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	select {
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case first, more := <-f.pending:
		if !more {
			return nil, f.err
		}
		batch := []inputMessage{first}
		for len(batch) < sendBatchSize && len(f.pending) > 0 {
			batch = append(batch, <-f.pending)
		}
		return batch, nil
	}
}

// stream sends the input's messages as they are read.
func (s *sender) stream(in io.Reader, name, format string, total int64) error {
	ctx, stopped := s.cmd.Context(), make(chan struct{})
	defer close(stopped)
	feed, bar, typed := startFeed(in, name, format, stopped), newProgress(s.cmd), terminalWidth(in) > 0
	defer bar.clear()
	send := func(batch []inputMessage) error {
		if last := len(batch) - 1; batch[last].unended && ctx.Err() != nil {
			notef(s.cmd, "Left out %s, which has no line end and may have been cut short.", batch[last].place)
			if batch = batch[:last]; last == 0 {
				return nil
			}
		}
		err := s.sendBatch(batch)
		if !typed {
			bar.count("Sending", s.tally.accepted(), total)
		}
		return err
	}
	for ctx.Err() == nil {
		batch, err := feed.next(ctx)
		if len(batch) > 0 {
			err = send(batch)
		} else if ctx.Err() != nil {
			break
		}
		if err != nil || len(batch) == 0 {
			return err
		}
	}
	// A file, whose messages were counted, can be read again. What is in a pipe may be the
	// only copy, as after "receive --delete". The other formats' one body would be cut short.
	if total > 0 || typed || format != "lines" && format != "json" {
		return ctx.Err()
	}
	bar.clear()
	again, stop := signal.NotifyContext(context.WithoutCancel(ctx), os.Interrupt, syscall.SIGTERM)
	defer stop()
	notef(s.cmd, "Interrupted; sending what is still in the pipe. Interrupt again to stop without it.")
	if err := feed.drain(again, send); err != nil {
		return err
	}
	return ctx.Err()
}

var (
	errPipeStaysOpen = errors.New("the pipe is still open; what is written to it from now on is not sent")
	errPipeAbandoned = errors.New("interrupted again; what was still in the pipe was not sent")
)

// drain sends the rest of the input. Only waiting counts against pipePatience, since the server may be slow.
func (f *inputFeed) drain(ctx context.Context, send func([]inputMessage) error) error {
	for patience := pipePatience; ; {
		start := time.Now()
		waiting, cancel := context.WithTimeoutCause(ctx, patience, errPipeStaysOpen)
		batch, err := f.next(waiting)
		cancel()
		patience -= time.Since(start)
		if len(batch) > 0 {
			err = send(batch)
		} else if ctx.Err() != nil {
			err = withExitCode(exitInterrupted, errPipeAbandoned)
		} else if errors.Is(err, errPipeStaysOpen) {
			err = withExitCode(exitInterrupted, err)
		}
		if err != nil || len(batch) == 0 {
			return err
		}
	}
}
