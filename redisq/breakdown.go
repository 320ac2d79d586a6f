package redisq

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/redis/go-redis/v9"
)

// PriorityDepth is how many messages of one priority are ready.
type PriorityDepth struct {
	Priority int
	Ready    int64
}

// ReadyByPriority returns the priorities that have ready messages, highest first; none on a queue
// without priorities. It costs a plain command for each priority up to the queue's highest.
func (q *Queue) ReadyByPriority(ctx context.Context) (depths []PriorityDepth, err error) {
	if q, err = q.engine.Queue(ctx, q.Name); err != nil || q.Config.MaxPriority == 0 {
		return nil, err
	}
	// Each priority has a stretch of scores; see lua/lib/lanes.lua.
	lowest := func(priority int) string { return strconv.Itoa(priority) + "0000000000000" }
	var counts []redis.Cmder
	if err := q.engine.retry(ctx, func(ctx context.Context) (err error) {
		counts, err = q.engine.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
			for priority := range q.Config.MaxPriority + 1 {
				pipe.ZCount(ctx, q.engine.keys.of(q.Name, "returned"), lowest(priority), "("+lowest(priority+1))
			}
			return nil
		})
		return err
	}); err != nil {
		return nil, err
	}
	for priority, count := range slices.Backward(counts) {
		if ready := count.(*redis.IntCmd).Val(); ready > 0 {
			depths = append(depths, PriorityDepth{priority, ready})
		}
	}
	return depths, nil
}

// GroupDepth counts the undeleted messages of one group. The empty Group stands for those that have none.
type GroupDepth struct {
	Group                    string
	Ready, InFlight, Delayed int64
}

func (g *GroupDepth) total() int64 { return g.Ready + g.InFlight + g.Delayed }

// mostSampledBlocks bounds what BusiestGroups reads, whatever the backlog.
const mostSampledBlocks = 100

// BusiestGroups returns up to limit groups, those with the most messages first. Beyond about
// 10,000 messages it estimates them from samples across the queue, and may miss a small group.
func (q *Queue) BusiestGroups(ctx context.Context, limit int) (groups []GroupDepth, estimated bool, err error) {
	state, err := q.measure(ctx)
	if err != nil || state.Live <= 0 {
		return nil, false, err
	}
	blocks, err := q.blocks(ctx, state.OpenBlock)
	if err != nil {
		return nil, false, err
	}
	if estimated = len(blocks) > mostSampledBlocks; estimated {
		sample := make([]string, mostSampledBlocks)
		for i := range sample {
			sample[i] = blocks[i*(len(blocks)-1)/(mostSampledBlocks-1)]
		}
		blocks = sample
	}
	tally := groupTally{}
	if err := q.eachRecord(ctx, blocks, func(r *record) bool { tally.add(r); return true }); err != nil {
		return nil, false, err
	}
	if estimated {
		if err := q.recountInFlight(ctx, tally); err != nil {
			return nil, false, err
		}
		tally.scale(&state)
	}
	for _, g := range slices.SortedFunc(maps.Values(tally), func(a, b *GroupDepth) int {
		return cmp.Or(cmp.Compare(b.total(), a.total()), cmp.Compare(a.Group, b.Group))
	})[:min(max(0, limit), len(tally))] {
		groups = append(groups, *g)
	}
	return groups, estimated, nil
}

// recountInFlight takes its sample from the messages in flight themselves. They are few
// among a backlog, and are what explains a hold.
func (q *Queue) recountInFlight(ctx context.Context, tally groupTally) error {
	var seqs []string
	if err := q.engine.retry(ctx, func(ctx context.Context) (err error) {
		seqs, err = q.engine.client.ZRange(ctx, q.engine.keys.of(q.Name, "in_flight"), 0, recordsPerRead-1).Result()
		return err
	}); err != nil || len(seqs) == 0 {
		return err
	}
	for _, g := range tally {
		g.InFlight = 0
	}
	_, err := q.visitRecords(ctx, seqs, func(r *record) bool { tally.add(r); return true })
	return err
}

type groupTally map[string]*GroupDepth

func (t groupTally) add(r *record) {
	g := t[r.group]
	if g == nil {
		g = &GroupDepth{Group: r.group}
		t[r.group] = g
	}
	switch r.state() {
	case Ready:
		g.Ready++
	case InFlight:
		g.InFlight++
	default:
		g.Delayed++
	}
}

// scale shares out the queue's true counts as the sample does.
func (t groupTally) scale(whole *measurement) {
	var sample GroupDepth
	for _, g := range t {
		sample.Ready, sample.InFlight, sample.Delayed = sample.Ready+g.Ready, sample.InFlight+g.InFlight, sample.Delayed+g.Delayed
	}
	share := func(part, of int64, all float64) int64 {
		return int64(math.Round(float64(part) * all / float64(max(1, of))))
	}
	for _, g := range t {
		g.Ready, g.Delayed = share(g.Ready, sample.Ready, whole.Ready), share(g.Delayed, sample.Delayed, whole.Delayed)
		g.InFlight = share(g.InFlight, sample.InFlight, whole.InFlight+whole.Parked)
	}
}
