package broker

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/policy"
	"github.com/sluicemq/sluice/gateway/internal/platform/config"
	"github.com/sluicemq/sluice/redisq/redistest"
)

// policyRig is a broker with one queue, "orders", whose policies a test writes behind its back.
type policyRig struct {
	*Broker
	t *testing.T
}

func newPolicyRig(t *testing.T, client redis.UniversalClient) policyRig {
	t.Helper()
	b, err := New(t.Context(), Options{Client: client, Config: config.Default(), Logger: slog.New(slog.DiscardHandler)})
	r := policyRig{b, t}
	r.check(err)
	t.Cleanup(b.Close)
	r.check(b.Queues.CreateQueue(t.Context(), "orders", nil, nil))
	return r
}

func (r policyRig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r policyRig) wantLimit(queue, want string) {
	r.t.Helper()
	q, err := r.definitions.Reload(r.t.Context(), queue)
	if r.check(err); attribute.Enforced(q.Config)["x-max-length"] != want {
		r.t.Fatalf("%s has the limit %q, want %q", queue, attribute.Enforced(q.Config)["x-max-length"], want)
	}
}

var shortQueues = policy.Policy{Name: "short", Pattern: "^orders", ApplyTo: "all", Definition: map[string]string{"max-length": "2"}}

func TestRepairFinishesAPolicyChangeThatADeadGatewayBegan(t *testing.T) {
	r := newPolicyRig(t, redistest.Start(t).Client())
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ticks := make(chan time.Time)
	r.work.Go(func(context.Context) { r.definitions.RepairPolicies(ctx, ticks) })
	repair := func() {
		ticks <- time.Time{}
		ticks <- time.Time{} // taken only once the first check has ended
	}

	r.check(r.policies.Put(ctx, policy.User, shortQueues))
	r.wantLimit("orders", "")
	repair()
	r.wantLimit("orders", "2")
	r.check(r.policies.Remove(ctx, policy.User, "short"))
	repair()
	r.wantLimit("orders", "")
}

// afterPolicyRead runs once, between a read of the policies and whatever the reader does with them.
type afterPolicyRead struct {
	key string
	run chan func()
}

func (afterPolicyRead) DialHook(next redis.DialHook) redis.DialHook { return next }

func (afterPolicyRead) ProcessPipelineHook(next redis.ProcessPipelineHook) redis.ProcessPipelineHook {
	return next
}

func (h *afterPolicyRead) ProcessHook(next redis.ProcessHook) redis.ProcessHook {
	return func(ctx context.Context, cmd redis.Cmder) error {
		err := next(ctx, cmd)
		if cmd.Name() == "hgetall" && cmd.Args()[1] == h.key && len(h.run) > 0 {
			(<-h.run)()
		}
		return err
	}
}

func TestPolicySetInTheMiddleOfAQueuesWriteStillApplies(t *testing.T) {
	server := redistest.Start(t)
	other := newPolicyRig(t, server.Client())
	hook := &afterPolicyRead{policiesKey, make(chan func(), 1)}
	client := server.Client()
	client.AddHook(hook)
	r, ctx := newPolicyRig(t, client), t.Context()
	setPolicy := func() {
		_, err := other.Queues.SetPolicy(ctx, policy.User, shortQueues)
		r.check(err)
	}

	hook.run <- setPolicy
	r.check(r.Queues.CreateQueue(ctx, "orders-new", nil, nil))
	r.wantLimit("orders-new", "2")

	// The queue's own smaller limit leaves the policy's sweep nothing to write.
	r.check(r.Queues.DeletePolicy(ctx, policy.User, "short"))
	r.check(r.Queues.SetAttributes(ctx, "orders", map[string]string{"x-max-length": "1"}))
	hook.run <- setPolicy
	r.check(r.Queues.SetAttributes(ctx, "orders", map[string]string{"x-max-length": ""}))
	r.wantLimit("orders", "2")
}
