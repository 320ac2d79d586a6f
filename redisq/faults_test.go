package redisq_test

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/redisq"
	"github.com/sluicemq/sluice/redisq/redistest"
)

func TestAFullRedisRefusesSendsAndServesConsumers(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w := newWorld(t, single(t))
	dead, q := w.queue("dead", fifo), w.queue("q", fifo, deadLetterTo("dead", 1))
	q.send("a1", "a2")
	q.take(1)
	w.Advance(time.Minute)
	same(w, w.client.ConfigSet(t.Context(), "maxmemory", "1").Err(), nil)

	same(w, errorOf(q.Send(t.Context(), q.message("b"))), redisq.ErrFull)
	same(w, w.Ready(t.Context()), nil)
	d := q.expect(10, "a2")[0]
	same(w, q.change(d, time.Hour), nil)
	q.remove(d)
	dead.counts(1, 0, 0)
	same(w, dead.Purge(t.Context()), nil)
	same(w, w.Delete(t.Context(), "dead"), nil)

	same(w, w.client.ConfigSet(t.Context(), "maxmemory", "0").Err(), nil)
	q.send("b")
}

func TestScriptsAndSubscriptionComeBack(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	w := newWorld(t, single(t))
	q := w.queue("q")
	result := q.elsewhere().poll(t.Context())
	same(w, w.client.ScriptFlush(t.Context()).Err(), nil)
	same(w, w.client.ClientKillByFilter(t.Context(), "TYPE", "pubsub").Err(), nil)
	q.send("a")
	same(w, bodies((<-result).deliveries), "a")
}

func TestAReplicaOrADeadServerIsUnavailable(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	server := redistest.Start(t)
	w := newWorld(t, server.Client())
	q := w.queue("q")
	host, port, _ := net.SplitHostPort(redistest.Start(t, "--requirepass", "keeps-the-replica-out").Addr)
	same(w, w.client.Do(t.Context(), "REPLICAOF", host, port).Err(), nil)
	wantError(w, w.Ready(t.Context()), redisq.ErrUnavailable)
	same(w, w.client.Do(t.Context(), "REPLICAOF", "NO", "ONE").Err(), nil)
	same(w, w.Ready(t.Context()), nil)
	server.Kill()
	wantError(w, errorOf(q.Send(t.Context(), q.message("a"))), redisq.ErrUnavailable)
}

func TestASendWaitsForItsReplicas(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	primary := redistest.Start(t)
	replica := redistest.StartReplica(t, primary)
	w := newWorld(t, primary.Client())
	w.reopen(redisq.Options{WaitReplicas: 1, WaitTimeout: 500 * time.Millisecond})
	q := w.queue("q")
	q.send("a")
	same(w, replica.Client().HLen(t.Context(), w.prefix+":{q}:payloads").Val(), 1)
	replica.Kill()
	err := errorOf(q.Send(t.Context(), q.message("b")))
	wantError(w, err, redisq.ErrUnavailable)
	wantText(w, err.Error(), "only 0 of 1 replicas")
	q.expect(10, "a b")
}

func TestAReceiptFromBeforeAFailoverSparesTheMessageThatReusesItsNumber(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	server := redistest.Start(t)
	w := newWorld(t, server.Client())
	q := w.queue("q", func(c *redisq.Config) { c.AcceptStaleReceipts = true })
	same(w, w.client.Save(t.Context()).Err(), nil)
	q.send("undone")
	undone := q.expect(1, "undone")[0]

	server.Restart() // It now holds what a lagging replica would.
	w.Advance(time.Second)
	q.send("kept")
	same(w, q.expect(1, "kept")[0].Sequence, undone.Sequence)
	q.remove(undone)
	q.counts(0, 1, 0)
}

func TestMergedRequestsDoNotTouchEachOther(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	client := single(t)
	w := newWorld(t, client)
	q := w.queue("q", maxLength(150, redisq.RejectPublish))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	var wg sync.WaitGroup
	var stored atomic.Int64
	for _, body := range numbered("a", 200) {
		wg.Go(func() {
			if q.offer(q.message(body)).Err == nil {
				stored.Add(1)
			}
		})
		wg.Go(func() { _, _ = q.Receive(cancelled, redisq.ReceiveOptions{}) })
	}
	wg.Wait()
	same(w, stored.Load(), 150)
	q.counts(150, 0, 0)
}

// gate holds back each reply while it is shut.
type gate struct {
	net.Conn
	shut *sync.RWMutex
}

func (c gate) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.shut.RLock()
	defer c.shut.RUnlock()
	return n, err
}

func TestAReceiveAbandonedMidwayGivesItsMessageBack(t *testing.T) {
	t.Parallel()
	defer failOnError(t)
	server, shut := redistest.Start(t), new(sync.RWMutex)
	client := redis.NewClient(&redis.Options{Addr: server.Addr, Dialer: func(ctx context.Context, network, addr string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, addr)
		return gate{conn, shut}, err
	}})
	defer client.Close()
	w := newWorld(t, server.Client())
	q := w.queue("q")
	w.client = client
	slow := q.elsewhere()
	slow.expect(1, "")
	q.send("a")

	shut.Lock()
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan error)
	go func() { result <- errorOf(slow.Receive(ctx, redisq.ReceiveOptions{})) }()
	eventually(w, "the script to run", func() bool { return q.stats().InFlight == 1 })
	cancel()
	same(w, <-result, context.Canceled)
	shut.Unlock()
	eventually(w, "the message to return", func() bool { return q.stats().Ready == 1 })
	same(w, q.take(1)[0].Receives, 1)
}
