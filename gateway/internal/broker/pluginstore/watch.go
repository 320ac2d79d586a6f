package pluginstore

import (
	"context"
	"time"

	"github.com/redis/go-redis/v9"
)

// watchRetry is how soon a watcher that failed is called again.
const watchRetry = time.Second

// Change says what a watcher should read again, besides the catalog.
type Change struct {
	// Queues had their hooks changed.
	Queues []string
	// Missed means that notices may have been missed, so anything may differ.
	Missed bool
	// Poll means that nothing is known to have changed.
	Poll bool
}

// Announce tells every Watch to look again, and names the queue whose hooks
// changed, if any. A lost notice costs only time, because watchers also poll.
func (r *Store) Announce(ctx context.Context, queue string) {
	_ = r.client.Publish(ctx, r.channel(), queue).Err()
}

// Watch calls changed, one call at a time, until ctx ends: at once, after each
// write or Announce, whenever the subscription is made again, soon after an
// error, and once every poll. Notices that pile up are merged.
func (r *Store) Watch(ctx context.Context, poll time.Duration, changed func(Change) error) {
	subscription := r.client.Subscribe(ctx, r.channel())
	defer subscription.Close()
	notices := subscription.ChannelWithSubscriptions(redis.WithChannelHealthCheckInterval(poll))
	ticker := time.NewTicker(poll)
	defer ticker.Stop()

	for change := (Change{Missed: true}); ; {
		var retry <-chan time.Time
		if change = (Change{Missed: changed(change) != nil}); change.Missed {
			retry = time.After(watchRetry)
		}
		select {
		case <-ctx.Done():
			return
		case <-retry:
		case <-ticker.C:
			change.Poll = true
		case notice, open := <-notices:
			if !open {
				return
			}
			change.add(notice)
			for len(notices) > 0 {
				change.add(<-notices)
			}
		}
	}
}

func (c *Change) add(notice any) {
	if message, ok := notice.(*redis.Message); !ok {
		c.Missed = true
	} else if message.Payload != "" {
		c.Queues = append(c.Queues, message.Payload)
	}
}
