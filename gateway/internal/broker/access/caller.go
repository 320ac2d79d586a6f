// Package access says what a caller may do, and holds the names and ARNs that rights refer to. The gateway
// puts the caller in the request's context and the services ask it, so that no front can get round a key's limits.
package access

import (
	"context"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/platform/config"
)

// Caller is the holder of a key. The nil Caller may do everything: it stands
// for the gateway's own work, and for anyone on a gateway without keys.
type Caller struct {
	id     string
	admin  bool
	grants []config.Grant // nil: every SQS action on every queue
}

// NewCaller returns the holder of key.
func NewCaller(key config.Key) *Caller {
	return &Caller{id: key.ID, admin: key.Admin, grants: key.Allow}
}

type callerKey struct{}

// NewContext returns ctx carrying caller. A nil caller lifts all limits, for
// work that an admin set up, such as a hook's routing.
func NewContext(ctx context.Context, caller *Caller) context.Context {
	return context.WithValue(ctx, callerKey{}, caller)
}

// FromContext returns the request's caller. All methods work on a nil result.
func FromContext(ctx context.Context) *Caller {
	caller, _ := ctx.Value(callerKey{}).(*Caller)
	return caller
}

// ID returns the access key's ID, or "" when there is no key.
func (c *Caller) ID() string {
	if c == nil {
		return ""
	}
	return c.id
}

// Admin reports whether the caller may use the admin API and set x-hooks.
func (c *Caller) Admin() bool { return c == nil || c.admin }

// Can reports whether the caller may run an SQS action on a queue. As in IAM,
// a batch action is asked for by its single name, such as "SendMessage".
func (c *Caller) Can(action, queue string) bool {
	return c.granted(func(g config.Grant) bool { return covers(g.Actions, action) && covers(g.Queues, queue) })
}

// CanAny reports whether the caller may run an action on at least some queue.
func (c *Caller) CanAny(action string) bool {
	return c.granted(func(g config.Grant) bool { return covers(g.Actions, action) })
}

// Sees reports whether the caller may do anything at all with a queue, and so
// may learn that it exists.
func (c *Caller) Sees(queue string) bool {
	return c.granted(func(g config.Grant) bool { return covers(g.Queues, queue) })
}

func (c *Caller) granted(by func(config.Grant) bool) bool {
	return c.Admin() || c.grants == nil || slices.ContainsFunc(c.grants, by)
}

func covers(patterns []string, name string) bool {
	return patterns == nil || slices.ContainsFunc(patterns, func(p string) bool { return matches(p, name) })
}

// matches reports whether name fits pattern, in which * is any run of characters.
func matches(pattern, name string) bool {
	head, pattern, wild := strings.Cut(pattern, "*")
	name, ok := strings.CutPrefix(name, head)
	if !ok || !wild {
		return ok && name == ""
	}
	for {
		var part string
		if part, pattern, wild = strings.Cut(pattern, "*"); !wild {
			return strings.HasSuffix(name, part)
		}
		if _, name, ok = strings.Cut(name, part); !ok {
			return false
		}
	}
}
