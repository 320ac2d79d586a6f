// Package queues holds the definitions of queues. [Definitions] reads, caches and rewrites them for the other
// services. [Service] is what a caller can do to them: create, change, purge, delete, redrive and set
// policies, with a preview of what a change would remove.
package queues
