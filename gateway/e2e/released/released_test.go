package released

import (
	"fmt"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sluicemq/sluice/sdk"
)

// A handover is a way from one version to another. It gets a deployment where the release
// already runs, and returns the gateway that stores, and how the one that goes on comes about.
type handover func(d deployment, released gateway) (first gateway, next func() gateway)

var handovers = map[string]handover{
	"today's replaces the release": func(d deployment, released gateway) (gateway, func() gateway) {
		return released, func() gateway {
			released.kill()
			return d.start(d.today)
		}
	},
	"today's reads beside the release": func(d deployment, released gateway) (gateway, func() gateway) {
		today := d.start(d.today)
		return released, func() gateway { return today }
	},
	"the release reads beside today's": func(d deployment, released gateway) (gateway, func() gateway) {
		return d.start(d.today), func() gateway { return released }
	},
	"the release comes back": func(d deployment, released gateway) (gateway, func() gateway) {
		released.kill()
		today := d.start(d.today)
		return today, func() gateway {
			today.kill()
			return d.start(d.released)
		}
	},
}

// upgraded is the handover that also raises the store's format.
func upgraded(d deployment, released gateway) (gateway, func() gateway) {
	today := d.start(d.today)
	return released, func() gateway {
		released.kill()
		d.upgrade(today)
		return today
	}
}

// trials each get a store that the release began, and its gateway. They run on every shape of Redis.
var trials = map[string]func(d deployment, released gateway){
	"both carry one queue":                  shareTraffic,
	"an upgrade keeps all that was stored":  func(d deployment, released gateway) { tellStories(d, released, upgraded) },
	"an upgrade brings the new settings":    settingsAwaitTheUpgrade,
	"an upgrade under load loses nothing":   upgradeUnderLoad,
	"the release refuses an upgraded store": releaseStartedLate,
	"a release left running does no harm":   releaseLeftRunning,
}

func TestReleases(t *testing.T) {
	for _, r := range releases {
		t.Run(r.commit, func(t *testing.T) {
			v := build(t, r)
			for name, handover := range handovers {
				t.Run(name, func(t *testing.T) {
					d, released := v.deploy(t, "one node")
					tellStories(d, released, handover)
					released.same("the store's format", d.storedFormat(), d.format)
				})
			}
			for name, trial := range trials {
				for store := range stores {
					t.Run(name+", "+store, func(t *testing.T) {
						t.Parallel()
						trial(v.deploy(t, store))
					})
				}
			}
		})
	}
}

func tellStories(d deployment, released gateway, handover handover) {
	first, next := handover(d, released)
	endings := map[string]func(gateway){}
	for name, story := range stories {
		endings[name] = story(first)
	}
	second := next()
	for name, goOn := range endings {
		d.t.Run(name, func(t *testing.T) { goOn(second.in(t)) })
	}
}

// shareTraffic has the two versions take turns at every call, while several FIFO queues flow at once.
func shareTraffic(d deployment, released gateway) {
	const queues, messages = 4, 100
	both := [2]gateway{released, d.start(d.today)}
	flows, ctx := errgroup.WithContext(d.t.Context())
	name := func(n int) string { return fmt.Sprintf("shared-%d.fifo", n) }
	for n := range queues {
		both[n%2].create(name(n), map[string]string{"ContentBasedDeduplication": "true"})
		flows.Go(func() error {
			for i := range 2 * messages { // each message through both, so one is a duplicate
				if _, err := both[(i+i/2)%2].Send(ctx, name(n), sdk.Message{Body: numbered(i / 2), GroupID: "g"}); err != nil {
					return err
				}
			}
			return nil
		})
		flows.Go(func() error {
			for i := range messages {
				got, err := both[i%2].Receive(ctx, name(n), sdk.ReceiveOptions{Max: 1, Wait: 20 * time.Second, Visibility: time.Hour})
				if err != nil {
					return err
				}
				if len(got) != 1 || got[0].Body != numbered(i) {
					return fmt.Errorf("receive %d of %s gave %.200v", i, name(n), got)
				}
				if err := both[(i+1)%2].Delete(ctx, name(n), got[0].Receipt); err != nil {
					return err
				}
			}
			return nil
		})
	}
	must(d.t, flows.Wait())
	for n := range queues {
		for _, g := range both {
			q := g.state(name(n))
			g.same("left and deleted", []int64{q.Ready + q.InFlight, q.Counters["deleted"]}, []int64{0, messages})
		}
	}
}
