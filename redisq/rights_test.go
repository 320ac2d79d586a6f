package redisq_test

import (
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// transcript is a log that a test can read while an engine writes it.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *transcript) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *transcript) count(part string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Count(l.text.String(), part)
}

func TestAMissingRightToEventsIsNamedAndPolledFor(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	for denial, right := range map[string]string{"-publish": "+publish", "-subscribe": "+subscribe", "resetchannels": "&sluice:*"} {
		t.Run(denial, func(t *testing.T) {
			t.Parallel()
			ctx, client, log := t.Context(), redistest.Start(t).Client(), new(transcript)
			must(0, client.ACLSetUser(ctx, "default", denial).Err())
			e := must(redisq.Open(ctx, client, redisq.Options{Logger: slog.New(slog.NewTextHandler(log, nil))}))
			defer e.Close()
			redistest.Eventually(t, "a warning that names "+right, func() bool { return log.count("missing="+right) > 0 })
			if interval := e.FallbackInterval(); interval > time.Second {
				t.Errorf("long polls are checked every %v", interval)
			}

			must(0, client.ACLSetUser(ctx, "default", "+@all", "allchannels").Err())
			redistest.Eventually(t, "events to be relied on again", e.Subscribed)
			if n := log.count("WARN"); n != 1 {
				t.Errorf("%d warnings, want 1", n)
			}
		})
	}
}
