package redisq_test

import (
	"cmp"
	"slices"
	"time"

	"github.com/sluicemq/sluice/redisq"
)

// model is a queue written the obvious way, with one slice and no index.
type model struct {
	config   redisq.Config
	messages []*modelMessage // in send order, deleted ones included
	dedup    map[string]time.Time
	dead     []string
	// extraRoom and extraBytes are what rewinds have added to a drop-head queue's limits.
	extraRoom, extraBytes int64
	schedule
}

type modelMessage struct {
	id, body, group, receipt    string
	sent, until                 time.Time
	state                       string // ready, delayed, flight, deleted or gone
	receives                    int
	returned, ownTimeout, large bool
	priority                    int
}

func (m *model) in(states ...string) (found []*modelMessage) {
	for _, x := range m.messages {
		if slices.Contains(states, x.state) {
			found = append(found, x)
		}
	}
	return found
}

func (m *model) live() []*modelMessage { return m.in("ready", "delayed", "flight") }

func (m *model) readyBytes() (n int64) {
	for _, x := range m.in("ready") {
		n += int64(len(x.body))
	}
	return n
}

func (m *model) exceeds(moreMessages, moreBytes int) bool {
	c := m.config
	return c.MaxLength != nil && int64(len(m.in("ready"))+moreMessages) > *c.MaxLength+m.extraRoom ||
		c.MaxLengthBytes != nil && m.readyBytes()+int64(moreBytes) > *c.MaxLengthBytes+m.extraBytes
}

func (m *model) exhausted(x *modelMessage) bool {
	return m.config.MaxReceives > 0 && x.receives >= m.config.MaxReceives
}

func (m *model) deadLetter(x *modelMessage) {
	if x.state = "gone"; m.config.DeadLetterQueue != "" {
		m.dead = append(m.dead, x.body)
	}
}

func (m *model) catchUp(now time.Time) {
	c := m.config
	for _, x := range m.messages {
		if x.state == "flight" && !x.until.After(now) {
			if x.state = "delayed"; len(c.RetryBackoff) > 0 && !x.ownTimeout && !m.exhausted(x) {
				x.until = x.until.Add(c.RetryBackoff[min(x.receives, len(c.RetryBackoff))-1])
			}
		}
		if x.state == "delayed" && !x.until.After(now) {
			x.state, x.returned = "ready", true
		}
		if x.state == "deleted" && x.sent.Add(c.RewindWindow).Before(now) || x.state != "deleted" && !x.sent.Add(c.Retention).After(now) {
			x.state = "gone"
		}
	}
	m.shrinkExtraRoom()
	for c.Overflow == redisq.DropHead && m.exceeds(0, 0) {
		m.deadLetter(slices.MinFunc(m.in("ready"), func(a, b *modelMessage) int { return m.priority(a) - m.priority(b) }))
	}
}

func (m *model) shrinkExtraRoom() {
	if m.extraRoom = min(m.extraRoom, int64(len(m.live()))); len(m.live()) == len(m.in("ready")) {
		m.extraBytes = min(m.extraBytes, m.readyBytes())
	}
}

func (m *model) firstOf(group string) *modelMessage {
	for _, x := range m.live() {
		if x.group == group {
			return x
		}
	}
	return nil
}

// send returns "stored", "duplicate" or "refused".
func (m *model) send(now time.Time, message redisq.Message, id string) string {
	c := m.config
	if message.DeduplicationID != "" && now.Before(m.dedup[message.DeduplicationID]) {
		return "duplicate"
	}
	delay := *cmp.Or(message.Delay, &c.Delay)
	if c.MaxRetained != nil && int64(len(m.live())) >= *c.MaxRetained {
		return "refused"
	}
	if delay == 0 && c.Overflow != redisq.DropHead && m.exceeds(1, len(message.Body)) {
		if c.Overflow == redisq.RejectPublishDLX {
			m.deadLetter(&modelMessage{body: message.Body})
		}
		return "refused"
	}
	m.dedup[message.DeduplicationID] = now.Add(5 * time.Minute)
	x := &modelMessage{id: id, body: message.Body, group: message.Group, sent: now, until: now.Add(delay), state: "ready"}
	x.priority, x.large = must(c.Priority(&message)), len(message.Attributes[1].Value) > 1
	if delay > 0 {
		x.state = "delayed"
	}
	m.messages = append(m.messages, x)
	return "stored"
}

// runs lists what a receive may take, in the order it takes it.
func (m *model) runs() (runs [][]*modelMessage) {
	blocked, index := map[string]bool{}, map[string]int{}
	for _, x := range m.live() {
		i, started := index[x.group]
		switch {
		case !m.config.FIFO && x.state == "ready":
			runs = append(runs, []*modelMessage{x})
		case !m.config.FIFO:
		case x.state != "ready" || blocked[x.group]:
			blocked[x.group] = true
		case started:
			runs[i] = append(runs[i], x)
		default:
			index[x.group], runs = len(runs), append(runs, []*modelMessage{x})
		}
	}
	if m.config.FIFO {
		rank := func(x *modelMessage) int64 { return 2*x.until.UnixMilli() + map[bool]int64{true: 1}[x.returned] }
		slices.SortStableFunc(runs, func(a, b []*modelMessage) int { return cmp.Compare(rank(a[0]), rank(b[0])) })
	}
	return runs
}

func (m *model) receive(now time.Time, n int) (taken []*modelMessage) {
	for moved := true; moved && len(taken) == 0; {
		moved = false
		for _, run := range m.runs() {
			for i, x := range run {
				if len(taken) == n {
					break
				}
				if m.exhausted(x) {
					if i == 0 {
						m.deadLetter(x)
						moved = true
					}
					break
				}
				m.deliver(now, x)
				taken = append(taken, x)
			}
		}
	}
	return taken
}

func (m *model) rewind(to time.Time) (n int64) {
	for _, x := range m.in("deleted") {
		if !x.sent.Before(to) {
			x.state, x.receives, x.receipt, x.until, x.returned = "ready", 0, "", x.sent, true
			if n++; m.config.Overflow == redisq.DropHead {
				m.extraRoom, m.extraBytes = m.extraRoom+1, m.extraBytes+int64(len(x.body))
			}
		}
	}
	return n
}
