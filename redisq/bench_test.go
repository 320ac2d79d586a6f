package redisq_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

var kibibyte = strings.Repeat("x", 1024)

func benchQueue(b *testing.B, client redis.UniversalClient, now func() time.Time, settings ...setting) *redisq.Queue {
	e := must(redisq.Open(b.Context(), client, redisq.Options{Prefix: fmt.Sprint("bench", prefixes.Add(1)), Now: now}))
	b.Cleanup(func() { _ = e.Close() })
	config := redisq.DefaultConfig()
	for _, apply := range settings {
		apply(&config)
	}
	return must(e.Create(b.Context(), "q", redisq.Definition{Config: config}))
}

func benchSend(b *testing.B, q *redisq.Queue, n int) {
	for ; n > 0; n -= 100 {
		messages := make([]redisq.Message, min(n, 100))
		for i := range messages {
			if messages[i].Body = kibibyte; q.Config.FIFO {
				serial := dedupIDs.Add(1)
				messages[i].Group, messages[i].DeduplicationID = strconv.FormatInt(serial%1000, 10), strconv.FormatInt(serial, 10)
			}
		}
		must(q.Send(b.Context(), messages...))
	}
}

func benchConsume(b *testing.B, q *redisq.Queue, n int) {
	must(q.Delete(b.Context(), receipts(must(q.Receive(b.Context(), redisq.ReceiveOptions{Max: n})))...))
}

func infoNumber(b *testing.B, client redis.UniversalClient, section, field string) (n float64) {
	_, rest, _ := strings.Cut(client.Info(b.Context(), section).Val(), field)
	_, _ = fmt.Sscanf(rest, "%f", &n)
	return n
}

// BenchmarkCycle sends, receives and deletes 1 KiB messages, so many to a script call.
func BenchmarkCycle(b *testing.B) {
	for _, kind := range []string{"standard", "fifo"} {
		for _, n := range []int{1, 20, 100} {
			b.Run(fmt.Sprint(kind, "/", n), func(b *testing.B) {
				client := single(b)
				q := benchQueue(b, client, nil, func(c *redisq.Config) { c.FIFO = kind == "fifo" })
				b.ReportAllocs()
				for b.Loop() {
					benchSend(b, q, n)
					benchConsume(b, q, n)
				}
				messages := float64(b.N * n)
				cpu := infoNumber(b, client, "cpu", "used_cpu_user:") + infoNumber(b, client, "cpu", "used_cpu_sys:")
				b.ReportMetric(1e6*cpu/messages, "redis-µs/message")
				b.ReportMetric(infoNumber(b, client, "stats", "total_commands_processed:")/messages, "commands/message")
			})
		}
	}
}

// BenchmarkEmbeddedBacklog is one message's way through the embedded store while 100,000 wait.
func BenchmarkEmbeddedBacklog(b *testing.B) {
	for _, kind := range []string{"standard", "fifo"} {
		for _, backlog := range []int{0, 100_000} {
			b.Run(fmt.Sprint(kind, "/", backlog), func(b *testing.B) {
				q := benchQueue(b, embedded(b), nil, func(c *redisq.Config) { c.FIFO = kind == "fifo" })
				benchSend(b, q, backlog)
				for b.Loop() {
					benchSend(b, q, 1)
					benchConsume(b, q, 1)
				}
			})
		}
	}
}

// BenchmarkMillion reports Redis's memory for a million messages, and its longest
// script while they are rewound, purged and expired. Run it with -benchtime 1x.
func BenchmarkMillion(b *testing.B) {
	const million = 1_000_000
	client, clock := redistest.Start(b, "--slowlog-max-len", "100000").Client(), newClock()
	q := benchQueue(b, client, clock.Now, rewindable)
	fill := func() {
		client.ConfigSet(b.Context(), "slowlog-log-slower-than", "-1")
		benchSend(b, q, million)
	}
	measure := func(name string, work func()) {
		// 50 µs lets in every script, and few of the commands inside them.
		client.ConfigSet(b.Context(), "slowlog-log-slower-than", "50")
		client.Do(b.Context(), "SLOWLOG", "RESET")
		work()
		var times []time.Duration
		for _, entry := range client.SlowLogGet(b.Context(), -1).Val() {
			if strings.HasPrefix(entry.Args[0], "eval") {
				times = append(times, entry.Duration)
			}
		}
		slices.Sort(times)
		b.ReportMetric(times[len(times)/2].Seconds()*1000, name+"-median-ms")
		b.ReportMetric(times[len(times)*99/100].Seconds()*1000, name+"-p99-ms")
		b.ReportMetric(times[len(times)-1].Seconds()*1000, name+"-longest-ms")
	}
	for b.Loop() {
		empty := infoNumber(b, client, "memory", "used_memory:")
		fill()
		b.ReportMetric((infoNumber(b, client, "memory", "used_memory:")-empty)/million/1024, "bytes/body-byte")
		for range million / 100 {
			benchConsume(b, q, 100)
		}
		measure("rewind", func() {
			same(b, must(q.Rewind(b.Context(), clock.Now())), million)
			same(b, q.AwaitRewind(b.Context()), nil)
		})
		measure("purge", func() { same(b, q.Purge(b.Context()), nil) })
		fill()
		measure("expiry", func() {
			clock.Advance(q.Config.Retention)
			for must(q.Stats(b.Context())).Ready > 0 {
				continue
			}
		})
	}
}

// BenchmarkHeavyPayloads reports the longest command while 30 clients each send, receive and delete
// ten messages of 1 MiB on a queue with rewind, in each stored format. Run it with -benchtime 1x.
func BenchmarkHeavyPayloads(b *testing.B) {
	mebibyte := strings.Repeat("x", 1<<20)
	for name, m := range map[string]redisq.Message{
		"body": {Body: mebibyte}, "attributes": {Body: "x", Attributes: []redisq.Attribute{{Name: "n", Type: "Binary", Value: mebibyte}}},
	} {
		for format := 1; format <= redisq.LatestFormat; format++ {
			b.Run(fmt.Sprint(name, "/format", format), func(b *testing.B) {
				client := redistest.Start(b, "--slowlog-max-len", "100000", "--slowlog-log-slower-than", "100").Client()
				client.Set(b.Context(), fmt.Sprint("bench", prefixes.Load()+1, ":format"), format, 0)
				q := benchQueue(b, client, nil, rewindable)
				for b.Loop() {
					var held [30][]redisq.Delivery
					for _, step := range []func(int){
						func(int) { must(q.Send(b.Context(), slices.Repeat([]redisq.Message{m}, 10)...)) },
						func(i int) {
							for len(held[i]) < 10 {
								held[i] = append(held[i], must(q.Receive(b.Context(), redisq.ReceiveOptions{Max: 10 - len(held[i])}))...)
							}
						},
						func(i int) { must(q.Delete(b.Context(), receipts(held[i])...)) },
					} {
						var clients sync.WaitGroup
						for i := range held {
							clients.Go(func() { step(i) })
						}
						clients.Wait()
					}
				}
				longest := slices.MaxFunc(client.SlowLogGet(b.Context(), -1).Val(), func(x, y redis.SlowLog) int { return int(x.Duration - y.Duration) })
				b.ReportMetric(longest.Duration.Seconds()*1000, "longest-ms")
			})
		}
	}
}

// BenchmarkBehindExpired is the time to receive a live message from behind 500,000 that have just expired.
func BenchmarkBehindExpired(b *testing.B) {
	for range b.N {
		b.StopTimer()
		clock := newClock()
		q := benchQueue(b, single(b), clock.Now)
		for range 500_000 / 250 {
			must(q.Send(b.Context(), slices.Repeat([]redisq.Message{{Body: "old"}}, 250)...))
		}
		clock.Advance(time.Minute)
		must(q.Send(b.Context(), redisq.Message{Body: "live"}))
		clock.Advance(q.Config.Retention - time.Minute)
		b.StartTimer()
		same(b, bodies(must(q.Receive(b.Context(), redisq.ReceiveOptions{Wait: time.Minute}))), "live")
	}
}
