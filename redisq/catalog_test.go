package redisq_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
)

// keys lists the keys under the world's prefix that hold part, on every node.
func (w *world) keys(part string) []string {
	var mu sync.Mutex
	var keys []string
	list := func(ctx context.Context, node *redis.Client) error {
		found, err := node.Keys(ctx, w.prefix+":*"+part+"*").Result()
		mu.Lock()
		defer mu.Unlock()
		keys = append(keys, found...)
		return err
	}
	if cluster, ok := w.client.(*redis.ClusterClient); ok {
		same(w, cluster.ForEachMaster(w.Context(), list), nil)
	} else {
		same(w, list(w.Context(), w.client.(*redis.Client)), nil)
	}
	slices.Sort(keys)
	return keys
}

func TestQueuesAreListedByPrefixInPages(t *testing.T) {
	onEachStore(t, func(w *world) {
		for _, name := range []string{"b2", "a", "b1", "b3", "c"} {
			w.queue(name)
		}
		names := func(prefix, after string, limit int) string {
			return strings.Join(must(w.Names(w.Context(), prefix, after, limit)), " ")
		}
		same(w, names("", "", 0), "a b1 b2 b3 c")
		same(w, names("b", "", 2), "b1 b2")
		same(w, names("b", "b2", 2), "b3")
		same(w, errorOf(w.Create(w.Context(), "a", redisq.Definition{Config: redisq.DefaultConfig()})), redisq.ErrQueueExists)
		wantError(w, errorOf(w.Create(w.Context(), "x}{y", redisq.Definition{Config: redisq.DefaultConfig()})), redisq.ErrInvalid)
	})
}

func TestADeletedQueueLeavesNoKey(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, rewindable)
		for _, body := range numbered("a", 120) {
			q.offer(redisq.Message{Body: body, Group: body, DeduplicationID: body})
		}
		q.remove(must(q.Receive(w.Context(), redisq.ReceiveOptions{Max: 10, AttemptID: "try"}))[:5]...)
		same(w, w.Delete(w.Context(), "q"), nil)
		same(w, fmt.Sprint(w.keys("{q}")), "[]")
		same(w, fmt.Sprint(w.keys("{~queues}")), "[]")
		same(w, len(must(w.Names(w.Context(), "", "", 0))), 0)
		same(w, errorOf(q.Send(w.Context(), q.message("a"))), redisq.ErrNoQueue)
		same(w, w.Delete(w.Context(), "q"), redisq.ErrNoQueue)
	})
}

func TestAnIdleQueueFreesWhatHasExpiredWithoutBeingAsked(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.Retention = time.Minute })
		q.send(numbered("a", 500)...)
		w.Advance(time.Minute)
		eventually(w, "the keys to go", func() bool {
			return len(w.keys("payloads"))+len(w.keys("meta"))+len(w.keys("fresh"))+len(w.keys("block"))+len(w.keys("groups")) == 0
		})
	})
}

func TestPurgeDropsEveryStateAndCooldownsHold(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		q := w.queue("q", kind, func(c *redisq.Config) { c.Cooldown = time.Minute })
		q.send("a", "b")
		held := q.take(1)
		same(w, q.Purge(w.Context()), nil)
		q.counts(0, 0, 0)
		q.send("a2")
		q.remove(held...)
		same(w, q.Purge(w.Context()), redisq.ErrPurgedRecently)
		q.expect(10, "a2")

		same(w, w.Delete(w.Context(), "q"), nil)
		same(w, errorOf(w.Create(w.Context(), "q", q.Definition)), redisq.ErrDeletedRecently)
		same(w, len(must(w.Names(w.Context(), "", "", 0))), 0)
		w.Advance(time.Minute)
		w.queue("q").counts(0, 0, 0)
	})
}

func TestConcurrentUpdatesAllApplyAndAStrictHandleNotices(t *testing.T) {
	onEachStore(t, func(w *world) {
		q := w.queue("q")
		other := w.open(redisq.Options{})
		var wg sync.WaitGroup
		for _, label := range numbered("label", 8) {
			wg.Go(func() {
				must(other.Update(w.Context(), "q", func(d *redisq.Definition) error { d.Labels[label] = "set"; return nil }))
			})
		}
		wg.Wait()
		same(w, errorOf(q.Strict().Send(w.Context(), q.message("a"))), redisq.ErrOutdated)
		q.send("b")
		q.expect(10, "b")
		same(w, len(must(w.Queue(w.Context(), "q")).Labels), 8)
	})
}

func TestANewerFormatIsRefusedByName(t *testing.T) {
	onEachStore(t, func(w *world) {
		w.queue("q")
		w.client.HSet(w.Context(), w.prefix+":{q}:queue", "format", 3, "version", "later")
		wantError(w, errorOf(w.Reload(w.Context(), "q")), redisq.ErrNewerFormat)
		w.client.Set(w.Context(), w.prefix+":format", 3, 0)
		err := errorOf(redisq.Open(w.Context(), w.client, redisq.Options{Prefix: w.prefix}))
		wantText(w, fmt.Sprint(err), "has format 3 and this release reads up to format 2")
	})
}
