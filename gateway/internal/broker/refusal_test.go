package broker

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/background"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/message"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// definitionReads counts the reads of queues' definitions, and makes each take a while.
type definitionReads struct {
	count atomic.Int64
	takes time.Duration
}

func (*definitionReads) DialHook(next redis.DialHook) redis.DialHook { return next }

func (*definitionReads) ProcessHook(next redis.ProcessHook) redis.ProcessHook { return next }

func (r *definitionReads) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return func(ctx context.Context, cmds []redis.Cmder) error {
		err := next(ctx, cmds)
		if cmds[0].Name() == "hmget" {
			r.count.Add(1)
			background.Sleep(ctx, r.takes)
		}
		return err
	}
}

func TestRefusalsShareAReadOfTheDefinition(t *testing.T) {
	for name, attributes := range map[string][]string{
		"too long": {"MaximumMessageSize", "1024"},
	} {
		t.Run(name, func(t *testing.T) {
			s, reads := newSite(t), new(definitionReads)
			s.redis.AddHook(reads)
			b := s.start("plugin_limits: {timeout: 1m}")
			s.create(b, "q", attributes...)
			refuse := func() {
				if _, err := b.Messages.Send(t.Context(), "q", message.Input{Body: strings.Repeat("x", 1025)}); err == nil {
					t.Fatal("the message was accepted")
				}
			}
			refuse()
			before, start := reads.count.Load(), time.Now()
			for range 500 {
				refuse()
			}
			const background = 10
			if got, most := reads.count.Load()-before, int64(time.Since(start)/(20*time.Millisecond))+background; got > most {
				t.Errorf("500 refusals made %d reads, want at most %d", got, most)
			}
		})
	}
}

func TestRefusalsOfAMissingQueueShareTheirReads(t *testing.T) {
	s, reads := newSite(t), &definitionReads{takes: 50 * time.Millisecond}
	s.redis.AddHook(reads)
	b, start := s.start(""), time.Now()
	var senders sync.WaitGroup
	for range 200 {
		senders.Go(func() {
			if _, err := b.Messages.Send(t.Context(), "missing", message.Input{Body: "m"}); err == nil || fault.From(err).Kind != fault.NoQueue {
				t.Errorf("got %v", err)
			}
		})
	}
	senders.Wait()
	if got, most := reads.count.Load(), int64(time.Since(start)/reads.takes); got > most {
		t.Errorf("200 refusals made %d reads, want at most %d", got, most)
	}
}

func TestRefusalsAreNeverStale(t *testing.T) {
	t.Parallel()
	// Without channels no gateway hears of another's change.
	server := redistest.Start(t)
	s := &site{T: t, redis: server.Client(), url: server.URL}
	s.must(s.redis.Do(t.Context(), "ACL", "SETUSER", "default", "-subscribe").Err())
	here, there := s.start(""), s.start("")
	long := message.Input{Body: strings.Repeat("x", 1025)}
	for i := range 20 {
		name := fmt.Sprint("q", i)
		ctx, stop := context.WithCancel(t.Context())
		var storm sync.WaitGroup
		for range 3 {
			storm.Go(func() {
				for background.Sleep(ctx, 100*time.Microsecond) {
					_, _ = there.Messages.Send(ctx, name, message.Input{Body: "\x00"})
				}
			})
		}
		s.create(here, name, "MaximumMessageSize", "1024")
		if _, err := there.Messages.Send(ctx, name, long); err == nil || fault.From(err).Kind != fault.InvalidParameter {
			t.Errorf("just after the creation: %v", err)
		}
		s.set(here, name, "MaximumMessageSize", "2048")
		if _, err := there.Messages.Send(ctx, name, long); err != nil {
			t.Errorf("just after the change: %v", err)
		}
		stop()
		storm.Wait()
	}
}
