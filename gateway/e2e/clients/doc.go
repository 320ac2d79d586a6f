// Package clients holds only tests: real SQS clients, unchanged and pinned, each
// run against the built binary on a real Redis, with signatures checked.
//
// The programs are in testdata, and ".ci/install clients" fetches their
// libraries. The tests download nothing; one that lacks its client skips, or
// fails in CI.
package clients
