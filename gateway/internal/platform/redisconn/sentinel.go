package redisconn

import (
	"context"
	"net"

	"github.com/redis/go-redis/v9"
)

// newSentinelClient leaves it to go-redis to follow the primary. That sticks to one Sentinel,
// frozen or not, so the locator asks the others.
func newSentinelClient(o *redis.UniversalOptions, d *dialer) (redis.UniversalClient, locator) {
	sentinels, options := newPanel(o), o.Failover()
	login := &sentinels.options
	login.Username, login.Password, login.AuthEmptyPassword, login.DB = o.SentinelUsername, o.SentinelPassword, o.SentinelAuthEmptyPassword, 0
	options.Dialer = d.dial
	return redis.NewFailoverClient(options), func(ctx context.Context) (primaries, witnesses []string, err error) {
		view, err := firstAnswer(ctx, sentinels, func(ctx context.Context, sentinel *redis.Client) (sentinelView, error) {
			return askSentinel(ctx, sentinel, o.MasterName)
		})
		if err != nil {
			return nil, nil, err
		}
		sentinels.discover(append(view.peers, view.sentinel))
		return []string{view.primary}, []string{view.sentinel}, nil
	}
}

// sentinelView is the addresses that one Sentinel knows.
type sentinelView struct {
	sentinel, primary string
	peers             []string
}

func askSentinel(ctx context.Context, sentinel *redis.Client, master string) (sentinelView, error) {
	primary := redis.NewStringSliceCmd(ctx, "sentinel", "get-master-addr-by-name", master)
	if err := sentinel.Process(ctx, primary); err != nil {
		return sentinelView{}, err
	}
	if len(primary.Val()) != 2 {
		return sentinelView{}, redis.Nil
	}
	view := sentinelView{sentinel: sentinel.Options().Addr, primary: net.JoinHostPort(primary.Val()[0], primary.Val()[1])}
	peers := redis.NewMapStringStringSliceCmd(ctx, "sentinel", "sentinels", master)
	_ = sentinel.Process(ctx, peers) // An ACL may deny it, and then the configured Sentinels must do.
	for _, peer := range peers.Val() {
		view.peers = append(view.peers, net.JoinHostPort(peer["ip"], peer["port"]))
	}
	return view, nil
}
