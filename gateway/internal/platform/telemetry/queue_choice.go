package telemetry

import (
	"path"
	"slices"
)

// queueChoice says which queues get series of their own.
type queueChoice struct {
	limit    int
	patterns []string
}

// rank is the place of the first pattern that fits a name, or -1. Without patterns all fit alike.
func (c queueChoice) rank(name string) int {
	if len(c.patterns) == 0 {
		return 0
	}
	return slices.IndexFunc(c.patterns, func(pattern string) bool {
		fits, _ := path.Match(pattern, name) // The configuration allows no special character but *.
		return fits
	})
}

// split sorts queues into those with series of their own and the rest. The first
// pastLimit of the rest would have had series too, but for the limit.
func (c queueChoice) split(queues []QueueStats) (named, rest []QueueStats, pastLimit int) {
	byRank := make([][]QueueStats, max(len(c.patterns), 1))
	for i := range queues {
		if rank := c.rank(queues[i].Name); rank >= 0 {
			byRank[rank] = append(byRank[rank], queues[i])
		} else {
			rest = append(rest, queues[i])
		}
	}
	wanted := slices.Concat(byRank...)
	room := min(len(wanted), c.limit)
	return wanted[:room], slices.Concat(wanted[room:], rest), len(wanted) - room
}
