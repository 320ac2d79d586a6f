// Package policy checks and stores policies, which give settings to the queues whose names match a pattern,
// and works out which values win on a queue. Rewriting the queues to match is for package queues.
package policy
