package redisq_test

import (
	"fmt"
	"testing"

	"github.com/sluicemq/sluice/redisq"
)

func TestAnUpgradeKeepsMessagesAndReceipts(t *testing.T) {
	onEachStoreAndType(t, func(w *world, kind setting) {
		same(w, must(w.Format(w.Context())), 2)
		same(w, w.client.Set(w.Context(), w.prefix+":format", 1, 0).Err(), nil)
		q := w.queue("q", kind)
		there := q.through(w.open(redisq.Options{}))
		q.sendAs("a", "b"+bulk, "c!5")
		held := q.expect(1, "a")
		same(w, fmt.Sprint(q.Format, q.storedBodies(), len(w.client.HGet(w.Context(), q.key("queue"), "counters").Val())), "1 [0 0] 176")
		for _, rule := range []setting{priorities, fair, func(c *redisq.Config) { c.Paused = true }, func(c *redisq.Config) { c.GroupInFlightLimit = 1 }} {
			config := q.Config
			rule(&config)
			wantError(w, errorOf(w.Create(w.Context(), "new", redisq.Definition{Config: config})), redisq.ErrUpgradeNeeded)
			wantError(w, errorOf(w.Update(w.Context(), "q", func(d *redisq.Definition) error { d.Config = config; return nil })), redisq.ErrUpgradeNeeded)
		}

		same(w, [3]int{must(w.Upgrade(w.Context())), must(w.Upgrade(w.Context())), must(w.Format(w.Context()))}, [3]int{1, 0, 2})
		there.sendAs("d" + bulk + "!1")
		same(w, q.storedBodies(), [2]int64{1, 0})
		q.set(priorities)
		there.remove(held...)
		same(w, bodies(q.drain()), "d"+bulk+" b"+bulk+" c")
		q.counts(0, 0, 0)
	})
}

func TestTheSweepFinishesAnUpgradeThatWasCutShort(t *testing.T) {
	onEachStore(t, func(w *world) {
		same(w, w.client.Set(w.Context(), w.prefix+":format", 1, 0).Err(), nil)
		w.queue("q")
		same(w, w.client.Del(w.Context(), w.prefix+":format").Err(), nil)
		w.Sweep()
		same(w, [2]int{must(w.Format(w.Context())), must(w.Reload(w.Context(), "q")).Format}, [2]int{1, 1})
		same(w, w.client.Set(w.Context(), w.prefix+":format", 2, 0).Err(), nil)
		w.Sweep()
		same(w, must(w.Reload(w.Context(), "q")).Format, 2)
	})
}

func TestWhatALaterReleaseAddsToFormat2IsKept(t *testing.T) {
	onEachStore(t, func(w *world) {
		ctx, q := w.Context(), w.queue("q")
		seq := fmt.Sprint(q.send("a")[0].Sequence)
		record, payload := w.client.HGet(ctx, q.key("meta"), seq).Val(), w.client.HGet(ctx, q.key("payloads"), seq).Val()
		w.client.HSet(ctx, q.key("meta"), seq, record[:len(record)-1]+";zlater ")
		w.client.HSet(ctx, q.key("payloads"), seq, payload[:23]+"\x02\x01z\x05later"+payload[23:])
		w.client.HSet(ctx, q.key("queue"), "counters", w.client.HGet(ctx, q.key("queue"), "counters").Val()+"laterone")
		q.expect(1, "a")
		wantText(w, w.client.HGet(ctx, q.key("meta"), seq).Val(), ";zlater")
		wantText(w, w.client.HGet(ctx, q.key("queue"), "counters").Val(), "laterone")
	})
}
