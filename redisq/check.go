package redisq

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// CheckReport is what [Queue.Check] found.
type CheckReport struct {
	// Messages counts the undeleted messages that are whole, or can be made so.
	Messages int64
	// Problems has a sentence for each kind of damage; none means that the queue is sound.
	Problems []string
	// Lost and LostHistory count messages, and deleted ones kept for rewind, whose payloads are gone for good.
	Lost, LostHistory int64
	// Repaired is set when the problems have been put right.
	Repaired bool
}

// Check compares a queue's keys with each other, in slices, while the queue keeps working.
//
// With repair, a queue that has problems is rebuilt from its records and payloads. Until
// that ends, its calls fail with [ErrNeedsRepair]; any engine carries on a repair that was
// cut short. A message whose record was lost comes back as ready; on a FIFO queue, in its
// old order but in the group "recovered".
func (q *Queue) Check(ctx context.Context, repair bool) (CheckReport, error) {
	report, err := q.findProblems(ctx)
	if err != nil || !repair || len(report.Problems) == 0 {
		return report, err
	}
	outcome, err := q.repair(ctx, true)
	if err != nil {
		return report, err
	}
	_, _ = fmt.Sscanf(outcome, "done %d %d %d", &report.Messages, &report.Lost, &report.LostHistory)
	report.Repaired = true
	q.engine.options.Logger.Warn("repaired a queue", "queue", q.Name, "messages", report.Messages, "lost", report.Lost, "lost_history", report.LostHistory)
	return report, nil
}

// recordFaults has the sentence for each word of lua/operations/check.lua.
var recordFaults = map[string]string{
	"no_payload": "messages without a payload", "bad_record": "messages whose record cannot be read",
	"unindexed": "messages missing from the index of their state", "unlinked": "messages not linked into their group",
}

func (q *Queue) findProblems(ctx context.Context) (report CheckReport, err error) {
	faults := map[string]int64{}
	for cursor := "start"; cursor != "0"; {
		r, err := q.ask(ctx, checkOperation, cursor)
		if errors.Is(err, ErrNeedsRepair) {
			return CheckReport{Problems: []string{"The queue's counters are lost, or a repair of it has not ended."}}, nil
		} else if err != nil {
			return report, err
		}
		for _, line := range r.lines {
			switch word, rest, _ := strings.Cut(line, " "); word {
			case "next":
				cursor = rest
			case "totals":
				_, _ = fmt.Sscan(rest, &report.Messages, &report.Lost, &report.LostHistory)
			case "mismatch":
				report.Problems = append(report.Problems, describeMismatch(rest))
			default:
				faults[word]++
			}
		}
	}
	for _, word := range slices.Sorted(maps.Keys(faults)) {
		report.Problems = append(report.Problems, fmt.Sprintf("There are %s: %d.", recordFaults[word], faults[word]))
	}
	report.Lost = max(report.Lost, faults["no_payload"])
	return report, nil
}

// describeMismatch reads a line of lua/lib/mismatches.lua.
func describeMismatch(line string) string {
	var key string
	var found, expected int64
	_, _ = fmt.Sscan(line, &key, &found, &expected)
	switch {
	case key == "counters":
		return "The queue's counters do not add up."
	case found < 0:
		return fmt.Sprintf("The key %q has the wrong type.", key)
	case found == 0:
		return fmt.Sprintf("The key %q is missing.", key)
	}
	return fmt.Sprintf("The key %q has %d entries, where the counters say %d.", key, found, expected)
}

// repair runs lua/repair.lua to its end, and returns its last reply. Without start, it only carries on one that is under way.
func (q *Queue) repair(ctx context.Context, start bool) (status string, err error) {
	if q, err = q.engine.Reload(ctx, q.Name); err != nil {
		return "", err
	}
	id := ""
	if start {
		id = newVersion()
	}
	for status = "more"; status == "more"; {
		if err := ctx.Err(); err != nil {
			q.tracked.tickIn(0)
			return "", err
		}
		if status, err = q.engine.runScript(repairScript, append(slices.Clip(q.tracked.keys), q.engine.keys.repair(q.Name)), q.rulesArg, id); err != nil {
			return "", err
		}
	}
	if status == "no_queue" {
		return "", ErrNoQueue
	}
	q.tracked.wakeAll()
	return status, nil
}

// resumeRepair is a tick's answer to [ErrNeedsRepair].
func (q *Queue) resumeRepair(ctx context.Context) error {
	status, err := q.repair(ctx, false)
	if status == "not_started" {
		q.tracked.reportDamage()
	}
	return err
}
