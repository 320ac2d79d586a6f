package redisq

import (
	"context"
	"errors"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// quietFor is how long the subscription may be silent before it is pinged, and again before it is replaced.
	// A right that Redis denied is tried again as often.
	quietFor = 3 * time.Second
	// publishCheckEvery is how soon it is noticed that the right to publish was taken away.
	publishCheckEvery = 30 * time.Second
)

// listener is the engine's one subscription.
type listener struct {
	*Engine
	// missing is the ACL rule that the log last asked for, until events flow again.
	missing string
}

// listen keeps the subscription alive, and acts on its events.
func (e *Engine) listen() {
	l := listener{Engine: e}
	for e.ctx.Err() == nil {
		switch err := l.subscribe(); {
		case isDenial(err):
			l.lack("subscribe", err)
			pause(e.ctx, quietFor)
		case e.subscribed.Swap(false) && e.ctx.Err() == nil:
			e.options.Logger.Warn("lost the subscription to queue events; polling until it is back", "error", err)
			e.catchUp()
		default:
			pause(e.ctx, 500*time.Millisecond)
		}
	}
}

func (l *listener) subscribe() error {
	subscription := l.client.Subscribe(l.ctx, l.keys.channel())
	defer subscription.Close()
	defer context.AfterFunc(l.ctx, func() { _ = subscription.Close() })()
	var checkAt time.Time // zero until Redis confirms the subscription
	for pinged := false; ; {
		received, err := subscription.ReceiveTimeout(l.ctx, quietFor)
		if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() && !pinged {
			err, pinged = subscription.Ping(l.ctx), true
		} else {
			pinged = false
		}
		if err != nil {
			return err
		}
		switch received := received.(type) {
		case *redis.Subscription:
			checkAt = time.Now()
		case *redis.Message:
			l.handle(received.Payload)
		}
		if !checkAt.IsZero() && !time.Now().Before(checkAt) {
			checkAt = time.Now().Add(l.checkPublishing())
		}
	}
}

// checkPublishing decides whether events can be relied on, and returns how long that holds. Scripts bear
// a denied PUBLISH in silence, so a subscription alone proves nothing. No engine acts on an empty event.
func (l *listener) checkPublishing() time.Duration {
	err := l.client.Publish(l.ctx, l.keys.channel(), "").Err()
	switch {
	case isDenial(err):
		l.lack("publish", err)
		return quietFor
	case err != nil:
		return quietFor
	case l.missing != "":
		l.options.Logger.Info("Redis now allows queue events")
		l.missing = ""
	}
	if !l.subscribed.Swap(true) {
		l.catchUp()
	}
	return publishCheckEvery
}

// lack turns to the quick fallback poll, and names the right whose absence made Redis deny a command.
func (l *listener) lack(command string, denial error) {
	if l.subscribed.Swap(false) {
		l.catchUp()
	}
	rule := "+" + command
	if redis.HasErrorPrefix(denial, "NOPERM") && strings.Contains(denial.Error(), "channel") {
		rule = "&" + l.options.Prefix + ":*"
	}
	if rule != l.missing {
		l.missing = rule
		l.options.Logger.Warn("Redis denies queue events, so long polls are up to half a second late; add the missing right to the user's ACL",
			"missing", rule, "error", denial)
	}
}

// isDenial also covers a host that has removed the command.
func isDenial(err error) bool {
	return redis.HasErrorPrefix(err, "NOPERM") || redis.HasErrorPrefix(err, "unknown command")
}

// catchUp makes up for events that may have been missed.
func (e *Engine) catchUp() {
	e.eachTracked(func(t *tracked) {
		t.invalidate(nil)
		if t.hasPolls() {
			t.tickIn(0)
		}
	})
}

// handle acts on "wake <receives> <ms until tick> <queue>" or "changed <version> 0 <queue>".
func (e *Engine) handle(event string) {
	fields := strings.Split(event, " ")
	if len(fields) != 4 || !validName(fields[3]) {
		return
	}
	switch fields[0] {
	case "wake":
		receives, _ := strconv.Atoi(fields[1])
		tick, _ := strconv.ParseInt(fields[2], 10, 64)
		t := e.track(fields[3])
		t.wake(receives)
		t.tickIn(time.Duration(tick) * time.Millisecond)
	case "changed":
		t := e.track(fields[3])
		t.invalidate(nil)
		t.wakeAll()
		if fields[1] == "none" {
			// The tick finds out whether it is still gone, and forgets it then.
			t.tickIn(0)
		}
	}
}
