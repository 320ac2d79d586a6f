// Package consumer consumes queues inside the gateway. A [Consumer] receives messages, keeps them hidden,
// calls a [Handler] on a batch of them, and then deletes, retries or dead-letters each one.
// [Functions] runs a consumer for each queue that has a plugin with a process hook.
package consumer
