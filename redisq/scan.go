package redisq

import (
	"context"
	"slices"
	"strconv"

	"github.com/redis/go-redis/v9"
)

const (
	recordsPerRead = 1000
	// blockSize is how many sequence numbers share an entry of the index; see lua/lib/blocks.lua.
	blockSize = 100
)

// blocks lists the blocks in use, with plain commands, up to the open one.
func (q *Queue) blocks(ctx context.Context, open float64) (blocks []string, err error) {
	span := &redis.ZRangeBy{Min: "-inf", Max: "(" + strconv.FormatInt(int64(open), 10), Count: 10 * recordsPerRead}
	for more := true; more; {
		var page []string
		if err := q.engine.retry(ctx, func(ctx context.Context) (err error) {
			page, err = q.engine.client.ZRangeByScore(ctx, q.engine.keys.of(q.Name, "blocks"), span).Result()
			return err
		}); err != nil {
			return nil, err
		}
		if blocks, more = append(blocks, page...), len(page) == int(span.Count); more {
			span.Min = "(" + page[len(page)-1]
		}
	}
	return append(blocks, span.Max[1:]), nil
}

// eachRecord visits the undeleted messages of some blocks in the order of arrival, until visit returns false.
func (q *Queue) eachRecord(ctx context.Context, blocks []string, visit func(*record) bool) error {
	for blocks := range slices.Chunk(blocks, recordsPerRead/blockSize) {
		var seqs []string
		for _, block := range blocks {
			first, _ := strconv.ParseInt(block+"00", 10, 64)
			for seq := first; seq < first+blockSize; seq++ {
				seqs = append(seqs, strconv.FormatInt(seq, 10))
			}
		}
		if more, err := q.visitRecords(ctx, seqs, visit); !more {
			return err
		}
	}
	return nil
}

// visitRecords reads records with one command, and reports false once visit does.
func (q *Queue) visitRecords(ctx context.Context, seqs []string, visit func(*record) bool) (more bool, err error) {
	var texts []any
	if err := q.engine.retry(ctx, func(ctx context.Context) (err error) {
		texts, err = q.engine.client.HMGet(ctx, q.engine.keys.of(q.Name, "meta"), seqs...).Result()
		return err
	}); err != nil {
		return false, err
	}
	for i, stored := range texts {
		text, _ := stored.(string)
		if r, err := parseRecord(seqs[i] + " " + text); err == nil && !visit(&r) {
			return false, nil
		}
	}
	return true, nil
}
