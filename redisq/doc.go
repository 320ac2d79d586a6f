// Package redisq is a durable message queue on Redis 6.2 or later, with
// visibility timeouts, delays, FIFO groups, deduplication, dead-lettering,
// length limits, rewind, priorities, fairness and limits on deliveries.
//
// Every change of state is one Lua script that does bounded work and is safe to
// repeat, so any number of processes can share the queues of one Redis, Sentinel
// or Cluster. An [Engine] merges concurrent calls into as few scripts as it can,
// and runs the background work: expiry, moves and waking long polls.
//
// The keys and their format are described in docs/stored-format.md.
package redisq
