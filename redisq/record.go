package redisq

import (
	"cmp"
	"strconv"
	"strings"
	"time"
)

// record is a line that shows a message: its sequence number, then the fields of lua/lib/records.lua.
type record struct {
	seq, stateAndNote, due, count, first, receipt, size, at, since, group string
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
		receipt: fields[5], size: fields[8], at: fields[9], since: fields[10], group: line}, nil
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
