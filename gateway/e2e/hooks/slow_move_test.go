package hooks

import (
	"slices"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestDeliveriesDoNotWaitForADeadLetterHook(t *testing.T) {
	t.Parallel()
	clock := new(gatewaytest.Clock)
	options := []gatewaytest.Option{gatewaytest.WithClock(clock), gatewaytest.WithRedis(redisURL(redistest.Start(t)))}
	u := start(t, options...)
	u.deployGuest("receiver", "undertaker")
	// The hook outlasts the test, so a receive that waited for it would leave a dead letter behind.
	slow := entry("undertaker", "'do':'sleep','n':50000", "'on_error':'skip'")
	bad, good := slices.Repeat([]string{"bad"}, 25), slices.Repeat([]string{"good"}, 5)
	u.create("dead")
	u.create("exhausted", "RedrivePolicy", redrive("dead", 1), "x-hooks", chain(slow))
	u.create("screened", "RedrivePolicy", redrive("dead", 5), "x-hooks", chain(entry("receiver", "'if':'bad','do':'dead-letter'"), slow))
	for batch := range slices.Chunk(bad, 10) {
		u.sendBatch("screened", batch...)
		u.sendBatch("exhausted", batch...)
		u.expect("exhausted", batch...)
	}
	u.sendBatch("screened", good...)
	u.sendBatch("exhausted", good...)
	clock.Advance(time.Minute)
	for _, queue := range []string{"exhausted", "screened"} {
		u.expect(queue, good...)
		equal(u, "dead letters when "+queue+" answered", u.state("dead").Ready, 0)
	}
	u.gateway.Stop()
	equal(u, "dead letters that a stop moved past their hook", start(t, options...).state("dead").Ready, 0)
}
