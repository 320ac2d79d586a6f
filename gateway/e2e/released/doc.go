// Package released holds only tests. They build each released binary from git
// history, and run its data, and the binary itself, beside today's on a real Redis.
//
// A new release is a row of releases. A new kind of stored data is a row of
// stories, a new way from one version to another is a row of handovers, and any
// other check is a row of trials.
package released
