package hooks

import (
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
	"github.com/sluicemq/sluice/sdk"
)

// hookCounts gives the metrics' totals of what a queue's hooks did, such as "dropped 0, rejected 0, routed 2".
func (u user) hookCounts(queue string) string {
	u.Helper()
	request, _ := http.NewRequest(http.MethodGet, u.gateway.URL+"/metrics", nil)
	request.SetBasicAuth(u.key, u.key+"-secret-for-tests")
	response, err := http.DefaultClient.Do(request)
	u.must(err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	u.must(err)
	var counts []string
	for _, match := range regexp.MustCompile(`sluice_queue_hook_(\w+)_total\{queue="`+queue+`"\} (\d+)`).FindAllStringSubmatch(string(text), -1) {
		counts = append(counts, match[1]+" "+match[2])
	}
	return strings.Join(counts, ", ")
}

func TestWhatHooksDecideIsToldAndCountedOnce(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	store := gatewaytest.WithRedis(redisURL(server))
	u := start(t, store)
	u.deployGuest("sender", "worker")
	u.create("out", "x-hooks", chain(entry("sender", "'if':'late','do':'drop'")))
	u.create("entry", "x-hooks", chain(
		entry("sender", "'if':'spam','do':'drop'"), entry("sender", "'if':'bad','do':'reject'"),
		entry("sender", "'if':'go','do':'route','to':['entry','out']"), entry("sender", "'if':'lost','do':'route','to':['missing']")))
	u.create("work", "x-hooks", chain(entry("worker", "'do':'emit','to':['out']")))
	client, err := sdk.New(sdk.Config{Endpoint: u.gateway.URL, KeyID: u.key, Secret: u.key + "-secret-for-tests"})
	u.must(err)

	for round := range 2 {
		for i, tc := range []struct{ body, want string }{
			{"plain", "false false []"}, {"spam", "false true []"}, {"bad", "true false []"},
			{"go", "false false [entry out]"}, {"go late", "false false []"}, {"lost", "true false []"},
		} {
			if round == 1 { // A change that the gateway has not heard of makes the hooks run twice.
				u.must(server.Client().HSet(t.Context(), "sluice:{entry}:queue", "version", strconv.Itoa(i)).Err())
			}
			results, err := client.SendBatch(t.Context(), "entry", []sdk.Message{{Body: tc.body}})
			equal(t, tc.body+": refused, dropped, routed to", fmt.Sprint(err != nil, results[0].Dropped, results[0].RoutedTo()), tc.want)
		}
	}
	u.send("work", "late")
	u.eventually("the counts to reach Redis", func() bool { return u.hookCounts("out") == "dropped 3, rejected 0, routed 0" })

	u.send("entry", "spam")
	u.gateway.Stop()
	equal(t, "entry after a stop", start(t, store).hookCounts("entry"), "dropped 3, rejected 2, routed 4")
}
