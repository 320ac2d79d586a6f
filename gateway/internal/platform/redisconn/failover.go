package redisconn

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// stallAfter is the wait for an answer that makes it worth asking whether there was a failover.
	stallAfter = 500 * time.Millisecond
	// askNextAfter is how long one node has to answer that question before another is asked as well.
	askNextAfter = 100 * time.Millisecond
)

// locator finds out where the primaries are now, and names the Sentinel that said so, if one did.
type locator func(ctx context.Context) (primaries, witnesses []string, err error)

// followFailovers moves calls off a frozen node as soon as another has taken its place. go-redis
// does that only for a node that refuses or redirects them. While all is well this asks only once.
func followFailovers(ctx context.Context, d *dialer, locate locator) {
	ticker := time.NewTicker(stallAfter / 2)
	defer ticker.Stop()
	// This also learns of the other Sentinels while the configured one still answers.
	former, _, _ := locate(ctx)
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		// Taken before the question, so that on a slow network a node is given up only if another was quicker.
		since := sinceStart() - int64(stallAfter)
		if !d.troubled(since) {
			continue
		}
		if primaries, witnesses, err := locate(ctx); err == nil {
			d.abandon(since, former, slices.Concat(primaries, witnesses))
			former = primaries
		}
	}
}

// panel is the nodes that can each tell where the primaries are: a Cluster's, or the Sentinels.
type panel struct {
	configured []string
	// options connect to any of them. Each question has a connection of its own, since pooled ones may be stuck.
	options redis.Options

	mu         sync.Mutex
	discovered []string
}

func (p *panel) discover(addresses []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.discovered = addresses
}

// members are in a new order each time, so that one with an outdated view is not believed for long.
// The configured addresses come last: they may be a balancer's, or of a node that has left.
func (p *panel) members() []string {
	p.mu.Lock()
	members := slices.Clone(p.discovered)
	p.mu.Unlock()
	rand.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	for _, address := range p.configured {
		if !slices.Contains(members, address) {
			members = append(members, address)
		}
	}
	return members
}

// firstAnswer puts a question to one member after another, without waiting out a silent one.
func firstAnswer[T any](ctx context.Context, p *panel, question func(context.Context, *redis.Client) (T, error)) (answer T, failure error) {
	type reply struct {
		answer T
		err    error
	}
	ctx, cancel := context.WithTimeout(ctx, p.options.DialTimeout)
	defer cancel()
	members := p.members()
	replies := make(chan reply, len(members))
	for waiting := 0; waiting > 0 || len(members) > 0; {
		var impatient <-chan time.Time
		if len(members) > 0 {
			options := p.options
			options.Addr, members = members[0], members[1:]
			member := redis.NewClient(&options)
			defer member.Close() // which also ends a question that is still open
			go func() {
				answer, err := question(ctx, member)
				replies <- reply{answer, err}
			}()
			waiting, impatient = waiting+1, time.After(askNextAfter)
		}
		select {
		case <-impatient:
		case <-ctx.Done():
			return answer, cmp.Or(failure, ctx.Err())
		case r := <-replies:
			if waiting--; r.err == nil {
				return r.answer, nil
			}
			// What a server says, such as a wrong password, tells more than another's silence.
			if _, said := errors.AsType[redis.Error](r.err); said || failure == nil {
				failure = r.err
			}
		}
	}
	return answer, failure
}

// newPanel connects without the dialer, which would take a slow question for trouble.
func newPanel(o *redis.UniversalOptions) *panel {
	options := *o.Simple()
	options.PoolSize, options.MaxRetries, options.ReadBufferSize, options.WriteBufferSize = 1, -1, 0, 0
	return &panel{configured: o.Addrs, options: options}
}
