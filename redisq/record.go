package redisq

import (
	"cmp"
	"strconv"
	"strings"
	"time"
)

// record is a line that shows a message: its sequence number, then the fields of lua/lib/records.lua.
type record struct {
	seq, stateAndNote, due, count, first, receipt, size, at, since, extra, group string
}

func parseRecord(line string) (record, error) {
	var fields [12]string
	for i := range fields {
		var ok bool
		if fields[i], line, ok = strings.Cut(line, " "); !ok {
			return record{}, errDamaged
		}
	}
	return record{seq: fields[0], stateAndNote: fields[1], due: fields[2], count: fields[3], first: fields[4],
		receipt: fields[5], size: fields[8], at: fields[9], since: fields[10], extra: fields[11], group: line}, nil
}

// extraField returns one of the optional fields of format 2; "" if it is absent.
func (r *record) extraField(letter string) string {
	_, rest, _ := strings.Cut(r.extra, ";"+letter)
	value, _, _ := strings.Cut(rest, ";")
	return value
}

// priority is as a queue with that config counts it.
func (r *record) priority(c *Config) int {
	priority, _ := strconv.Atoi(r.extraField("p"))
	return min(priority, c.MaxPriority)
}

// priorityField is the optional field for a message that arrives in q. It is stored even while q has
// no priorities, so that turning them on orders the backlog too.
func (q *Queue) priorityField(m *Message) (string, error) {
	if q.Format < 2 || len(m.Attributes) == 0 {
		return "", nil
	}
	priority, err := q.Config.Priority(m)
	if q.Config.MaxPriority == 0 {
		err = nil
	}
	if priority == 0 {
		return "", err
	}
	return ";p" + strconv.Itoa(priority), nil
}

// stateLetters are the stored states behind each State.
var stateLetters = map[State]string{"": "frdhip", Ready: "fr", Delayed: "dh", InFlight: "ip"}

func (r *record) state() State {
	for _, state := range [...]State{Delayed, InFlight} {
		if strings.IndexAny(r.stateAndNote, stateLetters[state]) == 0 {
			return state
		}
	}
	return Ready
}

// visibleAt is when a hidden message's state ends; zero for a ready one.
func (r *record) visibleAt(c *Config) time.Time {
	switch {
	case r.state() == Ready:
		return time.Time{}
	case r.stateAndNote[0] == 'h':
		return parseTime(r.at).Add(c.Delay)
	}
	return parseTime(r.due)
}

func (r *record) retainedSince() time.Time { return parseTime(cmp.Or(r.since, r.at)) }

func (r *record) bodySize() int64 {
	size, _ := strconv.ParseInt(r.size, 10, 64)
	return size
}

// decodeShown reads a shown line and its payload into d.
func decodeShown(line string, payload any, d *Delivery) (record, error) {
	r, err := parseRecord(line)
	if err != nil {
		return r, err
	}
	d.Sequence, _ = strconv.ParseInt(r.seq, 10, 64)
	d.Receives, _ = strconv.Atoi(r.count)
	d.Group, d.SentAt, d.FirstReceivedAt = r.group, parseTime(r.at), parseTime(r.first)
	text, _ := payload.(string)
	return r, decodePayload(text, d)
}
