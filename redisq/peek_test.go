package redisq_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/sluicemq/sluice/redisq"
)

func (q queue) peekAll(o redisq.PeekOptions) (all []redisq.Delivery) {
	for {
		page := must(q.Peek(q.w.Context(), o))
		if all, o.Cursor = append(all, page.Messages...), page.Next; page.Next == "" {
			return all
		}
	}
}

func TestPeekPagesAndFiltersAndChangesNothing(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		all := numbered("a", 230)
		sent := q.send(all...)
		q.take(2)
		q.set(func(c *redisq.Config) { c.Delay = time.Minute })
		q.offer(redisq.Message{Body: "Late", Group: "z", DeduplicationID: "z"})
		before := q.stats()

		same(w, bodies(q.peekAll(redisq.PeekOptions{Limit: 70})), strings.Join(all, " ")+" Late")
		same(w, bodies(q.peekAll(redisq.PeekOptions{State: redisq.InFlight, Limit: 1})), "a0 a1")
		same(w, len(q.peekAll(redisq.PeekOptions{State: redisq.Ready})), 228)
		same(w, bodies(q.peekAll(redisq.PeekOptions{Group: "z"})), "Late")
		same(w, bodies(q.peekAll(redisq.PeekOptions{Text: "A22", Limit: 4})), "a22 "+strings.Join(all[220:], " "))
		same(w, bodies(q.peekAll(redisq.PeekOptions{Text: sent[150].ID})), "a150")
		late := q.peekAll(redisq.PeekOptions{State: redisq.Delayed})[0]
		same(w, late.VisibleAt, w.Now().Add(time.Minute))
		same(w, late.Receipt, "")
		same(w, q.stats(), before)
	})
}

func TestCancelRemovesOneMessageInAnyState(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind)
		sent := q.send(numbered("a", 130)...)
		chosen := uuid.NewString()
		same(w, q.offer(redisq.Message{ID: chosen, Body: "chosen", Group: "a", DeduplicationID: "c"}).ID, chosen)
		q.take(1)
		for _, result := range sent[:129] {
			same(w, q.Cancel(w.Context(), result.ID), nil)
		}
		same(w, q.Cancel(w.Context(), chosen), nil)
		// This one has a live message's sequence number in it, and is another ID all the same.
		near := []byte(sent[129].ID)
		near[21] = map[bool]byte{true: '1', false: '0'}[near[21] == '0']
		for _, id := range []string{chosen, sent[0].ID, string(near), "not an ID"} {
			same(w, q.Cancel(w.Context(), id), redisq.ErrNoMessage)
		}
		q.counts(1, 0, 0)
		q.expect(1, "a129")
	})
}
