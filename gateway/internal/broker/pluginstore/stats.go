package pluginstore

import (
	"context"
	"math/bits"
	"strconv"
	"time"
)

// latencyBuckets counts calls by duration: bucket i holds those shorter than
// 2^i microseconds, and the last holds all the rest.
const latencyBuckets = 28

func bucketOf(took time.Duration) int {
	return min(bits.Len64(uint64(max(took, 0).Microseconds())), latencyBuckets-1)
}

func bucketField(bucket int) string { return "under:" + strconv.Itoa(1<<bucket) }

// Stats is what all gateways have counted for a plugin since its first deploy.
type Stats struct {
	Calls, Errors int64
	Mean          time.Duration
	// P99 is an upper bound, within a factor of two.
	P99 time.Duration
}

// Stats reads a plugin's totals.
func (r *Store) Stats(ctx context.Context, plugin string) (Stats, error) {
	fields, err := r.client.HGetAll(ctx, r.statsKey(plugin)).Result()
	if err != nil {
		return Stats{}, err
	}
	number := func(field string) int64 {
		n, _ := strconv.ParseInt(fields[field], 10, 64) // an absent field counts as 0
		return n
	}
	stats := Stats{Errors: number("errors")}
	for bucket := range latencyBuckets {
		stats.Calls += number(bucketField(bucket))
	}
	if stats.Calls == 0 {
		return stats, nil
	}
	stats.Mean = time.Duration(float64(number("micros")) / float64(stats.Calls) * float64(time.Microsecond))
	for bucket, seen := 0, int64(0); seen*100 < stats.Calls*99; bucket++ {
		seen += number(bucketField(bucket))
		stats.P99 = time.Microsecond << bucket
	}
	return stats, nil
}
