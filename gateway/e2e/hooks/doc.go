// Package hooks holds only tests: hooks, functions and deploys as users meet
// them, through the AWS SDK and the admin API, with real WebAssembly.
package hooks
