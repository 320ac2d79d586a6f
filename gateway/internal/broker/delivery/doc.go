// Package delivery is the path of a message: send, receive, delete and change of visibility, with the
// hooks that run on the way and the routing to other queues that those ask for.
package delivery
