// Package hooks runs a queue's plugins on a message, in the order of its x-hooks attribute, and checks
// their results like a client's input. It stores no message: its callers act on what the hooks asked for.
package hooks
