// Package chaos holds only tests. They run real sluice and redis-server processes,
// break them under load, and audit every message whose send was acknowledged.
//
// By default each kind of fault happens once. For a long run:
//
//	go test ./gateway/e2e/chaos -run TestChaos -faults 200 -timeout 60m -v
//
// The seed fixes which faults happen, in which order and where; the operating
// system still decides how processes interleave.
package chaos
