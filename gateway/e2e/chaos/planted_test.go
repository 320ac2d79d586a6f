//go:build unix

package chaos

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestTheAuditFindsAPlantedLoss(t *testing.T) {
	t.Parallel()
	w, e := newWorld(t, oneNode), exit{queue: "ordered.fifo"}
	w.create(e.queue, nil)
	messages := numbered("planted", 0, 10)
	var ids []string
	w.audit.sending(messages)
	w.do(func(ctx context.Context, g *gateway) (err error) {
		ids, err = g.send(ctx, e.queue, messages...)
		return err
	})
	w.audit.promised(messages, e)

	w.admin(http.MethodDelete, "/queues/ordered.fifo/messages/"+ids[6], nil)
	w.await("the rest to be consumed", func() bool {
		w.consume(t.Context(), e, false)
		return w.audit.counts().takes >= 9
	})
	want := []string{"out of order: planted/8 overtook planted/7 in ordered.fifo", "lost: planted/7 never left ordered.fifo"}
	if got := w.audit.verdict(); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheAuditFindsEveryOtherBreach(t *testing.T) {
	first, second := delivery{MessageID: "a", Body: "s/1"}, delivery{MessageID: "b", Body: "s/2"}
	for want, receives := range map[string][][]delivery{
		"":             {{first}, {second}},
		"out of order": {{second, first}},
		"duplicated":   {{first, {MessageID: "c", Body: "s/1"}, second}},
		"undeleted":    {{first, second}, {first}},
		"invented":     {{first, second, {MessageID: "c", Body: "s/3"}}},
		"changed":      {{first, {MessageID: "b", Body: "s/2 s/1"}}},
		"lost":         {{first}},
	} {
		a, e := newAudit(false), exit{queue: "q.fifo"}
		a.sending(numbered("s", 0, 2))
		a.promised(numbered("s", 0, 2), e)
		for _, batch := range receives {
			a.received(e, time.Now().Add(time.Second), batch)
			a.taking(e, batch)
			a.deleted(e, batch)
		}
		verdict := a.verdict()
		if got, _, _ := strings.Cut(strings.Join(verdict, ""), ":"); got != want || len(verdict) > 1 {
			t.Errorf("got %q, want only %q", verdict, want)
		}
	}
}
