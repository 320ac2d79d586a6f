package hooks

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestDroppedSendsShareAReadOfTheDefinition(t *testing.T) {
	t.Parallel()
	const verdict, drop, sends = 32, 3, 500
	server := redistest.Start(t)
	u, client := start(t, gatewaytest.WithRedis(server.URL)), server.Client()
	u.must(u.deploy("filter", assemble(nil, intField(verdict, drop), 0)))
	u.create("q", "x-hooks", chain(entry("filter", "")))
	u.send("q", "first")
	u.must(client.ConfigResetStat(t.Context()).Err())

	began := time.Now()
	for range sends {
		u.send("q", "noise")
	}
	_, stats, _ := strings.Cut(client.Info(t.Context(), "commandstats").Val(), "cmdstat_hmget:calls=")
	calls, _, _ := strings.Cut(stats, ",")
	reads, _ := strconv.Atoi(calls) // A command that never ran is not listed.
	const background = 20
	if most := int(time.Since(began)/(20*time.Millisecond)) + background; reads > most {
		t.Errorf("%d dropped sends made %d reads, want at most %d", sends, reads, most)
	}
}
