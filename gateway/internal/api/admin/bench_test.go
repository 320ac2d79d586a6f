package admin_test

import (
	"fmt"
	"io"
	"net/http"
	"testing"

	"github.com/sluicemq/sluice/gateway/gatewaytest"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func BenchmarkThousandQueues(b *testing.B) {
	s := start(b, gatewaytest.WithRedis(redistest.Start(b).URL))
	for i := range 1000 {
		s.create(fmt.Sprint("q", i), nil)
	}
	for _, view := range []string{"summary", "full"} {
		b.Run("list "+view, func(b *testing.B) {
			for b.Loop() {
				// The harness would spend longer checking the reply than the gateway making it.
				response, err := http.Get(s.url + "/api/v1/queues?view=" + view)
				if err != nil || response.StatusCode != http.StatusOK {
					b.Fatal(response, err)
				}
				b.ReportMetric(float64(must(io.Copy(io.Discard, response.Body))), "reply-bytes")
				response.Body.Close()
			}
		})
	}
	b.Run("change a policy of all", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			s.ok("PUT", "/policies/all", fmt.Sprintf(`{"pattern":".*","definition":{"max-length":%d}}`, i))
		}
	})
}
