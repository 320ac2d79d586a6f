package redisq_test

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// schedule is the model's part in who goes next. Turns leave the engine some freedom, so on a queue
// that has had lanes the model does not predict a receive: it checks each delivery against the rules.
type schedule struct {
	hadLanes bool
	// spent is, for the queue ("*") and each group, until when its deliveries so far use up its rate.
	spent map[string]time.Time
	// passed lists, for each group that could be served, those served since at the same priority.
	passed map[turnOf][]string
}

type turnOf struct {
	group    string
	priority int
}

func (m *model) priority(x *modelMessage) int { return min(x.priority, m.config.MaxPriority) }

func (m *model) configure(c redisq.Config) {
	for name := range m.spent {
		if name == "*" && c.DeliveryRate.Per == 0 || name != "*" && c.GroupDeliveryRate.Per == 0 {
			delete(m.spent, name)
		}
	}
	m.config, m.passed = c, nil
	m.hadLanes = m.hadLanes || c.MaxPriority > 0 || c.Fair || c.GroupInFlightLimit > 0 || c.GroupDeliveryRate.Per > 0
}

// room is how many more deliveries the limits of a group, or of the queue ("*"), allow.
func (m *model) room(now time.Time, name string) int {
	rate, limit, room := m.config.GroupDeliveryRate, m.config.GroupInFlightLimit, math.MaxInt
	if name == "*" {
		rate, limit = m.config.DeliveryRate, m.config.InFlightLimit
	}
	if limit > 0 {
		room = int(limit) - len(slices.DeleteFunc(m.in("flight"), func(x *modelMessage) bool { return name != "*" && x.group != name }))
	}
	if rate.Per > 0 {
		interval := rate.Per / time.Duration(rate.Messages)
		room = min(room, int((max(interval, time.Second)-max(0, m.spent[name].Sub(now)))/interval))
	}
	if m.config.IsPaused(now) {
		return 0
	}
	return max(0, room)
}

func (m *model) deliver(now time.Time, x *modelMessage) {
	x.state, x.until, x.ownTimeout = "flight", now.Add(m.config.VisibilityTimeout), false
	x.receives++
	for name, rate := range map[string]redisq.Rate{"*": m.config.DeliveryRate, x.group: m.config.GroupDeliveryRate} {
		if rate.Per > 0 {
			m.spent[name] = now.Add(max(0, m.spent[name].Sub(now)) + rate.Per/time.Duration(rate.Messages))
		}
	}
}

// eligible returns each open group's next message, those of the highest priority only, oldest first.
func (m *model) eligible(now time.Time) (best []*modelMessage) {
	ready, seen, open := m.in("ready"), map[string]bool{}, map[turnOf][]string{}
	if !m.config.FIFO {
		slices.SortStableFunc(ready, func(a, b *modelMessage) int { return m.priority(b) - m.priority(a) })
	}
	for _, x := range ready {
		if seen[x.group] || m.exhausted(x) || m.room(now, x.group) == 0 || m.config.FIFO && m.firstOf(x.group) != x {
			continue
		}
		turn := turnOf{x.group, m.priority(x)}
		seen[x.group], open[turn] = true, m.passed[turn]
		if len(best) > 0 && m.priority(x) > m.priority(best[0]) {
			best = nil
		}
		if len(best) == 0 || m.priority(x) == m.priority(best[0]) {
			best = append(best, x)
		}
	}
	m.passed = open
	return best
}

// accept applies a receive of up to n that gave these bodies, or says which rule it broke.
func (m *model) accept(now time.Time, n int, bodies []string) (taken []*modelMessage, err error) {
	// A message on its way to the dead-letter queue may hold up its group, or cost it a turn.
	leaving := slices.ContainsFunc(m.in("ready"), m.exhausted)
	for _, body := range bodies {
		live, best := m.live(), m.eligible(now)
		i := slices.IndexFunc(live, func(x *modelMessage) bool { return x.body == body })
		if i < 0 || live[i].state != "ready" || m.exhausted(live[i]) || m.room(now, "*") == 0 || m.room(now, live[i].group) == 0 {
			return nil, fmt.Errorf("%s may not be delivered now", body)
		}
		x := live[i]
		if err := m.checkOrder(x, best, taken, leaving); err != nil {
			return nil, err
		}
		m.deliver(now, x)
		taken = append(taken, x)
	}
	if best := m.eligible(now); len(taken) < n && len(best) > 0 && m.room(now, "*") > 0 {
		return nil, fmt.Errorf("%s was held back", best[0].body)
	}
	return taken, nil
}

func (m *model) checkOrder(x *modelMessage, best, taken []*modelMessage, leaving bool) error {
	switch c := m.config; {
	case c.FIFO:
		earlier := slices.DeleteFunc(m.live()[:slices.Index(m.live(), x)], func(y *modelMessage) bool { return y.group != x.group })
		if len(earlier) == 0 && (leaving || slices.Contains(best, x)) || len(earlier) > 0 && (leaving || len(taken) > 0 && taken[len(taken)-1] == earlier[len(earlier)-1]) {
			return nil
		}
	case !c.Fair && x == best[0]:
		return nil
	case c.Fair && leaving:
		m.passed = nil
		return nil
	case c.Fair && slices.Contains(best, x):
		for _, other := range best {
			turn := turnOf{other.group, m.priority(other)}
			if other == x {
				m.passed[turn] = nil
			} else if m.passed[turn] = append(m.passed[turn], x.group); slices.Index(m.passed[turn], x.group) < len(m.passed[turn])-1 {
				return fmt.Errorf("%s is its group's second while %s waits", x.body, other.body)
			}
		}
		return nil
	}
	return fmt.Errorf("%s went before %s", x.body, modelBodies(best))
}
