package bench

import (
	"math"
	"time"
)

type operation int

const (
	opSend operation = iota
	opReceive
	opDelete
	opWake
	operations
)

var operationNames = [operations]string{"send", "receive", "delete", "wake"}

// Latency is a distribution in milliseconds. Percentiles are at most 2% too high.
type Latency struct {
	Count int64   `json:"count"`
	P50   float64 `json:"p50"`
	P90   float64 `json:"p90"`
	P99   float64 `json:"p99"`
	P999  float64 `json:"p999"`
	Max   float64 `json:"max"`
}

const bucketGrowth = 1.02

// histogram counts durations in buckets that grow from 1 µs to over a minute,
// so a long run takes no more memory than a short one.
type histogram struct {
	buckets [920]uint32
	total   int64
	longest time.Duration
}

func (h *histogram) record(d time.Duration) {
	bucket := int(math.Ceil(math.Log(max(float64(d)/float64(time.Microsecond), 1)) / math.Log(bucketGrowth)))
	h.buckets[min(bucket, len(h.buckets)-1)]++
	h.total++
	h.longest = max(h.longest, d)
}

func (h *histogram) merge(other *histogram) {
	for i, n := range other.buckets {
		h.buckets[i] += n
	}
	h.total += other.total
	h.longest = max(h.longest, other.longest)
}

func (h *histogram) summary() Latency {
	longest := float64(h.longest.Microseconds()) / 1000
	at := func(quantile float64) float64 {
		remaining := int64(math.Ceil(quantile * float64(h.total)))
		for i, n := range h.buckets {
			if remaining -= int64(n); remaining <= 0 {
				return min(math.Round(math.Pow(bucketGrowth, float64(i)))/1000, longest)
			}
		}
		return longest
	}
	return Latency{Count: h.total, P50: at(0.5), P90: at(0.9), P99: at(0.99), P999: at(0.999), Max: longest}
}
